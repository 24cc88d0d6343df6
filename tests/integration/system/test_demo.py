from datetime import UTC, date, datetime

import pytest

from billing.invoicing.queries.facts import BillFacts
from billing.models import Contract, Draft
from billing.reports.queries.overview import overview_of
from billing.reports.queries.verification import verify
from billing.reports.queries.worklist import worklist
from common.core.errors import Refusal
from common.models import Supplier
from portal.demo.loading import load_demo
from portal.demo.prices import CURRENT
from tariffs.models import Tariff
from tariffs.presentation import price_list
from tariffs.queries import price_book, vat_rates
from tests import factories as make


@pytest.mark.slow
@pytest.mark.django_db
@pytest.mark.parametrize("today", [date(2031, 1, 1), date(2028, 2, 29)], ids=str)
def test_the_demo_is_alive_and_has_a_finished_year_waiting_to_be_billed(today, monkeypatch):
    noon = datetime(today.year, today.month, today.day, 12, tzinfo=UTC)
    monkeypatch.setattr("django.utils.timezone.now", lambda: noon)

    load_demo(today=today)

    assert not price_list(price_book(Tariff.objects.get(name=CURRENT)), today, vat_rates()).pending
    assert not Draft.objects.exclude(state=Draft.State.ISSUED).exists()
    assert verify().problems == []
    anna = Contract.objects.get(customer__email="kundin@example.org")
    home = overview_of(BillFacts.of(anna.pk), Supplier.current(), today)
    assert (home.latest_invoice.end.year, home.open_invoices) == (today.year - 2, [])
    assert home.forecast.bill.period.end == date(today.year, 12, 31)
    assert worklist(today).unbilled == 8

    run = make.preview_run(date(today.year - 1, 12, 31), today=today)
    assert len(make.issue(run, today=today)) == 7
    [held] = run.drafts.filter(state=Draft.State.HELD)
    assert (held.contract.customer.name, held.hold) == ("Max Mustermann", Draft.Hold.READING)


def test_the_demo_is_not_loaded_over_real_data(supplier):
    with pytest.raises(Refusal, match="needs an empty installation"):
        load_demo(today=make.LATER)
