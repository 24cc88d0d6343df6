"""Whatever happens, and whatever is mistyped and put right, all is billed and booked once.

The long mode: `HISTORIES=2000 HISTORY_SEED=7 scripts/test tests/histories --dist load`.
"""

import os
import sys

import pytest
from django.db import transaction
from hypothesis import Phase, note, seed, settings
from hypothesis.stateful import invariant, run_state_machine_as_test

from billing.metering.queries.vacancies import meters_before_vacancies, vacancies_after
from billing.models import Invoice, Meter, Reading
from billing.reports.queries.verification import verify
from tests import factories as make
from tests.histories.money import Money
from tests.histories.truth import DAY, TARIFFS, days, on

HISTORIES, SEED = int(os.environ.get("HISTORIES", 16)), int(os.environ.get("HISTORY_SEED", 0))
BATCH = 8
BATCHES = [
    pytest.param("few", 3, id="few"),
    *(pytest.param(n, BATCH, id=str(n), marks=pytest.mark.slow) for n in range(HISTORIES // BATCH)),
]


class History(Money):
    def __init__(self):
        super().__init__()
        self.undone = transaction.atomic()
        self.undone.__enter__()

    @invariant()
    def no_day_is_billed_twice(self):
        billed = [day for found in make.standing() for day in days(found.start, found.end)]
        assert len(billed) == len(set(billed))

    def teardown(self):
        try:
            if hasattr(self, "flat") and not sys.exception():
                self.wind_up()
                self.check_bills()
                self.check_meters()
                self.check_accounts()
                self.check_books()
        finally:
            if sys.exception():
                self.describe()
            transaction.set_rollback(True)
            self.undone.__exit__(None, None, None)

    def describe(self):
        transaction.set_rollback(False)
        for meter in Meter.objects.all():
            note(f"{meter.contract} {meter} from {meter.opened_on} to {meter.removed_on}")
            for found in meter.readings.all():
                wrap = "wraps" * found.rolled_over
                note(f"  {found.day} {found.value} {found.source} {found.state} {wrap}")
        for found in Invoice.objects.all():
            stands = "stands" * hasattr(found, "billed_period")
            note(f"{found} {found.contract} {found.start} {found.end} {found.kwh} kWh {stands}")

    def wind_up(self):
        self.live(1)
        self.clerk.move_out(self.tenant, self.today, self.flat.dial(self.today))
        self.tenant.end = self.today
        self.clerk.review()
        for _round in range(2):
            self.clerk.correct_outdated()
            held = self.clerk.bill()
        assert [draft.reason for draft in held] == []

    def check_bills(self):
        for tenancy in self.flat.tenancies:
            invoices = make.standing(self.clerk.contract(tenancy))
            assert [(found.start, found.end) for found in invoices] == list(tenancy.periods())
            for found in invoices:
                cents_a_kwh = TARIFFS[on(found.start, tenancy.tariffs)][0]
                fixed_cents = tenancy.fixed_cents(found.start, found.end)
                assert (
                    found.net_cents - self.charged(found) == found.kwh * cents_a_kwh + fixed_cents
                )
                if self.is_read(found, found.start - DAY) and self.is_read(found, found.end):
                    assert found.kwh == self.flat.kwh(found.start, found.end)

    def charged(self, invoice):
        return sum(charge.net_cents for charge in invoice.charges.all())

    def is_read(self, invoice, day):
        real = Reading.objects.filter(state="valid", day=day).exclude(source="estimate")
        return real.filter(meter__contract=invoice.contract).exists()

    def check_meters(self):
        empty = sum(found.kwh for found in vacancies_after(list(meters_before_vacancies())))
        billed = sum(invoice.kwh for invoice in Invoice.objects.all())
        assert billed + empty == self.flat.counted[self.today]
        counting = Reading.objects.filter(state="valid").exclude(source="estimate")
        assert [reading for reading in counting if not self.clerk.is_true(reading)] == []
        assert verify().problems == []


@pytest.mark.parametrize(("batch", "size"), BATCHES)
@pytest.mark.slow
def test_every_history_ends_in_the_bills_that_the_truth_gives(supplier, batch, size):
    for name, (cents, (month, day)) in TARIFFS.items():
        prices = {"energy": str(cents), "capacity": "36.50", "flats": "300"}
        make.plain_tariff(
            name,
            billing_year_starts=f"{month:02}-{day:02}",
            components=[*make.PLAIN_COMPONENTS, make.PER_FLAT],
            sheets=[{"start": "2020-01-01", "prices": prices}],
        )
    # Shrinking would take many minutes, and the steps that hypothesis prints are short enough.
    options = {"stateful_step_count": 25, "phases": [Phase.generate], "derandomize": False}
    machine = seed(f"{SEED}:{batch}")(lambda: History())
    run_state_machine_as_test(machine, settings=settings(max_examples=size, **options))
