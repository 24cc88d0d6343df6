"""A booking is written once, with its day, and the accountant's files only select."""

import io
from datetime import date

import pytest
from openpyxl import load_workbook

from billing.bank.operations.review import assign_entry, bring_back, set_aside
from billing.documents.books import workbook
from billing.ledger.operations.payments import move_payment, undo_payment
from common.core.periods import Period
from tests import bank
from tests.integration.outcomes import (
    END,
    arrive,
    at_noon,
    balance,
    bill,
    correct,
    datev,
    on,
    pay,
    pay_instalments,
    rows_of,
    verified,  # noqa: F401
    waiting,
)
from tests.integration.village import CENTS, house
from tests.pages import client_for, open_page

pytestmark = pytest.mark.usefixtures("verified")
BANK, UNMATCHED, ADVANCES, REVENUE, DEBTOR = 1200, 1590, 1718, 8400, 10_000


def downloaded(today):
    """The rows that the export form gives as it is filled in."""
    with at_noon(today):
        page = open_page(client_for("clerk"), "staff:books")
        return rows_of(page.client.post(*page.request("Download")).content)


def test_money_that_is_assigned_after_its_export_leaves_the_bank_account_as_it_is():
    contract = house(mandate=False)
    arrive(bank.transfer("2021-01-15", CENTS, "Heizung"))
    january = downloaded("2021-02-05")

    assign_entry(entry=waiting()[0], contract=contract, **on("2021-02-08"))

    february = downloaded("2021-03-05")
    assert january == [("2021-01-15", CENTS, BANK, UNMATCHED)]
    assert {row[0] for row in february} == {"2021-02-08"}
    accounts = (BANK, UNMATCHED, ADVANCES)
    assert [balance(january + february, account) for account in accounts] == [CENTS, 0, -CENTS]


def test_an_export_of_november_names_the_october_booking_that_it_leaves_behind():
    contract = house(mandate=False)
    arrive(bank.transfer("2021-10-30", CENTS, "Heizung"))
    assign_entry(entry=waiting()[0], contract=contract, **on("2021-11-03"))

    with at_noon("2021-12-05"):
        page = open_page(client_for("clerk"), "staff:books")
        file = page.client.post(*page.request("Download", start="2021-11-01", end="2021-11-30"))
        page = open_page(page.client, "staff:bank")

    assert balance(rows_of(file.content), ADVANCES) == -CENTS
    assert "that no export has had: 1" in page.text


def vat_due(first, last):
    book = load_workbook(io.BytesIO(workbook(Period(first, last), date(2022, 2, 5))))
    return list(book["Zu zahlende Umsatzsteuer"].values)[-1][-1]


def test_the_workbooks_of_two_periods_declare_the_vat_in_instalments_once():
    contract = house(mandate=False, end=END)
    pay_instalments(contract)
    bill(contract)

    # 1,620 € of instalments hold 258.66 € of the invoice's 259.35 €.
    assert vat_due(date(2021, 1, 1), END) == 258.66
    assert vat_due(date(2022, 1, 1), date(2022, 1, 31)) == 0.69


def test_an_undone_payment_leaves_its_exported_month_as_it_was():
    payment = pay(house(mandate=False), "2021-01-15", CENTS)
    january = datev("2021-01-01", "2021-01-31", "2021-02-05")

    undo_payment(payment=payment, reason="Irrtum", **on("2021-02-08"))

    assert datev("2021-01-01", "2021-01-31", "2021-03-05", only_new=False) == january
    february = datev("2021-02-01", "2021-02-28", "2021-03-05")
    assert [balance(february, account) for account in (BANK, ADVANCES, DEBTOR)] == [
        -CENTS,
        CENTS,
        0,
    ]


def test_a_payment_that_moves_to_another_contract_reaches_the_bank_account_once():
    wrong, right = house(mandate=False), house(mandate=False)
    arrive(bank.transfer("2021-01-15", CENTS, "V-1"))
    january = datev("2021-01-01", "2021-01-31", "2021-02-05")

    move_payment(payment=wrong.payments.get(), to=right, **on("2021-02-08"))

    assert datev("2021-01-01", "2021-01-31", "2021-03-05") == []
    rows = january + datev("2021-02-01", "2021-02-28", "2021-03-05")
    assert [balance(rows, account) for account in (BANK, UNMATCHED, ADVANCES)] == [CENTS, 0, -CENTS]


def test_an_entry_that_is_set_aside_and_brought_back_waits_once_in_the_books():
    arrive(bank.transfer("2021-01-15", 5_000, "Holz"))
    [entry] = waiting()

    set_aside(entry=entry, **on("2021-02-08"))
    bring_back(entry=entry, **on("2021-03-08"))

    assert datev("2021-01-01", "2021-03-31", "2021-04-05") == [
        ("2021-01-15", 5_000, BANK, UNMATCHED),
        ("2021-02-08", 5_000, UNMATCHED, BANK),
        ("2021-03-08", 5_000, BANK, UNMATCHED),
    ]


def test_a_correction_books_its_difference_in_its_own_month():
    contract = house(mandate=False, end=END)
    pay_instalments(contract)
    invoice = bill(contract)
    datev("2022-01-01", "2022-01-31", "2022-02-05")

    correct(invoice, 11_000, "2022-02-08")

    assert datev("2022-01-01", "2022-01-31", "2022-03-05") == []
    february = datev("2022-02-01", "2022-02-28", "2022-03-05")
    accounts = (BANK, ADVANCES, REVENUE, DEBTOR)
    assert [balance(february, account) for account in accounts] == [0, 0, -11_900, 11_900]
