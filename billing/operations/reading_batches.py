"""Many readings at once, from a file or from remote meters, in a fixed number of queries."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from django.db import transaction
from django.utils.translation import gettext as _

from billing.models import Meter, Reading
from billing.operations.readings import hand_over, logged, store
from billing.operations.search import meter_lookup
from billing.queries.assessment import Assessment, assess
from billing.queries.facts import facts_for
from common.audit import Actor
from common.core.errors import Refusal
from common.core.spelling import fold
from common.models import AuditEntry


class ReadingBatch:
    """Locks the meters' contracts, so it lives within one transaction."""

    def __init__(self, numbers: Iterable[str], today: date) -> None:
        self.today = today
        owners = Meter.objects.filter(lookup__in={meter_lookup(number) for number in numbers})
        found = facts_for(list(owners.values_list("contract", flat=True)), lock=True)
        self._facts = {facts.contract.pk: facts for facts in found}
        self._meters: dict[str, list[Meter]] = {}
        self._known: dict[int, list[Reading]] = {}
        for meter in (meter for facts in found for meter in facts.meters):
            self._meters.setdefault(meter.lookup, []).append(meter)
            self._known[meter.pk] = list(meter.readings.all())
        self._added: list[Reading] = []
        self.last: Assessment | None = None
        """What came of the reading added last."""

    def meter(self, number: str, day: date) -> Meter:
        """The meter as it was placed on that day. Leading zeros may be missing from its number."""
        alike = self._meters.get(meter_lookup(number), [])
        meters = [meter for meter in alike if fold(meter.number) == fold(number)] or alike
        if not meters:
            raise Refusal(_("There is no meter {number}.").format(number=number))
        placed = [m for m in meters if m.opened_on < day <= (m.removed_on or date.max)]
        meters = [meter for meter in placed if meter.number == number] or placed or meters
        if len(numbers := {meter.number.casefold(): meter.number for meter in meters}) > 1:
            cause = _("{number} may be any of the meters {numbers}.")
            raise Refusal(cause.format(number=number, numbers=", ".join(sorted(numbers.values()))))
        meters = sorted(meters, key=lambda meter: meter.opened_on)
        return next((m for m in meters if day <= (m.removed_on or date.max)), meters[-1])

    def add(self, reading: Reading) -> bool:
        """False if the value is known already, even as one that staff have since set aside."""
        meter, known = reading.meter, self._known[reading.meter.pk]
        found = assess(self._facts[meter.contract_id], reading, today=self.today, known=known)
        if found.repeats:
            return False
        successor = self._successor(reading)
        if found.displaced or found.wraps or successor:
            try:
                self._save_alone(found)
            finally:
                for changed in filter(None, (meter, successor)):
                    self._reload(changed)
        else:
            known.append(reading)
        self._added.append(reading)
        self.last = found
        old = found.replaces
        return not (old and old.value == reading.value and old.source != Reading.Source.ESTIMATE)

    def _reload(self, meter: Meter) -> None:
        unsaved = (other for other in self._unsaved() if other.meter == meter)
        self._known[meter.pk] = [*meter.readings.order_by("day", "pk"), *unsaved]

    def _unsaved(self) -> list[Reading]:
        return [reading for reading in self._added if reading.pk is None]

    def _successor(self, reading: Reading) -> Meter | None:
        meter = reading.meter
        alike = self._meters[meter.lookup] if reading.day == meter.removed_on else []
        return next((m for m in alike if m != meter and m.opened_on == reading.day), None)

    @transaction.atomic
    def _save_alone(self, found: Assessment) -> None:
        """For the few that change more: another reading, or the next tenant's opening."""
        store(found, None)
        hand_over(found.reading, self.today, None)

    def save(self, actor: Actor) -> None:
        Reading.objects.bulk_create(self._unsaved())
        AuditEntry.objects.bulk_create(logged(reading, actor) for reading in self._added)


@dataclass(frozen=True)
class RemoteReading:
    meter: str
    day: date
    value: Decimal
    rolled_over: bool


@dataclass(frozen=True)
class Receipt:
    status: Literal["created", "review", "unchanged", "refused"]
    reason: str = ""


@transaction.atomic
def receive_readings(*, sent: Sequence[RemoteReading], today: date) -> list[Receipt]:
    """Each reading stands alone, so that one faulty meter does not hold back the others."""
    batch = ReadingBatch([item.meter for item in sent], today)
    receipts = {}
    for position, item in sorted(enumerate(sent), key=lambda pair: pair[1].day):
        try:
            reading = Reading(
                meter=batch.meter(item.meter, item.day),
                day=item.day,
                value=item.value,
                rolled_over=item.rolled_over,
                source=Reading.Source.REMOTE,
            )
            receipts[position] = _receipt(reading) if batch.add(reading) else Receipt("unchanged")
        except Refusal as refusal:
            receipts[position] = Receipt("refused", str(refusal))
    batch.save(None)
    return [receipts[position] for position in range(len(sent))]


def _receipt(reading: Reading) -> Receipt:
    if reading.doubt:
        return Receipt("review")
    return Receipt("created" if reading.state == Reading.State.VALID else "unchanged")
