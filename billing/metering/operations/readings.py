"""Entering readings, and deciding on them."""

from copy import copy
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils import timezone
from django.utils.functional import lazy
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.queries.facts import Billed
from billing.correspondence.operations.letters import tell
from billing.engine.doubts import Confirmed, Doubt, confirming
from billing.engine.evidence import RANKS
from billing.engine.plausibility import doubt_about
from billing.metering.operations.photos import pass_on_photo
from billing.metering.queries.assessment import Assessment, assess
from billing.metering.queries.facts import MeterFacts
from billing.metering.queries.meters import counterpart, reading_on
from billing.models import Letter, Meter, Reading, WaitingValue
from common import audit, jobs
from common.audit import Actor
from common.core.errors import Refusal
from common.core.numbers import round_to
from common.core.text import show_date, show_number
from common.models import AuditEntry

Source, State = Reading.Source, Reading.State
RETRY = "billing.retry_waiting"


def meter_in(facts: MeterFacts, meter: Meter) -> Meter:
    """Return the meter as the facts hold it, or refuse if it has been deleted since."""
    stored = next((other for other in facts.meters if other.pk == meter.pk), None)
    if stored is None:
        raise Refusal(
            _("Meter {meter} has been removed already.").format(meter=meter), code="meter_removed"
        )
    return stored


@transaction.atomic
def enter_reading(
    *,
    meter: Meter,
    day: date,
    value: Decimal,
    source: str,
    today: date,
    actor: Actor,
    confirmed: Confirmed = False,
    rolled_over: bool | None = False,
    correcting_invoice: bool = False,
    decided: bool = False,
    on_card: bool = False,
) -> Reading:
    """Save a reading. Its state says whether it counts, waits for staff, or has lost its day.

    With `rolled_over` None, a reading that falls is put to staff as a rollover.
    """
    facts = MeterFacts.of(meter.contract_id, lock=True)
    reading = Reading(meter=meter_in(facts, meter), day=day, value=value, source=source)
    reading.rolled_over, reading.decided = rolled_over is not False, decided
    reading.on_card = on_card
    assessment = assess(facts, reading, today=today, correcting_invoice=correcting_invoice)
    if assessment.repeats and source != Source.STAFF:
        return assessment.repeats
    with confirming(confirmed) as asked:
        if doubt := _doubt_about(facts, assessment, asks_rollover=rolled_over is None):
            asked.doubts.append(doubt)
        if not assessment.repeats:
            store(assessment, actor)
            logged(reading, actor).save()
            if source == Source.STAFF:
                _release_waiting(meter)
        theirs: Confirmed = True if isinstance(asked.given, bool) else asked
        reading = assessment.repeats or reading
        hand_over(reading, today, actor, correcting_invoice=correcting_invoice, confirmed=theirs)
    return reading


def _doubt_about(facts: MeterFacts, assessment: Assessment, *, asks_rollover: bool) -> Doubt | None:
    reading, step, doubt = assessment.reading, assessment.verdict.step, assessment.verdict.doubt
    meter, old = reading.meter, assessment.replaces
    key = f"{meter.pk}:{reading.day}:{reading.value}"
    if assessment.wraps:
        metering = facts.metering(meter, reading.day, facts.readings.valid(meter))
        step = metering.step(reading.to_engine(), assessment.wraps.to_engine())
        doubt = doubt or doubt_about(
            step.kwh, None, step.period.days, facts.capacity_kw.on(reading.day)
        )
    is_new = assessment.wraps or not (old and old.rolled_over)
    if step and step.rolled_over and asks_rollover and is_new:
        text = _(
            "Meter {meter} has begun again at zero between {before} on {start} and {after} on "
            "{end}, which makes {kwh} kWh."
        ).format(
            meter=meter,
            before=show_number(step.first.value),
            start=show_date(step.first.day),
            after=show_number(step.last.value),
            end=show_date(step.last.day),
            kwh=show_number(round_to(step.kwh, 0)),
        )
        return Doubt(f"rollover:{key}", f"{text} {doubt}".strip(), grave=bool(doubt))
    text = _("Meter {meter}: {doubt}").format(meter=meter, doubt=doubt)
    return Doubt(f"unusual:{key}", text) if doubt else None


