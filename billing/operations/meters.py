from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.models import Contract, Meter, Reading
from billing.operations.readings import (
    UnusualReading,
    check_value,
    enter_reading,
    logged,
    meter_in,
    reject_reading,
)
from billing.operations.search import index_contracts, meter_lookup
from billing.queries.facts import facts_of
from billing.queries.meters import counterpart, reading_on
from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from common.core.periods import DAY
from common.core.text import show_date, show_number
from common.models import AuditEntry


@dataclass(frozen=True)
class NewMeter:
    meter: Meter
    value: Decimal
    """Its opening reading."""

    def opening(self, contract: Contract, day: date | None = None) -> "NewMeter":
        """Placed on a contract, by default as its supply begins."""
        self.meter.contract = contract
        self.meter.opened_on = day or contract.first_billable_day - DAY
        self.meter.removed_on = contract.end
        self.meter.lookup = meter_lookup(self.meter.number)
        return self


def clashes(meters: Sequence[Meter]) -> Iterator[tuple[Meter, str]]:
    """The meters that would count for two contracts on the same day, each with the cause."""
    placed: dict[str, list[Meter]] = {}
    stored = Meter.objects.filter(lookup__in={meter.lookup for meter in meters})
    for other in stored.select_related("contract"):
        placed.setdefault(other.number.casefold(), []).append(other)
    for meter in meters:
        for other in placed.setdefault(meter.number.casefold(), []):
            ends = min(meter.removed_on or date.max, other.removed_on or date.max)
            if other != meter and max(meter.opened_on, other.opened_on) < ends:
                cause = _("Meter {meter} counts for contract {contract} at the same time.")
                yield meter, cause.format(meter=meter, contract=other.contract)
        placed[meter.number.casefold()].append(meter)


def _require_no_clash(meters: Sequence[Meter]) -> None:
    if causes := [cause for _meter, cause in clashes(meters)]:
        raise Refusal(*causes)


def install_meters(meters: Sequence[NewMeter], *, source: str, actor: Actor) -> None:
    for new in meters:
        check_value(new.meter, new.value)
    _require_no_clash([new.meter for new in meters])
    Meter.objects.bulk_create(new.meter for new in meters)
    readings = Reading.objects.bulk_create(
        Reading(meter=new.meter, day=new.meter.opened_on, value=new.value, source=source)
        for new in meters
    )
    AuditEntry.objects.bulk_create(logged(reading, actor) for reading in readings)
    index_contracts(list({new.meter.contract_id for new in meters}))


def take_over(new: NewMeter, *, today: date, actor: Actor) -> None:
    """The opening reading must be the previous tenant's last, or becomes it if they have none."""
    day = new.meter.opened_on
    previous = counterpart(new.meter, day)
    if previous is None:
        _require_no_fall_while_vacant(new)
    if previous is None or day > today:
        return
    theirs = reading_on(previous, day)
    if theirs and theirs.value == new.value:
        return
    names = {"meter": previous, "contract": previous.contract, "day": show_date(day)}
    if theirs and not theirs.is_estimate:
        cause = _(
            "Contract {contract} handed meter {meter} over at {value} on {day}. "
            "Open with that reading, or correct it there first."
        )
        raise Refusal(cause.format(value=show_number(theirs.value), **names))
    try:
        source = Reading.Source.STAFF
        enter_reading(
            meter=previous, day=day, value=new.value, source=source, today=today, actor=actor
        )
    except Refusal as refusal:
        remedy = _("Enter or correct the handover reading in contract {contract} first.")
        raise Refusal(*refusal.reasons, remedy.format(**names)) from None


def _require_no_fall_while_vacant(new: NewMeter) -> None:
    """A lower opening would bill the previous tenant's last kWh a second time."""
    meter = new.meter
    same = Meter.objects.filter(lookup=meter.lookup, number__iexact=meter.number, unit=meter.unit)
    previous = same.filter(removed_on__lt=meter.opened_on).order_by("removed_on").last()
    if previous is None or previous.contract.address_of("") != meter.contract.address_of(""):
        return  # A meter that has been elsewhere in between may have been reset.
    last = previous.valid_readings[-1]
    rolled_over = meter.digits and 2 * (last.value - new.value) > 10**meter.digits
    if new.value < last.value and not rolled_over:
        cause = _(
            "Meter {meter} stood at {value} on {day} in contract {contract}. "
            "The opening reading cannot be lower."
        )
        value, day = show_number(last.value), show_date(last.day)
        raise Refusal(cause.format(meter=meter, value=value, day=day, contract=previous.contract))


