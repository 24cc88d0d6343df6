"""Heat that a meter counted between one tenant's last day and the next one's first."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from django.db.models import Exists, OuterRef, QuerySet, Subquery

from billing.metering.queries.facts import MeterFacts
from billing.models import Meter, Reading
from common.core.errors import Refusal
from common.core.numbers import round_to
from common.core.periods import DAY, Period

PLACE = ("street", "postcode", "city")


@dataclass(frozen=True)
class Vacancy:
    """The days on which a house stood empty between two contracts, and the heat used in them."""

    meter: Meter
    """The meter on the contract that ended."""
    following: Meter
    kwh: Fraction | None
    """The heat used. None while the ended contract's last reading is missing, or is too high."""

    @property
    def whole_kwh(self) -> Decimal | None:
        return None if self.kwh is None else round_to(self.kwh, 0)

    @property
    def period(self) -> Period:
        return Period(
            (self.meter.removed_on or self.meter.opened_on) + DAY, self.following.opened_on
        )


def vacancy_after(facts: MeterFacts, meter: Meter) -> Vacancy | None:
    """The vacancy between a meter's last day and the next tenant's first, if there is one."""
    following, state = facts.neighbours.after(meter), facts.neighbours.later_state(meter)
    if following is None or state is None or meter.removed_on is None:
        return None
    try:
        last = facts.readings.on(meter, meter.removed_on)
        metering = facts.metering(meter, state.day, facts.readings.valid(meter))
        kwh = metering.step(last.to_engine(), state).kwh if last else None
    except Refusal:
        kwh = None
    return Vacancy(meter, following, kwh)


def vacancies_after(meters: Sequence[Meter]) -> list[Vacancy]:
    """The vacancies that follow these meters, loaded together."""
    loaded = MeterFacts.of_each([meter.contract_id for meter in meters])
    by_meter = {
        m.pk: vacancy_after(facts, m) for facts in loaded for m in facts.meters if m in meters
    }
    return [vacancy for meter in meters if (vacancy := by_meter[meter.pk])]


def meters_before_vacancies() -> QuerySet[Meter]:
    """The meters after whose last day heat may have been used that nobody is billed for."""
    place = {f"contract__{name}": OuterRef(f"contract__{name}") for name in PLACE}
    same = Meter.objects.filter(lookup=OuterRef("lookup"), unit=OuterRef("unit"))
    same = same.exclude(contract=OuterRef("contract"))
    later = same.filter(opened_on__gt=OuterRef("removed_on"), **place).order_by("opened_on")
    valid = Reading.objects.filter(state=Reading.State.VALID)
    closing = valid.filter(meter=OuterRef("pk"), day=OuterRef("removed_on")).values("value")
    opening = valid.filter(meter=OuterRef("following"), day=OuterRef("reopened_on"))
    return (
        Meter.objects.filter(removed_on__isnull=False, vacancy_waived=False, awaits_contract=False)
        .exclude(Exists(same.filter(opened_on=OuterRef("removed_on"))))
        .annotate(following=Subquery(later.values("pk")[:1]))
        .annotate(reopened_on=Subquery(later.values("opened_on")[:1]), closing=Subquery(closing))
        .filter(following__isnull=False)
        .exclude(Exists(opening.filter(value=OuterRef("closing"))))
        .select_related("contract__customer")
        .order_by("removed_on", "pk")
    )
