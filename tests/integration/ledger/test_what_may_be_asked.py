"""Each open cent is in one state, and that follows the debt. Instalments are 135 € on the 15th."""

from datetime import date

import pytest
from django.core import mail

from billing.bank.operations.announcements import announce
from billing.bank.operations.mandates import enter_account
from billing.bank.operations.review import assign_entry
from billing.bank.queries.orders import refund_proposal
from billing.contracts.operations.instalments import adjust_instalment, set_instalment
from billing.correspondence.operations.concerns import close_concern, raise_concern
from billing.correspondence.queries.reminders import dunning
from billing.engine.doubts import Confirmations
from billing.ledger.operations.open_items import book_as_planned, set_off_credits, write_off
from billing.ledger.operations.pauses import pause
from billing.ledger.operations.payments import undo_payment
from billing.models import BankSettings, Concern, Letter, Pause
from tests import bank
from tests import factories as make
from tests.integration.outcomes import (
    BILLED,
    END,
    agree_plan,
    arrive,
    ask_for_a_plan,
    at_noon,
    bill,
    correct,
    debited,
    not_debited,
    on,
    open_items,
    pay,
    pay_instalments,
    post,
    refunded,
    refunds,
    reminded,
    verified,  # noqa: F401
    waiting,
    wording,
)
from tests.integration.village import CENTS, collect, house, mail_out
from tests.pages import client_for, customer_of, open_page

pytestmark = pytest.mark.usefixtures("verified")
EMAIL = {"email": "erika@example.org"}


def ended(**options):
    """A house without instalments that is supplied for 2021 only."""
    return house(cents=None, end=END, **options)


def object_to(invoice, today):
    kind = Concern.Kind.OBJECTION
    concern = Concern(contract=invoice.contract, kind=kind, invoice=invoice, text="Zu hoch")
    return raise_concern(concern=concern, **on(today))


def test_nothing_is_debited_for_a_paid_year_whose_invoice_is_cancelled():
    contract = house()
    pay_instalments(contract, 10)
    invoice = bill(contract)
    pay(contract, "2022-01-12", 27_435, settles=invoice)

    make.cancel(invoice, today=date(2022, 1, 13))

    assert [order.purpose[-11:] for order in collect("2022-01-15", "2022-01-13")[1]] == [
        "Januar 2022"
    ]


def test_unpaid_instalments_of_a_cancelled_invoice_are_not_dunned():
    invoice = bill(house(mandate=False, end=END))

    make.cancel(invoice, today=date(2022, 1, 13))

    assert reminded("2022-03-01") == []


def test_a_plan_goes_on_when_its_invoice_is_corrected_down():
    contract = ended()
    invoice = bill(contract)
    (first_day, first_cents), (second_day, _cents), *_later = agree_plan(contract, "2022-01-12")
    pay(contract, first_day, first_cents)

    replacement = correct(invoice, 9_000, first_day)

    assert "Wir buchen" not in wording(replacement)
    assert (debited(second_day), reminded(second_day)) == ([], [])
    assert "payment plan" in not_debited(second_day)


@pytest.mark.parametrize("mandate", [True, False])
@pytest.mark.parametrize("why", ["has objected", "has asked to pay in parts"])
def test_an_unanswered_concern_stops_debit_and_reminder_and_the_previews_say_so(why, mandate):
    contract = ended(mandate=mandate)
    invoice = bill(contract)

    if why == "has objected":
        object_to(invoice, "2022-01-12")
    else:
        ask_for_a_plan(contract, "2022-01-12")

    assert (debited("2022-02-15"), reminded("2022-02-15")) == ([], [])
    with at_noon("2022-02-15"):
        page = open_page(client_for("clerk"), "staff:debits" if mandate else "staff:reminders")
    assert why in page.text


def test_an_invoice_is_dunned_once_the_objection_is_declined():
    concern = object_to(bill(ended(mandate=False)), "2022-01-12")

    close_concern(concern=concern, state="declined", answer="Geprüft.", **on("2022-01-20"))

    assert reminded("2022-02-15") == [(1, 162_435)]


def test_an_early_instalment_pays_its_month_and_not_the_invoice_under_a_plan():
    contract = house(mandate=False)
    bill(contract)
    pay(contract, "2022-01-15", CENTS)
    parts = agree_plan(contract, "2022-01-20")
    transfers = [bank.transfer(day, cents, "V-1") for day, cents in parts if day <= "2022-02-25"]

    for transfer in sorted(
        [*transfers, bank.transfer("2022-02-14", CENTS, "V-1")], key=lambda line: line.day
    ):
        arrive(transfer)

    assert reminded("2022-02-25") == []
    assert "2022-02-15" not in dict(make.open_of(contract, "2022-02-25"))