def close_meter(
    meter: Meter, *, day: date, value: Decimal | None, today: date, actor: Actor, confirmed: bool
) -> None:
    """Remote meters keep sending until staff hear of a move, so later readings can be dropped."""
    if day < meter.opened_on:
        cause = _("Meter {meter} was installed later, on {day}.")
        raise Refusal(cause.format(meter=meter, day=show_date(meter.opened_on)))
    later = [found for found in meter.readings.all() if found.is_current and found.day > day]
    for reading in reversed(later):
        reject_reading(reading=reading, actor=actor)
    meter.removed_on = day
    meter.save(update_fields=["removed_on"])
    _require_no_clash([meter])
    # One confirmation covers everything, so everything that it covers is named at once.
    doubts = []
    if later and not confirmed:
        cause = _("Meter {meter} has later readings, up to {day}. Confirm to have them rejected.")
        doubts.append(cause.format(meter=meter, day=show_date(later[-1].day)))
    known = reading_on(meter, day)
    if value is not None and (known is None or known.value != value):
        try:
            enter_reading(
                meter=meter,
                day=day,
                value=value,
                source=Reading.Source.STAFF,
                today=today,
                actor=actor,
                confirmed=confirmed,
                rolled_over=confirmed,
            )
        except Refusal as refusal:
            raise type(refusal)(*refusal.reasons, *doubts) from None
    if doubts:
        raise UnusualReading(*doubts)


def reopen_meter(meter: Meter) -> None:
    meter.removed_on = None
    _require_no_clash([meter])
    meter.save(update_fields=["removed_on"])


@transaction.atomic
def add_meter(*, contract: Contract, new: NewMeter, day: date, actor: Actor) -> Meter:
    """`day` is that of the opening reading; the meter counts from the day after."""
    facts = facts_of(contract.pk, lock=True)
    if not facts.billed_until <= day < (facts.contract.end or date.max):
        cause = _("A meter can be added from {day}, while the contract runs.")
        raise Refusal(cause.format(day=show_date(facts.billed_until)))
    audit.validate(new.opening(facts.contract, day).meter)
    install_meters([new], source=Reading.Source.STAFF, actor=actor)
    return new.meter


@transaction.atomic
def remove_meter(
    *,
    meter: Meter,
    day: date,
    value: Decimal,
    today: date,
    actor: Actor,
    successor: NewMeter | None = None,
    confirmed: bool = False,
) -> None:
    """At an exchange, the meter's last reading and the successor's first share the day."""
    facts = facts_of(meter.contract_id, lock=True)
    meter = meter_in(facts, meter)
    if meter not in facts.meters_in_place or day > (facts.contract.end or date.max):
        raise Refusal(_("Meter {meter} has been removed already.").format(meter=meter))
    if successor and successor.meter.kind != meter.kind:
        raise Refusal(_("Warm water is counted in m3, heat in kWh, MWh or GJ."))
    close_meter(meter, day=day, value=value, today=today, actor=actor, confirmed=confirmed)
    text = gettext_lazy("Meter {meter} removed on {day}")
    audit.record(actor, facts.contract, text, meter=meter, day=day)
    if successor:
        add_meter(contract=facts.contract, new=successor, day=day, actor=actor)


@transaction.atomic
def save_meter(*, meter: Meter, actor: Actor) -> None:
    facts = facts_of(meter.contract_id, lock=True)
    stored = meter_in(facts, meter)
    meter.removed_on, meter.lookup = stored.removed_on, meter_lookup(meter.number)
    rolled = any(reading.rolled_over for reading in stored.valid_readings)
    recounts = meter.unit != stored.unit or (rolled and meter.digits != stored.digits)
    if recounts and any(facts.claim_using(stored, r.day) for r in stored.valid_readings):
        raise Refusal(_("Invoices rest on this meter's unit and digits. Cancel them first."))
    for reading in stored.valid_readings:
        check_value(meter, reading.value)
    _require_no_clash([meter])
    audit.save_audited(meter, actor=actor, about=facts.contract)
    index_contracts([meter.contract_id])
