"""Remote meters for the tests."""

from datetime import date, timedelta
from decimal import Decimal

from billing.formats.meters.samples import Sample
from billing.imports.readings import ReadingImporter
from billing.metering.operations.remote.intake import receive_samples
from billing.models import Reading
from common.core.tables import open_table
from tests.factories import LATER, day

METER = "00000001"


def value(on, kwh, *, minutes=5, meter=METER, **more):
    return Sample(meter, day(on), Decimal(kwh), "kWh", from_midnight=minutes * 60, **more)


def daily(first, last, per_day=30, *, opened=date(2020, 12, 31), **more):
    """A meter that has counted the same each day since it opened at 0."""
    days = (day(first) + timedelta(n) for n in range((day(last) - day(first)).days + 1))
    return [value(on, (on - opened).days * per_day, **more) for on in days]


def deliver(*samples, today=LATER):
    return [one.receipt.status for one in receive_samples(samples=samples, today=day(today))]


def import_text(text, *, dry_run=False):
    table = open_table(text.encode(), "werte.csv")
    return ReadingImporter(today=LATER, actor=None).run(table, dry_run=dry_run)


def counting():
    valid = Reading.objects.filter(state="valid").exclude(source="staff")
    return [(str(reading.day), reading.value) for reading in valid]
