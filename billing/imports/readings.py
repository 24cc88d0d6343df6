"""Imports meter readings, from a plain list or from the files that meters send."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property
from itertools import islice

from django.db.models import prefetch_related_objects
from django.utils.translation import gettext as _

from billing.formats.meters import read_samples
from billing.formats.meters.samples import UNITS, Sample, best_of
from billing.imports.base import MAX_ERRORS, SAMPLE_ROWS, Importer, ImportRefused, Outcome
from billing.imports.columns import DAY, METER, doubt_for
from billing.imports.source import Row
from billing.metering.operations.remote.intake import SAMPLES_AT_ONCE, Intake, receive_samples
from billing.metering.operations.remote.receipts import Arrival
from billing.metering.queries.assessment import BadReadingDay
from billing.metering.queries.placements import meter_lookup
from billing.models import FeedMeter, FeedReading
from common.core.columns import Column
from common.core.tables import Table
from common.core.text import show_date, show_number
from common.progress import Progress

VALUE = Column("Zählerstand", "stand zahlerstand ablesewert reading", "number", required=True)
UNIT = Column("Einheit", can_be_constant=True)
ROLLOVER = Column("Überlauf")


def _is_plain(header: Sequence[object]) -> bool:
    return all(any(c.matches(str(title)) for title in header) for c in (METER, DAY, VALUE))


class ReadingImporter(Importer):
    """Imports readings.

    A plain list is all or nothing, but each value that a meter sent stands alone.
    """

    columns = (METER, DAY, VALUE, UNIT, ROLLOVER)
    chunk_rows = SAMPLES_AT_ONCE
    understood: list[Sample] | None = None
    """The file's reading for each meter and day. Collected only if this is set to a list."""

    def reads_by_itself(self, table: Table) -> bool:
        return read_samples(table, _is_plain) is not None

    def run(self, table: Table, *, dry_run: bool, progress: Progress | None = None) -> Outcome:
        samples = None if self.mapping else read_samples(table, _is_plain)
        if samples is None:
            return super().run(table, dry_run=dry_run, progress=progress)
        with self.writing(dry_run=dry_run):
            self._receive(samples, table, progress)
        return self.outcome

    def _receive(self, samples: Iterator[Sample], table: Table, progress: Progress | None) -> None:
        total = (
            table.text.count("<MBusData>") or table.text.count("\n") or sum(map(len, table.sheets))
        )
        done, is_readable = 0, False
        causes: dict[tuple[str, type], str] = {}
        while chunk := list(islice(samples, SAMPLES_AT_ONCE)):
            for arrival in receive_samples(samples=chunk, today=self.today, actor=self.actor):
                sample = arrival.sample
                is_readable |= not sample.problem
                if not arrival.waits:
                    self._count(arrival, sample.meter)
                    continue
                self.outcome.waiting += 1
                if len(causes) < MAX_ERRORS:
                    reason = arrival.receipt.reason
                    # Only a refusal of a value that could be read names its meter by itself.
                    names_meter = arrival.error and not sample.problem
                    named = reason if names_meter else f"{sample.meter}: {reason}"
                    causes.setdefault((sample.meter, type(arrival.error)), named)
            self._understand(chunk)
            done += sum(sample.source != "stored" for sample in chunk)
            if progress:
                progress(done, max(done, total))
        if not is_readable:
            nothing = _("The file holds no meter value.")
            raise ImportRefused(*causes.values() or [nothing], _("Nothing was imported."))
        self.outcome.notes += causes.values()

    def load(self, rows: list[Row]) -> None:
        numbers = [self.read(row, row.identifier, METER) for row in rows]
        intake = Intake(filter(None, numbers), today=self.today, actor=self.actor)
        taken: list[tuple[Row, Sample]] = []
        for row, number in zip(rows, numbers, strict=True):
            day, meter = self.read(row, row.day, DAY), None
            if day and number and meter_lookup(number) in self.feeds:
                with self.checking(row, VALUE):
                    self._take_feed(row, number, day)
                continue
            if day and number:
                with self.checking(row, METER):
                    meter = intake.placements.meter(number, day)
            with self.checking(row, VALUE):
                unit = UNITS.get(row.text(UNIT).lower()) or (meter.unit if meter else "kWh")
                value = row.decimal(VALUE, doubt_for(unit))
                if meter and number and value is not None:
                    sample = Sample(
                        number, day, value, unit, "import", rolled_over=row.flag(ROLLOVER)
                    )
                    taken.append((row, sample))
        samples = [sample for _row, sample in taken]
        for (row, _sample), arrival in zip(taken, self._arrivals(intake, samples), strict=True):
            if arrival.error:
                self.refuse(
                    row, arrival.error, DAY if isinstance(arrival.error, BadReadingDay) else VALUE
                )
            else:
                self._count(arrival, row)
        self._understand(samples)

    @cached_property
    def feeds(self) -> set[str]:
        """The numbers of the networks' feed meters, as they are compared."""
        return set(FeedMeter.objects.values_list("lookup", flat=True))

    def _take_feed(self, row: Row, number: str, day: date) -> None:
        """Store a feed meter's value, which is in kWh unless the row names a unit."""
        unit = UNITS.get(row.text(UNIT).lower() or "kwh")
        value = row.decimal(VALUE, doubt_for(unit or ""))
        if day > self.today:
            raise row.error(_("{day} lies in the future.").format(day=show_date(day)), DAY)
        if not unit or unit == "m3":
            cause = _("“{value}” is not one of {expected}.")
            raise row.error(cause.format(value=row.text(UNIT), expected="kWh, MWh, GJ, MJ"), UNIT)
        if value is None or value < 0:
            raise row.error(_("The value must not be negative."), VALUE)
        sample = Sample(number, day, value, unit, "import")
        [arrival] = receive_samples(samples=[sample], today=self.today, actor=self.actor)
        if arrival.waits:
            raise row.error(arrival.receipt.reason, VALUE)
        self._understand([sample])
        if arrival.is_new:
            self.count_created(_("Feed meter"), number, day, value, unit)
            return
        stored = FeedReading.objects.get(meter__lookup=meter_lookup(number), day=day)
        if stored.kwh != sample.kwh:
            note = _("The day has {value} kWh already, which goes on counting.")
            arrival.note = note.format(value=show_number(stored.kwh))
        self._count(arrival, row)

    def _arrivals(self, intake: Intake, samples: Sequence[Sample]) -> list[Arrival]:
        arrivals = intake.take(samples)
        if self.wants_sample:
            shown = [arrival.meter for arrival in arrivals if arrival.meter and arrival.is_new][
                :SAMPLE_ROWS
            ]
            prefetch_related_objects(shown, "contract")
        return arrivals

    def _count(self, arrival: Arrival, place: Row | str) -> None:
        meter, outcome = arrival.meter, self.outcome
        if not arrival.is_new:
            outcome.unchanged += 1
        elif meter and self.wants_sample:
            self.count_created(
                meter.contract, meter, arrival.day, arrival.value, meter.get_unit_display()
            )
        else:
            outcome.created += 1
        if arrival.note and len(outcome.notes) < MAX_ERRORS:
            note = (
                place.error(arrival.note) if isinstance(place, Row) else f"{place}: {arrival.note}"
            )
            outcome.notes.append(str(note))

    def _understand(self, samples: list[Sample]) -> None:
        if self.understood is not None:
            self.understood += best_of(sample for sample in samples if sample.unit != "m3")
