"""Installing, exchanging and removing meters, and putting any of that right."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.operations.search import index_contracts
from billing.contracts.operations.sizes import date_sizes
from billing.contracts.queries.facts import Billed
from billing.engine.doubts import Confirmed, UnusualReading
from billing.engine.evidence import RANKS
from billing.formats.meters.samples import JOULES, converted
from billing.metering.operations.placements import (
    adopt_readings,
    close_meter,
    open_meter,
    reopen_meter,
    require_no_clash,
)
from billing.metering.operations.readings import enter_reading, hand_over, logged, meter_in
from billing.metering.operations.remote.intake import retry_waiting
from billing.metering.queries.assessment import check_value
from billing.metering.queries.facts import MeterFacts
from billing.metering.queries.meters import counterpart, reading_on
from billing.metering.queries.placements import meter_lookup
from billing.models import Contract, Meter, Reading
from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from common.core.periods import DAY
from common.core.text import show_date, show_number
from common.models import AuditEntry


@dataclass(frozen=True)
class NewMeter:
    """A meter to be installed, with its opening reading."""

    meter: Meter
    value: Decimal
    """The opening reading, in the meter's unit."""

    def opening(self, contract: Contract, day: date | None = None) -> "NewMeter":
        """Place the meter on a contract without saving it, by default as the supply begins."""
        self.meter.contract = contract
        self.meter.opened_on = day or contract.first_billable_day - DAY
        self.meter.removed_on = contract.end
        self.meter.lookup = meter_lookup(self.meter.number)
        return self


def install_meters(meters: Sequence[NewMeter], *, source: str, actor: Actor) -> None:
    """Save new meters with their opening readings, and take up the values that waited for them."""
    for new in meters:
        check_value(new.meter, new.value)
    require_no_clash([new.meter for new in meters])
    Meter.objects.bulk_create(new.meter for new in meters)
    readings = Reading.objects.bulk_create(
        Reading(meter=new.meter, day=new.meter.opened_on, value=new.value, source=source)
        for new in meters
    )
    AuditEntry.objects.bulk_create(logged(reading, actor) for reading in readings)
    index_contracts(list({new.meter.contract_id for new in meters}))
    beyond = Reading.objects.filter(state=Reading.State.BEYOND)
    beyond = beyond.filter(meter__lookup__in={new.meter.lookup for new in meters})
    waiting = set(beyond.values_list("meter__lookup", flat=True))
    for new in meters:
        if new.meter.lookup in waiting:
            adopt_readings(new.meter, actor)
    retry_waiting(
        lookups=[new.meter.lookup for new in meters], today=timezone.localdate(), actor=actor
    )


def take_over(new: NewMeter, *, today: date, actor: Actor, confirmed: Confirmed = False) -> None:
    """Join a meter to the tenants before and after it, so that no kWh is lost or doubled."""
    meter = new.meter
    if (previous := counterpart(meter, meter.opened_on)) is None:
        _require_no_fall_while_vacant(new)
    elif meter.opened_on <= today:
        _close_on_opening(previous, new, today, actor, confirmed)
    following = counterpart(meter, meter.removed_on) if meter.removed_on else None
    if following and meter.opened_on < following.opened_on <= today:
        hand_over(following.opening_reading, today, actor)


def _close_on_opening(
    previous: Meter, new: NewMeter, today: date, actor: Actor, confirmed: Confirmed
) -> None:
    """Make the previous tenant's last reading agree with the new opening reading.

    A weaker reading gives way. One that ranks as high as staff's must be the same already.
    """
    day, source = new.meter.opened_on, Reading.Source.STAFF
    theirs = reading_on(previous, day)
    if theirs and theirs.value == new.value:
        return
    names = {"meter": previous, "contract": previous.contract, "day": show_date(day)}
    if theirs and theirs.evidence.rank >= RANKS[source]:
        cause = _(
            "Contract {contract} handed meter {meter} over at {value} on {day}. "
            "Open with that reading, or correct it there first."
        )
        raise Refusal(
            cause.format(value=show_number(theirs.value), **names), code="handover_mismatch"
        )
    try:
        enter_reading(
            meter=previous,
            day=day,
            value=new.value,
            source=source,
            today=today,
            actor=actor,
            confirmed=confirmed,
            rolled_over=None,
        )
    except UnusualReading:
        raise
    except Refusal as refusal:
        remedy = _("Enter or correct the handover reading in contract {contract} first.")
        kind = Billed if isinstance(refusal, Billed) else Refusal
        raise kind(*refusal.reasons, remedy.format(**names), code=refusal.code) from None


