"""From the empty installation to the first bill, and the staff home page after it."""

from datetime import date
from io import BytesIO

import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from billing.documents.invoice import invoice_html
from common.models import Supplier
from portal import summaries
from tariffs.models import NetworkYear
from tests import bank
from tests import factories as make
from tests.pages import client_for, open_page


def test_a_form_error_keeps_the_logo_and_the_bank_comes_from_the_iban(supplier):
    Image.new("RGB", (30, 10)).save(logo := BytesIO(), "PNG")
    page = open_page(client_for("admin"), "staff:supplier")

    wrong = page.submit(
        iban="DE00", bank="", logo_file=SimpleUploadedFile("l.png", logo.getvalue())
    )
    assert "We have kept the file l.png." in wrong.text
    wrong.save(iban="DE02120300000000202051", heat_name="Nahwärme")

    saved = Supplier.current()
    assert saved.logo is not None
    assert "Kreditbank" in saved.bank
    html = invoice_html(make.billed_contract()[1].content)
    assert "Jahresabrechnung Nahwärme" in html
    assert "Ihr Kundenportal: http://127.0.0.1:8000" in html


def test_legal_texts_are_drafts_with_the_suppliers_data_until_they_are_reviewed(supplier):
    Supplier.objects.update(imprint="", privacy_notice="")
    form = open_page(client_for("admin"), "staff:legal_texts")

    form.save(supply_terms="Es gilt die AVBFernwärmeV.")
    public = open_page(client_for(), "imprint").text
    assert "yet to review" in public
    assert "Am Heizwerk 1, 01234 Musterstadt" in public

    form.save(reviewed="on")
    assert "yet to review" not in open_page(client_for(), "privacy").text


def test_the_fuel_figures_are_derived_from_the_fuel_bills(supplier):
    contract, _invoice = make.billed_contract()
    page = open_page(client_for("admin"), "staff:network_year", contract.tariff.network_id, 2021)

    page.save(fuel="emission-factor-oil", fuel_kwh="2500")

    found = NetworkYear.objects.get()
    assert (float(found.fuel_kwh_per_kwh), float(found.emission_factor_kg_per_kwh)) == (
        0.25,
        0.2664,
    )


@time_machine.travel(date(2022, 1, 10))
def test_the_home_page_says_what_is_urgent_what_comes_and_how_the_year_went(supplier):
    contract, _invoice = make.billed_contract()
    bank.import_mandates(contract)
    make.pay(contract, "2021-03-15", 13_500, today=date(2022, 1, 10))
    make.plain_contract()
    bank.read(bank.camt([bank.transfer(date(2022, 1, 5), 4711, "?")]))
    clerk = client_for("clerk")
    open_page(clerk, "staff:home")
    make.work_off(summaries.REFRESH)

    text = open_page(clerk, "staff:home").text

    assert "Today Bank entries to assign 1 In the next weeks Readings missing 1" in text
    assert "Next debit 2022-01-15" in text
    # January has 170 of the year's 1,000 per mille.
    assert "Jan 2021 ≈ 1,700 0.00 €" in text
    assert "Mar 2021 ≈ 1,300 135.00 €" in text


def test_a_large_installation_reads_its_worklist_from_the_last_summary(
    supplier, monkeypatch, django_assert_max_num_queries
):
    monkeypatch.setattr(summaries, "LIVE_UP_TO_CONTRACTS", 0)
    make.billed_contract()
    clerk = client_for("clerk")
    live = open_page(clerk, "staff:home").text
    make.work_off(summaries.REFRESH)

    with django_assert_max_num_queries(14):
        stored = open_page(clerk, "staff:home").text

    assert "Contracts waiting to be billed 1" in live
    assert "Contracts waiting to be billed 1" in stored