def store(assessment: Assessment, actor: Actor) -> None:
    """Save an assessed reading, and the changes that it makes to the meter's other readings."""
    for moved in assessment.displaced:
        if moved.doubt:
            moved.reading.doubt, moved.reading.disputed = moved.doubt, moved.state != State.REVIEW
        set_state(moved.reading, moved.state, actor)
    if assessment.wraps:
        assessment.wraps.save(update_fields=["rolled_over"])
    assessment.reading.save()


def hand_over(
    reading: Reading,
    today: date,
    actor: Actor,
    *,
    correcting_invoice: bool = False,
    confirmed: Confirmed = True,
) -> None:
    """Copy a reading of a handover day to the other tenant's contract.

    One tenant's last reading is the next one's first, so that no kWh is lost or doubled.
    """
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
            confirmed=confirmed,
            rolled_over=None,
            correcting_invoice=correcting_invoice,
            decided=reading.decided or bool(theirs and theirs.evidence.rank > RANKS[Source.STAFF]),
        )


def logged(reading: Reading, actor: Actor) -> AuditEntry:
    """Build the audit entry for a new reading, without saving it."""
    return audit.entry(
        actor,
        reading.meter.contract,
        gettext_lazy("Meter {meter}: {value} on {day}, {source}"),
        meter=reading.meter,
        value=reading.value,
        day=reading.day,
        source=lazy(reading.get_source_display, str)(),
    )


def set_state(reading: Reading, state: str, actor: Actor) -> None:
    """Save a reading in another state, and log that."""
    reading.state = state
    reading.save(update_fields=["state", "doubt", "disputed"])
    _log_state(reading, actor)


def _log_state(reading: Reading, actor: Actor) -> None:
    audit.record(
        actor,
        reading.meter.contract,
        gettext_lazy("Meter {meter}: {value} on {day} is now {state}"),
        meter=reading.meter,
        value=reading.value,
        day=reading.day,
        state=State(reading.state).label,
    )


def locked_reading(reading: Reading) -> tuple[MeterFacts, Reading]:
    """Lock the reading's contract, and return its facts with the reading as it is stored."""
    facts = MeterFacts.of(reading.meter.contract_id, lock=True)
    meter = meter_in(facts, reading.meter)
    stored = facts.readings.around(meter, reading.day)
    current = next((other for other in stored if other == reading), None)
    if not current or not (current.is_current or current.can_count):
        raise Refusal(
            _("This reading has been replaced or rejected already."), code="reading_superseded"
        )
    return facts, current


def _reassess(
    facts: MeterFacts,
    reading: Reading,
    today: date,
    actor: Actor,
    *,
    correcting_invoice: bool = False,
) -> None:
    """Let a stored reading take its place anew."""
    meter = meter_in(facts, reading.meter)
    known = [other for other in facts.readings.around(meter, reading.day) if other != reading]
    # Its day may be a handover's now, but that is not what it was typed as.
    at_handover, reading.disputed = reading.at_handover, False
    assessment = assess(
        facts, reading, today=today, known=known, correcting_invoice=correcting_invoice
    )
    reading.at_handover = at_handover
    if assessment.repeats:
        reading.state = State.OUTRANKED
    store(assessment, actor)
    _log_state(reading, actor)
    hand_over(reading, today, actor, correcting_invoice=correcting_invoice)


def reinstate(reading: Reading, actor: Actor, *, correcting_invoice: bool = False) -> None:
    """Assess a reading anew, once what kept it from counting has gone.

    If it no longer fits the others, it waits for staff.
    """
    facts = MeterFacts.of(reading.meter.contract_id)
    reading.meter = meter_in(facts, reading.meter)
    entered_on = max(reading.day, timezone.localdate(reading.entered_at))
    try:
        with transaction.atomic(), audit.site_language():
            _reassess(
                facts, copy(reading), entered_on, actor, correcting_invoice=correcting_invoice
            )
    except Refusal as refusal:
        reading.state, reading.doubt = State.REVIEW, str(refusal)[:300]
        reading.save()
        _log_state(reading, actor)


@transaction.atomic
def accept_reading(*, reading: Reading, today: date, actor: Actor) -> None:
    """Let a reading count by staff's ruling, whatever else there is for its day."""
    facts, reading = locked_reading(reading)
    if reading.state != State.VALID:
        reading.decided = True
        _reassess(facts, reading, today, actor)
        _release_waiting(reading.meter)


def _release_waiting(meter: Meter) -> None:
    """Schedule another try of the meter's waiting values, which this decision may let in."""
    if WaitingValue.objects.filter(lookup=meter.lookup).exists():
        jobs.schedule(RETRY, meter.pk)