def _require_no_fall_while_vacant(new: NewMeter) -> None:
    """Refuse an opening below the previous tenant's last reading: it would bill kWh twice."""
    meter = new.meter
    same = Meter.objects.filter(lookup=meter.lookup, number__iexact=meter.number, unit=meter.unit)
    previous = same.filter(removed_on__lt=meter.opened_on).order_by("removed_on").last()
    if previous is None or previous.contract.address_of("") != meter.contract.address_of(""):
        return  # A meter that has been elsewhere in between may have been reset.
    last = next(reading for reading in reversed(previous.valid_readings) if not reading.is_estimate)
    if new.value < last.value and not meter.has_wrapped(last.value, new.value):
        cause = _(
            "Meter {meter} stood at {value} on {day} in contract {contract}. "
            "The opening reading cannot be lower, unless you correct that one first."
        )
        value, day = show_number(last.value), show_date(last.day)
        raise Refusal(
            cause.format(meter=meter, value=value, day=day, contract=previous.contract),
            code="opening_too_low",
        )


@transaction.atomic
def add_meter(*, contract: Contract, new: NewMeter, day: date, actor: Actor) -> Meter:
    """Add a meter to a contract. `day` is that of the opening reading; it counts from the next."""
    facts = MeterFacts.of(contract.pk, lock=True)
    _require_within_supply(facts, day)
    facts.require_unbilled_from(day + DAY)
    audit.validate(new.opening(facts.contract, day).meter)
    install_meters([new], source=Reading.Source.STAFF, actor=actor)
    return new.meter


def _require_within_supply(facts: MeterFacts, day: date) -> None:
    first = facts.contract.first_billable_day - DAY
    if not first <= day <= (facts.contract.end or date.max):
        cause = _("A meter can be added from {day}, while the contract runs.")
        raise Refusal(cause.format(day=show_date(first)), code="outside_supply", field="day")


def _require_not_handed_over(meter: Meter) -> None:
    if meter.removed_on and (following := counterpart(meter, meter.removed_on)):
        cause = _("Meter {meter} went on to contract {contract}. Put it right there first.")
        raise Refusal(
            cause.format(meter=meter, contract=following.contract), code="meter_handed_over"
        )


@transaction.atomic
def remove_meter(
    *,
    meter: Meter,
    day: date,
    value: Decimal,
    today: date,
    actor: Actor,
    successor: NewMeter | None = None,
    confirmed: Confirmed = False,
) -> None:
    """Remove a meter with its last reading, or exchange it for `successor`.

    At an exchange, the meter's last reading and the successor's first share the day.
    """
    facts = MeterFacts.of(meter.contract_id, lock=True)
    meter = meter_in(facts, meter)
    if meter not in facts.meters_in_place or day > (facts.contract.end or date.max):
        raise Refusal(
            _("Meter {meter} has been removed already.").format(meter=meter), code="meter_removed"
        )
    if successor and successor.meter.kind != meter.kind:
        raise Refusal(
            _("Warm water is counted in m3, heat in kWh, MWh, GJ or MJ."), code="wrong_meter_kind"
        )
    if meter.removed_on and day < meter.removed_on:
        _require_not_handed_over(meter)
        meter.readings.filter(at_handover=True).update(at_handover=False)
    close_meter(meter, day=day, value=value, today=today, actor=actor, confirmed=confirmed)
    text = gettext_lazy("Meter {meter} removed on {day}")
    audit.record(actor, facts.contract, text, meter=meter, day=day)
    if successor:
        add_meter(contract=facts.contract, new=successor, day=day, actor=actor)


@transaction.atomic
def correct_removal(
    *,
    meter: Meter,
    day: date,
    value: Decimal,
    today: date,
    actor: Actor,
    first_value: Decimal | None = None,
    confirmed: Confirmed = False,
) -> None:
    """Put the day or the readings of a removal right. A successor's first day moves along."""
    facts, meter = _removed(meter)
    _require_within_supply(facts, day)
    close_meter(
        meter,
        day=day,
        value=value,
        today=today,
        actor=actor,
        confirmed=confirmed,
        following=facts.successor_of(meter),
        first_value=first_value,
    )
    text = gettext_lazy("Meter {meter} removed on {day}")
    audit.record(actor, facts.contract, text, meter=meter, day=day)


