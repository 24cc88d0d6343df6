"""The files for the accountant."""

import csv
import io
import json
from collections import Counter
from datetime import date
from decimal import Decimal

import pytest
from openpyxl import load_workbook

from billing.books.operations.exports import export_datev
from billing.documents import books
from billing.ledger.operations.open_items import write_off
from billing.models import BankSettings, OpenItem
from common.core.errors import Refusal
from common.core.periods import Period
from tests import bank
from tests import factories as make
from tests.integration.village import collect, house

pytestmark = pytest.mark.usefixtures("sound_accounts", "blank_pdfs")
TODAY = date(2022, 3, 1)


def year(number):
    return Period(date(number, 1, 1), date(number, 12, 31))


def exported(number, today=TODAY, **options):
    content, _count = export_datev(period=year(number), today=today, actor=None, **options)
    return list(csv.reader(io.StringIO(content.decode("cp1252"), newline=""), delimiter=";"))


def bookings(number, **options):
    rows = exported(number, **options)[2:]
    return [(int(row[6]), int(row[7]), Decimal(row[0].replace(",", "."))) for row in rows]


def balances(rows):
    found = Counter()
    for debit, credit, amount in rows:
        found[debit] += amount
        found[credit] -= amount
    return {account: amount for account, amount in found.items() if amount}


@pytest.fixture
def invoice():
    """Twelve debits of 119 €, one returned; a bill of 1,547 €; 119 € paid and 119 € written off."""
    contract = house(cents=11_900, customer={"name": '=Ayşe; "Örnek"'})
    _run, debits = collect("2021-12-15", "2021-12-10")
    bank.read(bank.camt([*debits, bank.returned(debits[-1], "2021-12-20")]), today="2021-12-20")
    make.move_out(contract, "2021-12-31", 9_350)
    [invoice] = make.bill("2021-12-31", today=date(2022, 1, 10))
    make.pay(contract, "2022-01-20", 11_900, today="2022-01-20")
    write_off(items=OpenItem.objects.all(), reason="X", today=date(2022, 2, 1), actor=None)
    return invoice


def test_a_year_with_a_return_and_a_write_off_leaves_debtor_and_advances_at_zero(invoice):
    first, second = bookings(2021), bookings(2022)

    assert first == [*[(1200, 1718, 119)] * 12, (1718, 1200, 119), (4970, 1200, 3)]
    assert second == [
        (10000, 8400, 1547),
        (1718, 10000, 1309),
        (1200, 10000, 119),
        (2406, 10000, 119),
    ]
    assert balances(first + second) == {1200: 1425, 8400: -1547, 2406: 119, 4970: 3}


def test_skr04_and_a_clearing_account_are_settings(invoice):
    BankSettings.objects.update(chart="04", accounts={"bank": 1460})

    assert set(balances(bookings(2021) + bookings(2022))) == {1460, 4400, 6936, 6855}


def test_a_cancellation_adds_rows_and_changes_none(invoice):
    earlier, before = bookings(2021), exported(2022)[2:]

    make.cancel(invoice, today=TODAY)

    added = bookings(2022, only_new=True)
    assert {(8400, 10000, 1547), (10000, 1718, 1309), (10000, 2406, 119)} == set(added)
    assert exported(2022)[2 : 2 + len(before)] == before
    assert balances(earlier + bookings(2022))[10000] == -119
    assert bookings(2022, only_new=True) == []


def test_the_file_has_datevs_layout(invoice):
    header, titles, *rows = exported(2022)

    assert (len(header), header[:5], header[10:16]) == (
        31,
        ["EXTF", "700", "21", "Buchungsstapel", "13"],
        ["1001", "1", "20220101", "4", "20220101", "20221231"],
    )
    assert {len(row) for row in (titles, *rows)} == {125}
    assert [(row[9], row[10]) for row in rows[1:3]] == [
        ("1001", invoice.number),
        ("2001", invoice.number),
    ]
    assert rows[0][13] == 'Schlussabrechnung V-1 =Ayse; "Örnek"'
    if bank.SHARED.exists():
        fields = json.loads((bank.SHARED / "schemas" / "datev-v13-fields.json").read_text())
        assert titles == [field["name"] for field in fields["fields"]]


def test_a_file_stays_within_one_fiscal_year():
    with pytest.raises(Refusal, match="one fiscal year"):
        export_datev(period=Period(date(2021, 7, 1), date(2022, 6, 30)), today=TODAY, actor=None)


def test_money_that_waits_for_staff_is_booked_as_unmatched():
    bank.read(bank.camt([bank.transfer("2022-01-20", 5_000)]))

    assert bookings(2022) == [(1200, 1590, 50)]


def sheets(period):
    book = load_workbook(io.BytesIO(books.workbook(period, TODAY)))
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    return {sheet.title: list(sheet.values)[1:] for sheet in book}


def test_the_workbook_agrees_with_the_bookings(invoice):
    found = sheets(Period(date(2021, 1, 1), date(2022, 1, 15)))

    assert found["Erlöse"] == [
        *(("Arbeitspreis", 935), ("Grundpreis", 365)),
        *(("Summe netto", 1300), ("Abgerechnete kWh", 9350)),
    ]
    assert found["Umsatzsteuer"][-1] == ("Summe", 1300, 247, 1547)
    assert found["Abschläge"][-1] == ("Summe", 1100, 209, 1309)
    assert found["Offene Posten"][-1][-1] == dict(found["Konten"])["Debitoren"] == 238
    assert dict(found["Konten"])["Erlöse 19 %"] == -1547


def test_the_debtor_list_has_the_numbers_of_the_bookings(invoice):
    bookings(2022)

    assert b"10000;\"'=Ay" in b"".join(books.debtor_list())
