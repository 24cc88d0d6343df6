from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import pairwise

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.engine.metering import FallingReading
from billing.engine.plausibility import Verdict, judge
from billing.models import Meter, Reading
from billing.queries.facts import Facts, facts_of
from billing.queries.meters import counterpart, reading_on
from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from common.core.periods import DAY
from common.core.text import show_date, show_number
from common.models import AuditEntry

Source, State = Reading.Source, Reading.State


class BadReadingDay(Refusal):
    pass


class UnusualReading(Refusal):
    """Possible, but it needs a confirmation."""


@dataclass(frozen=True)
class Assessment:
    reading: Reading
    """Not saved yet."""
    verdict: Verdict
    replaces: Reading | None


def assess(
    facts: Facts,
    reading: Reading,
    *,
    today: date,
    known: list[Reading] | None = None,
    correcting_invoice: bool = False,
) -> Assessment:
    """Refuse what cannot be, and judge the rest. `known` stands in for the stored readings."""
    meter = reading.meter
    known = list(meter.readings.all()) if known is None else known
    _check_day(reading, today)
    if not correcting_invoice and (claim := facts.claim_using(meter, reading.day)):
        cause = _("Meter {meter}: {day} is billed already, with invoice {number}.")
        day = show_date(reading.day)
        raise BadReadingDay(cause.format(meter=meter, day=day, number=claim.invoice.number))
    check_value(meter, reading.value)
    others = [r for r in known if r.state == State.VALID and r.day != reading.day]
    metering = facts.metering(meter, reading.day, sorted(others, key=lambda found: found.day))
    capacity_kw = facts.capacity_kw.on(reading.day)
    verdict = judge(metering, reading.to_engine(), capacity_kw)
    if verdict.doubt:
        with audit.site_language():
            reading.doubt = judge(metering, reading.to_engine(), capacity_kw).doubt
    reading.rolled_over = bool(verdict.step and verdict.step.rolled_over)
    _check_single_rollover(reading, known)
    if verdict.doubt and reading.source not in (Source.STAFF, Source.ESTIMATE):
        reading.state = State.REVIEW
    same_day = next((r for r in known if r.is_current and r.day == reading.day), None)
    return Assessment(reading, verdict, same_day)


def _check_single_rollover(reading: Reading, known: list[Reading]) -> None:
    """A later reading may be lower only if the rollover still lies between the two."""
    real = sorted(
        (r for r in known if r.state == State.VALID and not r.is_estimate), key=lambda r: r.day
    )
    for before, later in pairwise(real):
        above_later = before.day <= reading.day < later.day and reading.value > later.value
        if above_later and (reading.rolled_over or before.value <= later.value):
            cause = _(
                "Meter {meter}: the reading {value} is above the later reading {later} of {day}."
            )
            numbers = {"value": show_number(reading.value), "later": show_number(later.value)}
            raise FallingReading(
                cause.format(meter=reading.meter, day=show_date(later.day), **numbers)
            )


def check_value(meter: Meter, value: Decimal) -> None:
    names = {"meter": meter, "value": show_number(value), "digits": meter.digits or 12}
    if value < 0:
        raise Refusal(_("Meter {meter}: the reading {value} is negative.").format(**names))
    if value >= 10 ** (meter.digits or 12):
        cause = _("Meter {meter} has {digits} digits before the decimal point, {value} has more.")
        raise Refusal(cause.format(**names))


def _check_day(reading: Reading, today: date) -> None:
    meter, day = reading.meter, reading.day
    names = {"meter": meter, "day": show_date(day)}
    if day > today:
        raise BadReadingDay(_("Meter {meter}: {day} lies in the future.").format(**names))
    # Only staff correct the opening reading.
    first = meter.opened_on if reading.source == Source.STAFF else meter.opened_on + DAY
    if day < first:
        cause = _("Meter {meter} counts for this contract only from {first}, not on {day}.")
        raise BadReadingDay(cause.format(first=show_date(meter.opened_on + DAY), **names))
    if meter.removed_on and day > meter.removed_on:
        cause = _("Meter {meter} counts for this contract only until {last}, not on {day}.")
        raise BadReadingDay(cause.format(last=show_date(meter.removed_on), **names))


def meter_in(facts: Facts, meter: Meter) -> Meter:
    return next(found for found in facts.meters if found.pk == meter.pk)