def _removed(meter: Meter) -> tuple[MeterFacts, Meter]:
    facts = MeterFacts.of(meter.contract_id, lock=True)
    meter = meter_in(facts, meter)
    if meter in facts.meters_in_place:
        raise Refusal(
            _("Meter {meter} has not been removed.").format(meter=meter), code="meter_not_removed"
        )
    return facts, meter


@transaction.atomic
def undo_removal(*, meter: Meter, actor: Actor) -> None:
    """Take back a meter's removal. A meter that was entered in its place is deleted."""
    facts, meter = _removed(meter)
    facts.require_unbilled_from(meter.removed_on or meter.opened_on)
    if successor := facts.successor_of(meter):
        _delete(facts, successor, actor)
    reopen_meter(meter, actor, keep_reading=False)
    audit.record(actor, facts.contract, gettext_lazy("Meter {meter} counts on"), meter=meter)


@transaction.atomic
def correct_installation(
    *, meter: Meter, day: date, value: Decimal, actor: Actor, confirmed: Confirmed = False
) -> None:
    """Put the first day or the opening reading of an added meter right.

    A meter that came with an exchange moves with that exchange.
    """
    facts = _added(meter)
    _require_within_supply(facts, day)
    open_meter(meter, day=day, value=value, actor=actor, confirmed=confirmed)


@transaction.atomic
def discard_meter(*, meter: Meter, actor: Actor) -> None:
    """Delete a meter that was added by mistake."""
    facts = _added(meter)
    _delete(facts, meter_in(facts, meter), actor)


def _added(meter: Meter) -> MeterFacts:
    facts = MeterFacts.of(meter.contract_id, lock=True)
    if meter_in(facts, meter) not in facts.added_meters:
        cause = _("Meter {meter} came with the contract or an exchange. Correct that instead.")
        raise Refusal(cause.format(meter=meter), code="meter_not_added")
    return facts


def _delete(facts: MeterFacts, meter: Meter, actor: Actor) -> None:
    facts.require_unbilled_from(meter.opened_on + DAY)
    if facts.successor_of(meter):
        cause = _("Meter {meter} has been exchanged since. Undo that first.")
        raise Refusal(cause.format(meter=meter), code="meter_exchanged")
    _require_not_handed_over(meter)
    audit.record(actor, facts.contract, gettext_lazy("Meter {meter} deleted"), meter=meter)
    meter.delete()
    index_contracts([facts.contract.pk])


@transaction.atomic
def waive_vacancy(*, meter: Meter, actor: Actor) -> None:
    """Take the heat that was used while a house stood empty off the worklist.

    It can still be billed from the contract that ended.
    """
    Meter.objects.filter(pk=meter.pk).update(vacancy_waived=True)
    text = gettext_lazy("Meter {meter}: heat used while empty is not billed")
    audit.record(actor, meter.contract, text, meter=meter)


@transaction.atomic
def save_meter(*, meter: Meter, actor: Actor, since: date | None = None) -> None:
    """Save a meter's details. `since` dates a change of its size, as in `date_sizes`."""
    facts = MeterFacts.of(meter.contract_id, lock=True)
    stored = meter_in(facts, meter)
    meter.opened_on, meter.removed_on = stored.opened_on, stored.removed_on
    meter.lookup, meter.vacancy_waived = meter_lookup(meter.number), stored.vacancy_waived
    readings = facts.readings.valid(stored)
    rolled = any(reading.rolled_over for reading in readings)
    recounts = meter.unit != stored.unit or (rolled and meter.digits != stored.digits)
    if recounts and any(facts.billed_with(stored, r.day) for r in readings):
        raise Billed(_("Invoices rest on this meter's unit and digits. Cancel them first."))
    for reading in readings:
        check_value(meter, reading.value)
    require_no_clash([meter])
    date_sizes(facts, meter, since, actor)
    audit.save_audited(meter, actor=actor, about=facts.contract)
    index_contracts([meter.contract_id])
    if meter.unit != stored.unit and {meter.unit, stored.unit} <= JOULES.keys():
        _convert_remote_readings(meter, stored.unit)
    retry_waiting(lookups=[meter.lookup], today=timezone.localdate(), actor=actor)


def _convert_remote_readings(meter: Meter, wrong_unit: str) -> None:
    """Convert the readings that the meter sent into its corrected unit.

    They came with a unit of their own, and were converted into the wrong one.
    """
    sent = meter.readings.filter(Q(from_midnight__isnull=False) | Q(source=Reading.Source.STORED))
    for reading in sent:
        reading.value = converted(reading.value, wrong_unit, meter.unit)
    Reading.objects.bulk_update(sent, ["value"], 500)
