from django.utils.translation import gettext as _

from billing.imports.base import MAX_ERRORS, Importer
from billing.imports.columns import DAY, METER, doubt_for
from billing.imports.source import Column, Row
from billing.models import Reading
from billing.operations.reading_batches import ReadingBatch
from billing.queries.assessment import Assessment, BadReadingDay
from common.core.text import show_number

VALUE = Column("Zählerstand", "stand zahlerstand ablesewert reading", "number", required=True)
ROLLOVER = Column("Überlauf")


class ReadingImporter(Importer):
    columns = (METER, DAY, VALUE, ROLLOVER)

    def load(self, rows: list[Row]) -> None:
        keyed = [
            (self.read(row, row.day, DAY), self.read(row, row.identifier, METER), row)
            for row in rows
        ]
        batch = ReadingBatch([number for _day, number, _row in keyed if number], self.today)
        # In order of time, so that each reading is judged against the one before it.
        for day, number, row in sorted(keyed, key=lambda item: item[0] or self.today):
            meter = None
            if day and number:
                with self.checking(row, METER):
                    meter = batch.meter(number, day)
            with self.checking(row, VALUE):
                value = row.decimal(VALUE, doubt_for(meter.unit if meter else "kWh"))
                if meter and day and value is not None:
                    reading = Reading(
                        meter=meter, day=day, value=value, source=Reading.Source.IMPORT
                    )
                    reading.rolled_over = row.flag(ROLLOVER)
                    self._add(batch, reading, row)
        batch.save(self.actor)

    def _add(self, batch: ReadingBatch, reading: Reading, row: Row) -> None:
        try:
            added = batch.add(reading)
        except BadReadingDay as error:
            raise row.error(error, DAY) from None
        if not added:
            self.outcome.unchanged += 1
            return
        meter = reading.meter
        self.count_created(
            meter.contract, meter, reading.day, reading.value, meter.get_unit_display()
        )
        note = _note_on(batch.last) if batch.last else ""
        if note and len(self.outcome.notes) < MAX_ERRORS:
            self.outcome.notes.append(str(row.error(note)))


def _note_on(found: Assessment) -> str:
    reading, old = found.reading, found.replaces
    if reading.doubt:
        return _("The reading goes to review: {doubt}").format(doubt=reading.doubt)
    if reading.state != Reading.State.VALID:
        return _("The reading is kept, but the one that this day has already goes on counting.")
    if old:
        text = _("It counts in place of {value} ({source}).")
        return text.format(value=show_number(old.value), source=old.get_source_display())
    if found.displaced:
        return _("It contradicts a reading from the customer, which goes to review.")
    return ""
