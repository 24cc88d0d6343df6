"""The bundled base rates of interest, and the task that asks for the next one."""

from datetime import date
from decimal import Decimal

import pytest
import time_machine

from billing.models import BankSettings
from billing.reports.queries.base_rates import missing_base_rates
from tariffs.models import IndexSeries
from tariffs.operations.indices import add_statutory_rates
from tests.pages import client_for, open_page


@pytest.fixture
def rates(supplier):
    BankSettings.objects.update(charges_interest=True)
    return IndexSeries.objects.get(key="base-rate").entries


def test_an_upgrade_adds_the_rates_and_keeps_what_staff_entered(rates):
    rates.all().delete()
    rates.create(period="2024-01", value=Decimal("3.6"))

    add_statutory_rates()

    expected = ["1.62", "3.12", "3.6", "3.37", "2.27", "1.27", "1.27", "1.52"]
    assert [str(rate.value) for rate in rates.all()] == expected


def test_each_rate_is_asked_for_from_its_first_day_until_it_is_entered(rates):
    january, july = date(2027, 1, 1), date(2027, 7, 1)
    assert missing_base_rates(date(2026, 12, 31)) == ()
    assert missing_base_rates(january) == (january,)
    assert missing_base_rates(july) == (january, july)

    rates.create(period="2027-01", value=Decimal(0))

    assert missing_base_rates(date(2027, 6, 30)) == ()
    assert missing_base_rates(july) == (july,)


@pytest.mark.parametrize("charges", [True, False])
def test_the_home_page_asks_only_a_supplier_that_charges_interest(rates, charges):
    BankSettings.objects.update(charges_interest=charges)

    with time_machine.travel("2027-01-02"):
        page = open_page(client_for("clerk"), "staff:home")

    assert ("Enter the base rate" in page.text) == charges
