"""A bank's list with unknown titles is assigned once, and shown before it is booked."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.models import BankEntry, Payment
from portal import uploads
from portal.models import Upload
from tests import bank
from tests import factories as make
from tests.pages import client_for, open_page

pytestmark = pytest.mark.usefixtures("contract")
LIST = f"""Konto;{bank.OWN}
Kontostand;1.000,00

Gebucht am;Art;Gegenpartei;Zeile 1;Zeile 2;Summe;Kz
01/02/2021;Gutschrift;Anna Huber;Vertrag;V-1;1.250,50;C
15/02/2021;Belastung;Sägewerk;Hackschnitzel;;800,00;D
"""
CHOICE = {"Zeile_1": "Verwendungszweck", "Zeile_2": "Verwendungszweck", "Kz": "Soll/Haben"}
BOOKED = [
    (date(2021, 2, 1), 125_050, "Anna Huber", "Vertrag V-1"),
    (date(2021, 2, 15), -80_000, "Sägewerk", "Hackschnitzel"),
]


@pytest.fixture
def contract(supplier):
    return make.plain_contract()


def upload(content, **values):
    file = SimpleUploadedFile("konto.csv", content if type(content) is bytes else content.encode())
    return open_page(client_for("clerk"), "staff:statement_upload").submit(file=file, **values)


def assigned(page, **choice):
    return page.submit(**page.named(**CHOICE | choice))


def entries():
    return list(BankEntry.objects.order_by("day").values_list("day", "cents", "name", "purpose"))


def test_columns_are_proposed_and_joined_and_nothing_is_booked_before_the_preview():
    page = upload(LIST)
    assert "Say where “Verwendungszweck” comes from." in page.submit().errors

    preview = assigned(page)
    shown = preview.main.xpath(".//tbody/tr[2]/td/text()")
    assert shown[:3] == [
        "2021-02-15",
        "−800.00\xa0€",
        "Sägewerk",
    ]
    assert (entries(), Payment.objects.count()) == ([], 0)

    assert "Booked: 1. Set aside: 0. To be assigned: 1." in preview.save("Import now").text
    assert (entries(), Payment.objects.get().cents) == (BOOKED, 125_050)


def test_the_next_file_goes_straight_to_its_preview_and_adds_only_what_is_new():
    assigned(upload(LIST)).save("Import now")

    preview = upload(LIST + "16/02/2021;Gutschrift;Anna Huber;V-1;;10,00;C\n")

    assert ("New 1 Known already 2" in preview.text, len(entries())) == (True, 2)


def test_a_wrong_choice_is_put_right_from_the_preview_and_stays_right():
    wrong = assigned(upload(LIST), Kz="", Gegenpartei="Soll/Haben")
    assert "Row 5: “Anna Huber” is not one of S, H." in wrong.errors

    assigned(wrong.follow("Assign the columns"), Gegenpartei="Name")
    upload(LIST).save("Import now")

    assert entries() == BOOKED


def test_credit_and_debit_columns_stand_in_for_the_amount():
    page = upload("Tag,Beschreibung,Eingang,Ausgang\n2021-02-01,V-1,12.5,\n2021-02-02,Holz,,3\n")

    page.save().save("Import now")

    assert [cents for _day, cents, *_texts in entries()] == [1250, -300]


def test_another_accounts_list_is_refused_however_it_is_assigned():
    page = assigned(upload(LIST.replace(bank.OWN, bank.iban(7)))).submit("Import now")

    assert (f"statement of the account {bank.iban(7)}" in page.errors, entries()) == (True, [])


def test_a_long_list_is_checked_and_then_booked_by_a_job(monkeypatch):
    monkeypatch.setattr(uploads, "LONG_FROM_BYTES", 10)
    page = assigned(upload(LIST))
    make.work_off(uploads.IMPORT)
    assert entries() == []

    open_page(page.client, page.path).save("Import now")
    make.work_off(uploads.IMPORT)

    assert entries() == BOOKED


@pytest.mark.parametrize("write", bank.FORMATS)
def test_a_known_format_is_booked_at_once_unless_a_preview_is_asked_for(write):
    content = write([bank.transfer("2021-02-01", 5000, "Vertrag V-1")])

    preview = upload(content, preview="on")
    assert ("Assign the columns" in preview.text, entries()) == (write is bank.table, [])

    assert "Booked: 1" in upload(content).text
    assert Upload.objects.count() == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Sehr geehrte Damen und Herren\nanbei der Auszug", "It is no bank statement"),
        ("01.02.2021;V-1;12,50\n02.02.2021;V-2;13,50", "konto.csv has no row of titles"),
        ("Vertragsnummer;Datum;Betrag\nV-1;01.02.2021;5", "This is a list of payments"),
    ],
)
def test_what_cannot_be_assigned_is_refused_and_not_kept(text, cause):
    assert cause in upload(text).errors
    assert not Upload.objects.exists()


def test_the_template_is_read_without_a_question_even_with_saldo_as_a_purpose():
    link = open_page(client_for("clerk"), "staff:statement_upload").main.xpath(".//p/a/@href")[-1]
    template = client_for("clerk").get(link).text

    upload(template + "01.02.2021;12,50;Anna Huber;;Saldo;;;;\n")

    assert entries() == [(date(2021, 2, 1), 1250, "Anna Huber", "Saldo")]
