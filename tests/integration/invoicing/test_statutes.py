"""Duties around a bill that go beyond its sums."""

from datetime import date
from decimal import Decimal

import pytest
from django.core import mail

from billing.correspondence.operations import delivery
from billing.documents import einvoice
from billing.invoicing.queries.invoices import RENDER
from billing.invoicing.queries.runs import missing_figures
from billing.models import Delivery, Meter
from billing.reports.queries.worklist import worklist
from common import documents
from common.core.errors import Refusal
from common.mail import SEND
from tariffs.models import IndexValue, NetworkYear
from tests import factories as make
from tests.invoices import validators
from tests.invoices.reading import Pdf, value
from tests.pages import client_for, open_page

pytestmark = pytest.mark.usefixtures("supplier")
END = "2021-12-31"


def test_a_business_gets_its_e_invoice_without_consent():
    make.billed_contract(customer={"is_business": True, "email": "firma@example.org"})

    make.work_off(RENDER, SEND)

    assert [message.to for message in mail.outbox] == [["firma@example.org"]]


def test_the_preview_names_a_business_without_an_address():
    make.read(make.plain_contract(customer={"is_business": True}), END, 10_000)
    run = make.preview_run(END)

    page = open_page(client_for("clerk"), "staff:run", run.pk)

    assert "its e-mail address is missing" in page.text


def test_a_final_bill_is_compared_with_the_same_months_of_the_year_before():
    contract, _invoice = make.billed_contract()
    make.move_out(contract, "2022-02-28", 13_000)

    [final] = make.bill("2022-02-28")

    previous = final.content.information.previous
    assert (str(previous.period.end), previous.kwh) == ("2021-02-28", 3_200)  # 170 + 150 per mille


def test_the_preview_checks_the_networks_figures_for_both_years_of_a_bill():
    tariff = make.plain_tariff(billing_year_starts="07-01")
    make.read(make.plain_contract("2023-07-01", tariff=tariff), "2024-06-30", 10_000)

    missing = missing_figures(make.preview_run("2024-06-30"))

    assert [year for _network, year, _names in missing] == [2023, 2024]


def co2_of_2024():
    contract = make.plain_contract("2024-01-01")
    figures = {"fuel_kwh_per_kwh": Decimal("1.25"), "emission_factor_kg_per_kwh": Decimal("0.2")}
    NetworkYear.objects.create(network=contract.tariff.network, year=2024, **figures)
    make.read(contract, "2024-12-31", 10_000)
    [invoice] = make.bill("2024-12-31")
    return open_page(client_for("clerk"), "staff:invoice", invoice.number).text


def test_the_clauses_co2_price_does_not_reach_the_notice():
    IndexValue.objects.filter(series__key="co2-price").update(value=Decimal(99))

    assert "112,50" in co2_of_2024()  # 2,500 kg x 45 € a tonne


def test_without_a_co2_price_the_notice_keeps_its_kilograms():
    IndexValue.objects.filter(series__key="co2-notice-price").delete()

    text = co2_of_2024()

    assert all(figure in text for figure in ("2.500", "0,2", "12.500"))


def printed_on(day):
    make.billed_contract()  # Issued on 10 January, and due on the 31st.
    make.work_off(RENDER)
    assert worklist(day).post_by == date(2022, 1, 12)  # It arrives on Monday the 17th.
    print_file = delivery.order_print_file(actor=None, today=day)
    make.work_off(delivery.PRINT)
    print_file.refresh_from_db()
    return Pdf(documents.read(print_file.document)).pages[0]


def test_a_letter_that_goes_out_in_time_keeps_its_due_date():
    assert "Jahresabrechnung" in printed_on(date(2022, 1, 12))
    assert worklist(date(2022, 2, 1)).overdue == 1


def test_a_letter_that_goes_out_late_is_due_two_weeks_after_it_arrives_and_says_so():
    cover = printed_on(date(2022, 1, 28))

    assert "16.02.2022" in cover  # Posted on Friday, it may take until Wednesday.
    assert Delivery.objects.get().invoice.due_on == date(2022, 1, 31)
    assert [worklist(date(2022, 2, day)).overdue for day in (16, 17)] == [0, 1]


def test_an_invoice_that_has_not_gone_out_is_not_overdue():
    make.billed_contract()
    make.work_off(RENDER)

    assert worklist(date(2022, 6, 1)).overdue == 0
    assert "too late for the due date" in open_page(client_for("clerk"), "staff:home").text


def test_the_check_digits_of_a_leitweg_id_are_checked():
    assert make.plain_contract(leitweg_id="04011000-12345-03").pk
    with pytest.raises(Refusal, match="check digits"):
        make.plain_contract(leitweg_id="04011000-12345-99")


def test_the_e_invoice_states_as_prepaid_only_what_was_paid():
    taken_over = {"taken_over_until": date(2020, 12, 31), "opening_balance_cents": 11_900}
    contract = make.plain_contract("2009-01-01", **taken_over)
    make.pay(contract, "2021-06-15", 11_900)
    make.pay(contract, "2021-07-15", 100_000)
    make.read(contract, END, 10_000)
    [invoice] = make.bill(END)

    xml = einvoice.factur_x(invoice.content).content

    assert Decimal(value(xml, "TotalPrepaidAmount")) * 100 == invoice.paid_cents >= 100_000
    assert validators.broken_rules(xml, validators.CEN) == []


def test_meters_in_use_that_cannot_be_read_remotely_are_listed():
    _by_hand, remote, gone = (make.plain_contract() for _ in range(3))
    Meter.objects.filter(contract=remote).update(remote=True)
    make.move_out(gone, "2021-06-30")

    page = open_page(client_for("clerk"), "staff:home").follow("cannot be read remotely")

    assert [number in page.text for number in ("V-1", "V-2", "V-3")] == [True, False, False]