def test_an_opening_balance_with_the_bank_is_not_debited_again_with_the_first_bill():
    contract = house(cents=None, taken_over_until=date(2021, 12, 21), opening_balance_cents=20_000)
    announce(contract_ids=[contract.pk], today=date(2021, 12, 22))
    post("2021-12-22")
    assert debited("2022-01-12", "2022-01-07") == [20_000]

    # Ten days and 100 kWh are 20 € net.
    invoice = bill(contract, 100)

    assert invoice.content.asked_cents == 2_380
    assert debited("2022-01-31") == [2_380]


def test_a_correction_asks_for_what_a_refund_with_the_bank_pays_too_much():
    contract = ended(mandate=False)
    enter_account(contract=contract, holder="Kundin 1", iban=bank.iban(7), actor=None)
    pay(contract, "2021-06-15", 174_335)
    invoice = bill(contract, 9_000)
    [refund] = refunds("2022-01-12")
    assert refund.cents == -23_800

    replacement = correct(invoice, 10_000, "2022-01-12")

    assert "Was ist noch zu zahlen? 119,00 € bis" in wording(replacement)
    assert replacement.content.due_on >= date(2022, 1, 26)
    assert refunded("2022-01-13") == []
    arrive(refund)
    assert (reminded("2022-01-26"), reminded("2022-02-15")) == ([], [(1, 11_900)])


def test_a_correction_refunds_what_a_debit_with_the_bank_collects_too_much():
    contract = ended()
    pay(contract, "2021-06-15", 150_535)
    invoice = bill(contract, 11_000)
    _run, [debit] = collect("2022-01-31", "2022-01-27")
    assert debit.cents == 23_800

    replacement = correct(invoice, 10_000, "2022-01-28")

    assert "119,00 € Guthaben" in wording(replacement)
    assert "Wir buchen" not in wording(replacement)
    arrive(debit)
    assert (debited("2022-02-20"), refunded("2022-02-20")) == ([], [11_900])


def test_a_correction_upwards_debits_only_what_is_not_with_the_bank():
    invoice = bill(ended())
    assert debited("2022-01-31", "2022-01-27") == [162_435]

    replacement = correct(invoice, 11_000, "2022-01-28")

    assert (replacement.content.asked_cents, debited("2022-02-20")) == (11_900, [11_900])


def test_a_month_is_not_debited_again_while_its_undone_payment_waits():
    contract = house()
    arrive(*collect()[1])

    undo_payment(payment=contract.payments.get(), reason="Irrtum", **on("2021-01-20"))

    assert debited("2021-01-25") == []
    assign_entry(entry=waiting()[0], contract=contract, **on("2021-01-26"))
    assert (debited("2021-01-27"), make.open_of(contract, "2021-01-27")) == ([], [])


def test_a_credit_is_refunded_while_an_instalment_is_with_the_bank():
    contract = house()
    pay_instalments(contract)
    bill(contract, 9_000)
    assert debited("2022-01-15", "2022-01-10") == [CENTS]

    assert refunded("2022-01-20") == [11_465]


def test_the_refund_preview_proposes_to_set_a_credit_off_against_an_invoice_not_yet_due():
    contract, today = house(cents=None, kw="200"), date(2022, 2, 5)
    pay(contract, "2021-06-15", 2_987_700)
    bill(contract)
    # 2021 costs 9,877 €. At 200 kW, 31 days and 122,600 kWh are 12,880 € net, or 15,327.20 €.
    make.move_out(contract, "2022-01-31", 132_600, today=today, confirmed=Confirmations(True))
    [invoice] = make.bill("2022-01-31", today=today, release=True)
    assert invoice.gross_cents == 1_532_720
    post(today)

    proposal = refund_proposal(today)

    assert [position.cents for position in proposal.ready] == [467_280]
    assert [(p.cents, "Set the credit off" in p.obstacle) for p in proposal.held] == [
        (1_532_720, True)
    ]


def test_a_customer_without_a_mandate_gets_a_letter_about_a_raised_instalment():
    contract = house(mandate=False, customer=EMAIL)

    with at_noon("2021-01-20"):
        set_instalment(contract=contract, start=date(2021, 2, 1), cents=15_000, actor=None)
        mail_out()

    [letter] = mail.outbox
    assert ("150,00" in letter.body, "15.02.2021" in letter.body) == (True, True)