@transaction.atomic
def enter_reading(
    *,
    meter: Meter,
    day: date,
    value: Decimal,
    source: str,
    today: date,
    actor: Actor,
    confirmed: bool = False,
    rolled_over: bool = False,
    correcting_invoice: bool = False,
) -> Reading:
    """Save a reading, in place of the same day's. Unusual ones from customers go to review."""
    facts = facts_of(meter.contract_id, lock=True)
    reading = Reading(
        meter=meter_in(facts, meter), day=day, value=value, source=source, rolled_over=rolled_over
    )
    found = assess(facts, reading, today=today, correcting_invoice=correcting_invoice)
    old = found.replaces
    if old and _adds_nothing(reading, old):
        if source == Source.STAFF:
            hand_over(old, today, actor, correcting_invoice=correcting_invoice)
        return old
    if old and source == Source.CUSTOMER and old.source not in (Source.CUSTOMER, Source.ESTIMATE):
        cause = _("We already have our own reading of {day}. Please contact us if it is wrong.")
        raise BadReadingDay(cause.format(day=show_date(day)))
    if found.verdict.doubt and not confirmed:
        raise UnusualReading(found.verdict.doubt)
    if old:
        set_state(old, State.REPLACED, actor)
    reading.save()
    logged(reading, actor).save()
    hand_over(reading, today, actor, correcting_invoice=correcting_invoice)
    return reading


def _adds_nothing(reading: Reading, old: Reading) -> bool:
    """The same value still adds something if it confirms a rollover, or staff end a review."""
    ends_review = old.state == State.REVIEW and reading.source == Source.STAFF
    return (reading.value, reading.is_estimate) == (old.value, old.is_estimate) and not (
        ends_review or reading.rolled_over > old.rolled_over
    )


def hand_over(
    reading: Reading, today: date, actor: Actor, *, correcting_invoice: bool = False
) -> None:
    """One tenant's last reading is the next one's first, so that no kWh is lost or doubled."""
    other = counterpart(reading.meter, reading.day)
    if other is None or reading.state != State.VALID:
        return
    theirs = reading_on(other, reading.day)
    if theirs is None or theirs.value != reading.value:
        enter_reading(
            meter=other,
            day=reading.day,
            value=reading.value,
            source=Source.STAFF,
            today=today,
            actor=actor,
            confirmed=True,
            rolled_over=bool(theirs and theirs.rolled_over),
            correcting_invoice=correcting_invoice,
        )


def logged(reading: Reading, actor: Actor) -> AuditEntry:
    return audit.entry(
        actor,
        reading.meter.contract,
        gettext_lazy("Meter {meter}: {value} on {day}, {source}"),
        meter=reading.meter,
        value=reading.value,
        day=reading.day,
        source=Source(reading.source).label,
    )


def set_state(reading: Reading, state: str, actor: Actor) -> None:
    reading.state = state
    reading.save(update_fields=["state"])
    audit.record(
        actor,
        reading.meter.contract,
        gettext_lazy("Meter {meter}: {value} on {day} is now {state}"),
        meter=reading.meter,
        value=reading.value,
        day=reading.day,
        state=State(state).label,
    )


def _locked(reading: Reading) -> tuple[Facts, Reading]:
    facts = facts_of(reading.meter.contract_id, lock=True)
    meter = meter_in(facts, reading.meter)
    current = next(found for found in meter.readings.all() if found.pk == reading.pk)
    if not current.is_current:
        raise Refusal(_("This reading has been replaced or rejected already."))
    return facts, current


@transaction.atomic
def accept_reading(*, reading: Reading, today: date, actor: Actor) -> None:
    facts, reading = _locked(reading)
    if reading.state == State.REVIEW:
        assess(facts, reading, today=today)
        set_state(reading, State.VALID, actor)
        hand_over(reading, today, actor)


@transaction.atomic
def reject_reading(*, reading: Reading, actor: Actor, correcting_invoice: bool = False) -> None:
    facts, reading = _locked(reading)
    if reading.day == reading.meter.opened_on:
        raise Refusal(_("An opening reading can be corrected, but not removed."))
    claim = facts.claim_using(reading.meter, reading.day)
    if claim and reading.state == State.VALID and not correcting_invoice:
        cause = _("Invoice {number} rests on this reading. Correct the invoice instead.")
        raise Refusal(cause.format(number=claim.invoice.number))
    set_state(reading, State.REJECTED, actor)
