"""Many readings at once, each ranked and judged as if it had been typed."""

from collections.abc import Iterable
from datetime import date

from django.db import transaction

from billing.metering.operations.readings import hand_over, logged, store
from billing.metering.queries.assessment import Assessment, assess
from billing.metering.queries.facts import MeterFacts
from billing.metering.queries.placements import Placements, meter_lookup
from billing.models import Meter, Reading
from common.audit import Actor
from common.models import AuditEntry


class ReadingBatch:
    """Readings that are judged one by one and saved together.

    It locks the meters' contracts, so it lives within one transaction.
    """

    def __init__(self, numbers: Iterable[str], today: date) -> None:
        self.today = today
        owners = Meter.objects.filter(lookup__in={meter_lookup(number) for number in numbers})
        loaded = MeterFacts.of_each(list(owners.values_list("contract", flat=True)), lock=True)
        self._facts = {facts.contract.pk: facts for facts in loaded}
        self._placements = Placements(meter for facts in loaded for meter in facts.meters)
        self._unsaved: dict[int, list[Reading]] = {}
        self._added: list[Reading] = []
        self.last: Assessment | None = None
        """What came of the reading added last."""

    def meter(self, number: str, day: date) -> Meter:
        """Find the meter with this number, as it was placed on that day."""
        return self._placements.meter(number, day)

    def add(self, reading: Reading, *, instead_of: Iterable[int] = ()) -> bool:
        """Judge a reading and add it to the batch, and return whether it is new.

        It is not if the value is known already, even as one that staff have since set aside.
        `instead_of` are the ids of values from earlier in its day, which go if this one counts.
        """
        meter, unsaved = reading.meter, self._unsaved.setdefault(reading.meter.pk, [])
        facts, stale = self._facts[meter.contract_id], set(instead_of)
        if stale and facts.billed_with(meter, reading.day):
            return False
        stored = facts.readings.around(meter, reading.day)
        known = [other for other in (*stored, *unsaved) if other.pk not in stale]
        assessment = assess(facts, reading, today=self.today, known=known)
        if assessment.repeats:
            return False
        successor = self._placements.successor(meter, reading.day)
        if assessment.displaced or assessment.wraps or successor or stale:
            try:
                self._save_alone(assessment, stale)
            finally:
                for changed in filter(None, (meter, successor)):
                    facts.readings.reload(changed)
        else:
            unsaved.append(reading)
        self._added.append(reading)
        self.last = assessment
        old = assessment.replaces
        return not (old and old.value == reading.value and old.source != Reading.Source.ESTIMATE)

    @transaction.atomic
    def _save_alone(self, assessment: Assessment, stale: set[int]) -> None:
        """Save one of the few readings that change another, or the next tenant's opening."""
        gone = Reading.objects.filter(pk__in=stale)
        counts = assessment.reading.state == Reading.State.VALID
        (gone if counts else gone.exclude(state=Reading.State.VALID)).delete()
        store(assessment, None)
        hand_over(assessment.reading, self.today, None)

    def save(self, actor: Actor) -> None:
        """Write the readings that are still unsaved, and log all that were added."""
        Reading.objects.bulk_create(reading for reading in self._added if reading.pk is None)
        AuditEntry.objects.bulk_create(logged(reading, actor) for reading in self._added)