def test_a_raise_whose_letter_has_not_gone_out_is_not_dunned():
    contract = house(mandate=False)
    pay(contract, "2021-01-15", CENTS)
    set_instalment(contract=contract, start=date(2021, 2, 1), cents=15_000, **on("2021-01-20"))
    pay(contract, "2021-02-15", CENTS)

    assert reminded("2021-02-25") == []


def test_the_reminder_level_passes_from_instalments_to_the_annual_invoice():
    contract = house(mandate=False, end=END)
    pay_instalments(contract, 10)
    assert reminded("2021-11-25") + reminded("2021-12-22") == [(1, CENTS), (2, 27_000)]

    bill(contract)

    assert reminded("2022-02-15") == [(3, 27_435)]


def test_an_open_fee_does_not_raise_the_level_of_a_new_debt():
    BankSettings.objects.update(later_fee_cents=350)
    contract = house(mandate=False)
    assert reminded("2021-01-22") + reminded("2021-02-08") == [(1, CENTS), (2, 13_850)]
    pay(contract, "2021-02-09", CENTS, purpose="Abschlag Januar 2021")

    assert reminded("2021-03-10") == [(1, 13_850)]


def test_a_new_payment_day_gets_one_notice_and_is_debited_on_that_day():
    contract = house(customer=EMAIL)
    arrive(*collect()[1])

    with at_noon("2021-01-16"):
        adjust_instalment(contract=contract, cents=CENTS, day=1, **on("2021-01-16"))
        mail_out()

    [notice] = Letter.objects.filter(announcements__isnull=False).distinct()
    [(_label, first_day, cents)] = notice.content.rows
    assert (first_day.day, cents) == (1, CENTS)
    assert not [sent.body for sent in mail.outbox if "15.02.2021" in sent.body]
    assert [(order.day, order.cents) for order in collect(first_day, "2021-01-27")[1]][-1:] == [
        (first_day, CENTS)
    ]


def test_an_instalment_with_the_bank_is_not_booked_as_paid():
    house()
    collect()

    assert book_as_planned(items=open_items("2021-01-15"), **on("2021-01-15")) == 0


def test_a_credit_with_the_bank_is_neither_set_off_nor_written_off():
    contract = house()
    pay_instalments(contract)
    bill(contract, 9_000)
    assert refunded(BILLED) == [11_465]
    credits = open_items(BILLED, cents__lt=0)

    assert set_off_credits(items=credits, **on(BILLED)) == 0
    assert write_off(items=credits, reason="Irrtum", **on(BILLED)) == 0


def test_a_credit_is_not_set_off_against_an_instalment_with_the_bank():
    contract = house()
    pay_instalments(contract)
    bill(contract, 9_000)
    assert debited("2022-01-15", "2022-01-10") == [CENTS]

    set_off_credits(items=open_items("2022-01-15", cents__lt=0), **on("2022-01-15"))

    assert ("2022-01-15", CENTS) in make.open_of(contract, "2022-01-15")


def test_a_paused_instalment_stays_paused_in_the_annual_invoice():
    contract = house(end=END)
    pay_instalments(contract, 11)
    pause(contract=contract, cause=Pause.Cause.DISPUTE, key="2021-12", actor=None)

    bill(contract)

    assert debited("2022-01-31") == [435]


def test_an_objection_passes_to_the_correction_up_to_its_old_amount():
    invoice = bill(ended(mandate=False))
    object_to(invoice, "2022-01-12")

    correct(invoice, 11_000, "2022-01-13")

    assert reminded("2022-02-20") == [(1, 11_900)]
    assert [held.cents for held in dunning(date(2022, 2, 20)).held] == [162_435]


def test_a_final_bill_does_not_debit_again_what_is_with_the_bank():
    contract, today = house(), date(2021, 2, 2)
    assert debited("2021-01-15", "2021-01-10") == [CENTS]
    # 31 days and 1,690 kWh are 200 € net.
    make.move_out(contract, "2021-01-31", 1_690, today=today)

    make.bill("2021-01-31", today=today, release=True)
    post(today)

    assert debited("2021-02-25") == [23_800 - CENTS]


def test_instalments_from_before_a_late_entry_are_not_dunned():
    make.plain_contract(instalment_cents=CENTS, today="2021-06-01")

    assert reminded("2021-06-25") == [(1, CENTS)]


def test_the_customer_is_not_asked_to_transfer_a_debit_with_the_bank():
    contract = house()
    collect()

    with at_noon("2021-01-16"):
        page = open_page(client_for(customer_of(contract)), "account", contract.pk)

    assert "135.00" in page.text
    assert "Please transfer" not in page.text