@transaction.atomic
def reject_reading(
    *, reading: Reading, actor: Actor, correcting_invoice: bool = False, restores: bool = False
) -> None:
    """Reject a reading. If it counted, the best of those that lost to it takes its place.

    With `restores`, the reading that it replaced comes back too, as if it had never been entered.
    """
    facts, reading = locked_reading(reading)
    meter, counted = reading.meter, reading.state == State.VALID
    if counted and reading.day == meter.opened_on:
        raise Refusal(
            _("An opening reading can be corrected, but not removed."),
            code="opening_reading_needed",
        )
    if counted and not correcting_invoice and (billed := facts.billed_with(meter, reading.day)):
        cause = _("Invoice {number} rests on this reading. Correct the invoice instead.")
        raise Billed(cause.format(number=billed.invoice.number))
    restores, reading.disputed = restores and reading.is_current, False
    set_state(reading, State.REJECTED, actor)
    _release_waiting(meter)
    if counted:
        _fill_place(facts, reading, actor, correcting_invoice=correcting_invoice)
    if restores:
        _restore_replaced(reading, actor, correcting_invoice=correcting_invoice)


def _restore_replaced(reading: Reading, actor: Actor, *, correcting_invoice: bool) -> None:
    earlier = reading.meter.readings.filter(day=reading.day, pk__lt=reading.pk)
    if earlier.filter(state=State.VALID, source=reading.source).exists():
        return
    if replaced := earlier.filter(state=State.REPLACED).exclude(source=Source.ESTIMATE).last():
        reinstate(replaced, actor, correcting_invoice=correcting_invoice)
        pass_on_photo(old=reading, new=replaced)


def _fill_place(
    facts: MeterFacts, reading: Reading, actor: Actor, *, correcting_invoice: bool
) -> None:
    meter = reading.meter
    around = facts.readings.around(meter, reading.day)
    valid = [other for other in around if other.state == State.VALID]
    later = [other for other in valid if other.day > reading.day]
    heir = next((other for other in later if not other.is_estimate), None)
    if heir and reading.rolled_over and not reading.is_estimate:
        _pass_on_rollover(valid, heir)
    lost = [r for r in around if (r.day, r.state) == (reading.day, State.OUTRANKED)]
    if best := max(reversed(lost), key=lambda other: other.evidence.rank, default=None):
        reinstate(best, actor, correcting_invoice=correcting_invoice)


@transaction.atomic
def dismiss_reading(*, reading: Reading, today: date, actor: Actor) -> None:
    """Reject a reading as staff do, and ask a customer who sent it for another.

    Nobody is asked if a real reading of that day or a later one makes it needless.
    """
    reject_reading(reading=reading, actor=actor, restores=True)
    meter = reading.meter
    counting = meter.readings.filter(state=State.VALID, day__gte=reading.day)
    if reading.source == Source.CUSTOMER and not counting.exclude(source=Source.ESTIMATE).exists():
        tell(
            meter.contract,
            key=f"reading:{reading.pk}:rejected",
            kind=Letter.Kind.MESSAGE,
            template="mail/reading_rejected.txt",
            context={"reading": reading},
            today=today,
        )


def _pass_on_rollover(valid: list[Reading], heir: Reading) -> None:
    before = [r for r in valid if r.day < heir.day and not r.is_estimate]
    if before[-1].value > heir.value:
        heir.rolled_over = True
        heir.save(update_fields=["rolled_over"])


@transaction.atomic
def correct_reading(
    *,
    reading: Reading,
    day: date,
    value: Decimal,
    today: date,
    actor: Actor,
    confirmed: Confirmed = False,
) -> Reading:
    """Put a reading's value or day right. The result counts as staff's ruling."""
    _facts, reading = locked_reading(reading)
    meter = reading.meter
    if day != reading.day:
        if reading.day == meter.opened_on or (
            reading.is_current and counterpart(meter, reading.day)
        ):
            cause = _("Its day is that of a move or an exchange. Correct that day instead.")
            raise Refusal(cause, code="reading_day_fixed", field="day")
        reject_reading(reading=reading, actor=actor)
    elif reading.disputed:
        Reading.objects.filter(pk=reading.pk).update(disputed=False)
    return enter_reading(
        meter=meter,
        day=day,
        value=value,
        source=Source.STAFF,
        today=today,
        actor=actor,
        confirmed=confirmed,
        rolled_over=None,
        decided=True,
    )
