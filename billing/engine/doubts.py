"""Doubts about input that is possible but unlikely. Each needs a confirmation of its own."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from common.core.errors import Refusal


@dataclass(frozen=True)
class Doubt:
    """Something possible but unlikely, which a person must confirm."""

    key: str
    """Names the doubt.

    It holds the figures in question, so that a confirmation covers no others.
    """
    text: str
    grave: bool = False
    """Whether only its key confirms the doubt, and never a plain yes."""


class UnusualReading(Refusal):
    """A reading is possible but unlikely, and needs a confirmation."""

    doubts: Sequence[Doubt] = ()
    """All doubts that the action raised, whether confirmed or not."""


@dataclass
class Confirmations:
    """The doubts that an action has raised so far, and the yes or the keys given for them."""

    given: bool | Collection[str]
    doubts: list[Doubt] = field(default_factory=list)

    def covers(self, doubt: Doubt) -> bool:
        if isinstance(self.given, bool):
            return self.given and not doubt.grave
        return doubt.key in self.given


Confirmed = bool | Collection[str] | Confirmations


@contextmanager
def confirming(confirmed: Confirmed) -> Iterator[Confirmations]:
    """Collect an action's doubts and refuse at its end, so that all are asked at once."""
    if isinstance(confirmed, Confirmations):
        yield confirmed
        return
    asked = Confirmations(confirmed)
    yield asked
    if unconfirmed := [doubt.text for doubt in asked.doubts if not asked.covers(doubt)]:
        refusal = UnusualReading(*unconfirmed)
        refusal.doubts = asked.doubts
        raise refusal
