"""Takes in meters' values. Each stands alone: neither order nor a repeat changes the outcome."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import islice

from django.db import connection, transaction
from django.utils.translation import gettext as _

from billing.contracts.queries.facts import CHUNK
from billing.engine.routine import Run
from billing.formats.meters.samples import Sample
from billing.metering.operations.remote.judging import ReadingBatch
from billing.metering.operations.remote.keeping import keep_waiting, take_feeds
from billing.metering.operations.remote.receipts import CREATED, Arrival, Receipt
from billing.metering.operations.remote.routine import Routine, Stretch, stretches_of
from billing.metering.operations.remote.signals import note_signals
from billing.metering.queries.assessment import Assessment
from billing.metering.queries.placements import Placements, meter_lookup
from billing.models import Contract, Meter, Reading, WaitingValue
from common.audit import Actor
from common.bulk import listed_texts
from common.core.errors import Refusal
from common.core.text import show_date, show_number

SAMPLES_AT_ONCE = 5000


class Intake:
    """Turns the samples of some meters into readings.

    It locks the meters' contracts, so it lives within one transaction.
    """

    def __init__(self, numbers: Iterable[str], *, today: date, actor: Actor) -> None:
        self.today, self.actor = today, actor
        meters = Meter.objects.filter(lookup__in=listed_texts(set(map(meter_lookup, numbers))))
        if connection.features.has_select_for_update:
            owners = Contract.objects.filter(pk__in=meters.values("contract")).order_by("pk")
            list(owners.select_for_update(no_key=True).values_list("pk"))
        self.placements = Placements(meters.order_by())

    def take(self, samples: Sequence[Sample]) -> list[Arrival]:
        """Save the samples, and return what became of each. Nothing is kept of refused ones."""
        arrivals = [Arrival(sample, sample.day or self.today) for sample in samples]
        by_meter: dict[int, Stretch] = {}
        for arrival in arrivals:
            if meter := self._placed(arrival):
                by_meter.setdefault(meter.pk, (meter, []))[1].append(arrival)
        # One tenant after the other, since a handover reading is the next one's opening.
        by_device: dict[str, list[Stretch]] = {}
        for meter, sent in sorted(by_meter.values(), key=lambda stretch: stretch[0].opened_on):
            sent.sort(key=lambda arrival: (arrival.day, arrival.sample.precedence))
            by_device.setdefault(meter.lookup, []).extend(stretches_of(meter, sent))
        queues, turn = list(by_device.values()), 0
        while queues := [queue for queue in queues if queue]:
            self._take_turn(queues, at_once=1 + turn**2)
            turn += 1
        return arrivals

    def _placed(self, arrival: Arrival) -> Meter | None:
        sample = arrival.sample
        try:
            if sample.problem:
                raise Refusal(sample.problem, code="unreadable_value")
            arrival.meter = meter = self.placements.meter(sample.meter, arrival.day)
            if (value := sample.value_in(meter.unit)) is None:
                cause = _("Meter {meter} counts in {unit}, and this value does not.")
                raise Refusal(
                    cause.format(meter=meter, unit=meter.get_unit_display()), code="wrong_unit"
                )
        except Refusal as refusal:
            arrival.refuse(refusal)
            return None
        arrival.value = value
        return meter

    def _take_turn(self, queues: list[list[Stretch]], *, at_once: int) -> None:
        """Work on each meter's next stretch of values.

        A meter goes on until a value needs judging, since the next may follow from that.
        """
        stretches = [queue.pop(0) for queue in queues]
        routine = Routine(stretches, self.today)
        judged: list[tuple[Meter, Arrival, Run]] = []
        doubted = _doubted_since()
        for queue, (meter, arrivals) in zip(queues, stretches, strict=True):
            own: list[Arrival] = []
            for at, arrival in enumerate(arrivals):
                if len(own) == at_once or (own and own[-1].day == arrival.day):
                    queue.insert(0, (meter, arrivals[at:]))
                    break
                if (own or not routine.settle(meter, arrival)) and not _waits(arrival, doubted):
                    own.append(arrival)
            judged += [(meter, arrival, routine.runs[meter.pk]) for arrival in own]
        routine.save()
        for start in range(0, len(judged), CHUNK):
            self._judge(judged[start : start + CHUNK])

    def _judge(self, judged: Sequence[tuple[Meter, Arrival, Run]]) -> None:
        batch = ReadingBatch([meter.number for meter, _arrival, _run in judged], self.today)
        for meter, arrival, run in judged:
            reading, stale = arrival.reading(batch.meter(arrival.sample.meter, arrival.day)), []
            if reading.from_midnight is not None:
                reading.rolled_over = run.has_wrapped(arrival.day, arrival.value, meter.digits)
                stale = [
                    held.pk
                    for held in run.on(arrival.day)
                    if held.pk and held.source == reading.source and not held.decided
                    if held.from_midnight not in (None, reading.from_midnight)
                    and held.state != "rejected"
                ]
            try:
                arrival.is_new = batch.add(reading, instead_of=stale)
            except Refusal as refusal:
                arrival.refuse(refusal)
            if arrival.is_new and batch.last:
                arrival.note = _note_on(batch.last)
                if reading.doubt or reading.state == Reading.State.VALID:
                    arrival.receipt = Receipt("review") if reading.doubt else CREATED
        batch.save(self.actor)


def _doubted_since() -> dict[int, date]:
    """The day of each meter's first timed value that waits for review.

    All meters are asked for: for just some, the database would go through their histories.
    """
    doubted = Reading.objects.filter(state=Reading.State.REVIEW, from_midnight__isnull=False)
    return dict(doubted.order_by("-day").values_list("meter", "day"))


def _waits(arrival: Arrival, doubted: dict[int, date]) -> bool:
    """Hold a value back if an earlier one is under review, and return whether it waits.

    Staff decide on a meter's first doubtful value, not on each day after it.
    """
    since = doubted.get(arrival.meter.pk if arrival.meter else 0, date.max)
    sample = arrival.sample
    if arrival.day <= since or (sample.from_midnight is None and sample.source != "stored"):
        return False
    text = _("It waits until the reading of {day} has been checked.").format(day=show_date(since))
    arrival.receipt, arrival.waits = Receipt("review", text), True
    return True


def _note_on(assessment: Assessment) -> str:
    reading, old = assessment.reading, assessment.replaces
    if reading.doubt:
        return _("The reading goes to review: {doubt}").format(doubt=reading.doubt)
    if reading.state != Reading.State.VALID:
        return _("The reading is kept, but the one that this day has already goes on counting.")
    if old:
        text = _("It counts in place of {value} ({source}).")
        return text.format(value=show_number(old.value), source=old.get_source_display())
    if assessment.displaced:
        return _("It contradicts a reading from the customer, which goes to review.")
    return ""


@transaction.atomic
def receive_samples(
    *, samples: Sequence[Sample], today: date, actor: Actor = None
) -> list[Arrival]:
    """Take in the values that meters have sent. What cannot count waits where staff see it."""
    intake = Intake([sample.meter for sample in samples], today=today, actor=actor)
    arrivals = intake.take(samples)
    take_feeds(arrivals)
    keep_waiting(arrivals)
    note_signals(arrivals, today)
    return arrivals


@transaction.atomic
def retry_waiting(*, lookups: Iterable[str] | None = None, today: date, actor: Actor) -> int:
    """Try the values of these meters again, or of all. Returns how many wait no longer."""
    waiting = WaitingValue.objects.exclude(source="").order_by("lookup", "day")
    waiting = waiting if lookups is None else waiting.filter(lookup__in=list(lookups))
    ids, count = iter(list(waiting.values_list("pk", flat=True))), 0
    while chunk := list(islice(ids, SAMPLES_AT_ONCE)):
        rows = WaitingValue.objects.filter(pk__in=chunk)
        samples = [row.sample for row in rows]
        rows.delete()
        arrivals = receive_samples(samples=samples, today=today, actor=actor)
        count += sum(not arrival.waits for arrival in arrivals)
    return count


@dataclass(frozen=True)
class RemoteReading:
    """A meter's value for a day, as a program sends it."""

    meter: str
    day: date
    value: Decimal
    rolled_over: bool


def receive_readings(*, sent: Sequence[RemoteReading], today: date) -> list[Receipt]:
    """Take in readings that a program sends, and return a receipt for each."""
    samples = [
        Sample(item.meter, item.day, item.value, rolled_over=item.rolled_over) for item in sent
    ]
    return [arrival.receipt for arrival in receive_samples(samples=samples, today=today)]
