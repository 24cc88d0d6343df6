"""How tiers turn a quantity into the parts that are priced."""

from dataclasses import dataclass
from fractions import Fraction

from common.core.errors import Refusal
from common.core.numbers import round_to, shortest
from common.core.text import gettext as _
from common.core.text import show_number
from tariffs.engine.schema import Component


@dataclass(frozen=True)
class Slice:
    """The part of a quantity that is priced in one tier."""

    tier: int
    quantity: Fraction


@dataclass(frozen=True)
class Ladder:
    """A component's upper bounds. They may be shrunk for a part year."""

    component: Component
    bounds: tuple[Fraction | None, ...]

    @classmethod
    def of(cls, component: Component) -> "Ladder":
        bounds = (None if step.up_to is None else Fraction(step.up_to) for step in component.steps)
        return cls(component, tuple(bounds))

    def shrunk(self, share: Fraction) -> "Ladder":
        """The ladder scaled to a part year.

        Zones end on whole kWh, because their lines print them.
        """
        bounds = [None if bound is None else bound * share for bound in self.bounds]
        if self.component.tiers and self.component.tiers.mode == "zones":
            bounds = [None if bound is None else Fraction(round_to(bound, 0)) for bound in bounds]
        return Ladder(self.component, tuple(bounds))

    def band(self, reached: Fraction) -> int:
        """The one tier that a quantity falls into."""
        for tier, bound in enumerate(self.bounds):
            if bound is None or reached <= bound:
                return tier
        cause = _("{label} ({key}) has no tier for {quantity}: the last one ends at {bound}.")
        raise Refusal(
            cause.format(
                label=self.component.label,
                key=self.component.key,
                quantity=show_number(shortest(reached)),
                bound=show_number(shortest(self.bounds[-1] or 0)),
            ),
            code="beyond_last_tier",
        )

    def zones(self, quantity: Fraction) -> list[Slice]:
        """The quantity cut at each bound, up to the last zone that it reaches."""
        slices, below = [], Fraction(0)
        for tier, bound in enumerate(self.bounds[: self.band(quantity) + 1]):
            top = quantity if bound is None else min(quantity, bound)
            slices.append(Slice(tier, top - below))
            below = top
        return slices
