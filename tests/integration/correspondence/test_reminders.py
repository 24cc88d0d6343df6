"""Reminders. The instalment of 135 € is due on each 15th."""

from datetime import date
from decimal import Decimal

import pytest
from django.core import mail

from billing.bank.queries.statements import cautions
from billing.correspondence.operations import reminders
from billing.correspondence.queries.reminders import dunning
from billing.ledger.operations.pauses import pause
from billing.ledger.operations.posting import book_due
from billing.models import BankSettings, Letter
from common import documents
from tariffs.models import IndexSeries
from tests import bank
from tests import factories as make
from tests.integration.village import CENTS, house, mail_out, post
from tests.invoices.reading import Pdf

pytestmark = pytest.mark.usefixtures("sound_accounts")


def due(today):
    book_due(make.day(today))
    return [(str(one.contract), one.level, one.cents) for one in dunning(make.day(today)).due]


def send(today):
    sent = reminders.send_reminders(today=make.day(today), actor=None)
    post(today) if sent.due else None
    return [(one.level, one.cents) for one in sent.due]


def test_the_levels_follow_each_other_after_their_waiting_days_and_then_stop(blank_pdfs):
    house(mandate=False, end=date(2021, 1, 31))
    days = ("01-21", "01-22", "01-22", "02-04", "02-05", "02-19", "03-05")

    assert [send(f"2021-{day}") for day in days] == [
        *([], [(1, CENTS)], [], []),
        *([(2, CENTS)], [(3, CENTS)], []),
    ]
    assert len(dunning(date(2021, 3, 5)).exhausted) == 1


def test_who_has_paid_up_starts_again_at_the_first_level(blank_pdfs):
    contract = house(mandate=False)
    send("2021-01-22")
    make.pay(contract, "2021-01-25", CENTS, today="2021-01-25")

    assert send("2021-02-22") == [(1, CENTS)]


def test_nobody_is_reminded_of_what_is_collected_disputed_agreed_small_or_from_before():
    _collected, disputed, agreed, small, _late = house(), *(house(mandate=False) for _ in range(4))
    make.plain_contract(instalment_cents=CENTS, today="2021-01-20")
    pause(contract=disputed, cause="dispute", key="2021-01", actor=None)
    pause(contract=agreed, cause="plan", until=date(2021, 1, 31), actor=None)
    make.pay(small, "2021-01-15", CENTS - 499, today="2021-01-15")

    assert due("2021-01-31") == [("V-5", 1, CENTS)]
    assert [number for number, *_rest in due("2021-02-01")] == ["V-3", "V-5"]


def test_an_invoice_is_dunned_only_once_it_has_gone_out(blank_pdfs):
    make.billed_contract()
    assert due("2022-02-10") == []

    post("2022-01-10")

    assert due("2022-02-10") == [("V-1", 1, 162_435)]


def test_a_fee_and_interest_are_claims_of_their_own_and_the_letter_has_a_girocode():
    BankSettings.objects.update(first_fee_cents=76, charges_interest=True)
    contract = house(
        mandate=False, cents=365_000, end=date(2021, 1, 31), customer={"email": "e@example.org"}
    )
    book_due(date(2021, 1, 25))
    assert "base rate from" in dunning(date(2021, 1, 25)).notes[0]
    IndexSeries.objects.get(key="base-rate").entries.create(period="2021-01", value=Decimal(1))

    reminders.send_reminders(today=date(2021, 1, 25), actor=None)

    # Ten days at 6 % on 3,650 €
    assert [cents for _day, cents in make.open_of(contract, "2021-01-25")] == [365_000, 76, 600]
    mail_out()
    [page] = Pdf(documents.read(Letter.objects.get().document)).pages
    assert all(words in page for words in ("Zahlungserinnerung", "3.656,76", "GiroCode"))
    assert "3.656,76" in mail.outbox[0].body


def test_staff_are_warned_of_an_old_statement_and_of_money_in_review():
    bank.read(bank.camt([bank.transfer("2021-01-15", 100)]))

    assert cautions(date(2021, 1, 20)) == ["Payments that wait to be assigned: 1."]
    assert "The last statement ends on" in cautions(date(2021, 1, 21))[0]
