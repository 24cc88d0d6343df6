"""Installing meters, taking them over from another contract, and changing their details."""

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
from billing.metering.operations.passing import (
    close_on_next_opening,
)
from billing.metering.operations.placements import (
    adopt_readings,
    require_no_clash,
)
from billing.metering.operations.readings import enter_reading, logged, meter_in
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
    close_on_next_opening(meter, today, actor)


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
    require_within_supply(facts, day)
    facts.require_unbilled_from(day + DAY)
    audit.validate(new.opening(facts.contract, day).meter)
    install_meters([new], source=Reading.Source.STAFF, actor=actor)
    return new.meter


def require_within_supply(facts: MeterFacts, day: date) -> None:
    first = facts.contract.first_billable_day - DAY
    if not first <= day <= (facts.contract.end or date.max):
        cause = _("A meter can be added from {day}, while the contract runs.")
        raise Refusal(cause.format(day=show_date(first)), code="outside_supply", field="day")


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
    meter.later_removed_on = stored.later_removed_on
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
