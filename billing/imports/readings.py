from django.utils.translation import gettext as _

from billing.imports.base import MAX_ERRORS, Importer
from billing.imports.columns import DAY, METER, doubt_for
from billing.imports.source import Column, Row
from billing.models import Reading
from billing.operations.reading_batches import ReadingBatch
from billing.operations.readings import BadReadingDay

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
        if reading.doubt and len(self.outcome.notes) < MAX_ERRORS:
            note = _("The reading goes to review: {doubt}").format(doubt=reading.doubt)
            self.outcome.notes.append(str(row.error(note)))
