"""Clerks and workers at the same moment, each on a database connection of their own."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from decimal import Decimal
from functools import partial

import pytest
from django.db import connection
from django.db.models import Sum

from billing.bank.operations.runs import release_debits, release_refunds
from billing.invoicing.operations import runs
from billing.invoicing.operations.cancellations import NotCancellable
from billing.ledger.operations.open_items import book_as_planned, set_off_credit, set_off_credits
from billing.ledger.queries.checks import unsound_accounts
from billing.metering.operations.remote.intake import RemoteReading, receive_readings
from billing.models import Allocation, BankOrder, BilledPeriod, Draft, Invoice, Payment, Reading
from billing.reports.queries.verification import verify
from tests import factories as make
from tests.factories import LATER
from tests.installation import Installation
from tests.integration.outcomes import BILLED, on, open_items, pay
from tests.integration.village import house
from tests.threads import at_once, needs_postgres, scratch_database

pytestmark = needs_postgres
END = "2021-12-31"


@pytest.fixture(autouse=True)
def db(django_db_setup, django_db_blocker):
    """pytest-django creates the database only if a test uses a fixture of this name."""
    with scratch_database(django_db_blocker):
        yield


def test_two_clerks_and_four_issuers_give_gapless_numbers_and_bill_nobody_twice():
    contracts = [make.plain_contract() for _ in range(12)]
    for contract in contracts:
        make.read(contract, END, 10_000)
        make.pay(contract, "2021-06-15", 10_000)
    first, second = make.preview_run(END), make.preview_run(END)
    # In opposite orders the issuers meet at the counter, and not only at the same contract.
    alone = [make.preview_run(END, contract=contract) for contract in reversed(contracts)]

    clicks = at_once(*[partial(runs.approve_run, run=first, actor=None)] * 2)
    at_once(
        *(partial(make.issue, run) for run in (first, first, second)),
        lambda: [make.issue(run) for run in alone],
    )

    assert sorted(clicks) == [0, 12]
    invoices = Invoice.objects.all()
    assert [found.number for found in invoices] == [f"RE-2026-{n:06}" for n in range(1, 13)]
    assert sorted(found.contract_id for found in invoices) == [found.pk for found in contracts]
    assert {found.paid_cents for found in invoices} == {10_000}
    assert list(Draft.objects.values_list("state", flat=True)) == [Draft.State.ISSUED] * 12
    assert verify().problems == []


def test_the_first_numbers_of_a_year_are_unique_and_a_double_click_corrects_once():
    one, two, three = (make.billed_contract()[1] for _ in range(3))

    results = at_once(
        *(partial(make.correct, invoice, {END: 9_000}) for invoice in (one, one, two)),
        partial(make.correct, three, dry_run=True),
    )

    assert [type(result) for result in results].count(NotCancellable) == 1
    assert [found.sequence for found in Invoice.objects.filter(year=2026)] == [1, 2, 3, 4]
    assert sorted(claim.invoice.kwh for claim in BilledPeriod.objects.all()) == [9000, 9000, 10000]


def test_a_credit_and_a_batch_of_readings_sent_twice_at_once_count_once():
    contract = make.plain_contract()
    make.read(contract, END, 10_000)
    make.pay(contract, END, 170_000)
    [invoice] = make.bill(END)
    sent = [RemoteReading("00000001", date(2022, 1, 31), Decimal(11_700), False)]

    at_once(
        *[partial(set_off_credit, invoice=invoice, today=LATER, actor=None)] * 2,
        *[partial(receive_readings, sent=sent, today=LATER)] * 2,
    )

    assert sorted(payment.cents for payment in Payment.objects.all()) == [-7_565, 7_565, 170_000]
    assert Reading.objects.filter(source="remote").count() == 1


def ordered_or_paid(payments):
    """The contracts of all orders and of these payments, each as often as it occurs."""
    return sorted(row.contract_id for row in (*BankOrder.objects.all(), *payments))


def test_each_of_80_instalments_is_either_debited_or_booked_as_paid():
    contracts, today = [house() for _ in range(80)], date(2021, 1, 15)

    at_once(
        partial(release_debits, due_by=today, **on(today)),
        partial(book_as_planned, items=open_items(today), **on(today)),
    )

    assert ordered_or_paid(Payment.objects.all()) == [contract.pk for contract in contracts]
    assert verify().problems == []


def test_each_of_80_credits_is_either_refunded_or_set_off():
    contracts = [house() for _ in range(80)]
    for contract in contracts:
        pay(contract, END, 170_000)
        make.read(contract, END, 10_000)
    make.bill(END, today=BILLED)

    at_once(
        partial(release_refunds, **on(BILLED)),
        partial(set_off_credits, items=open_items(BILLED, cents__lt=0), **on(BILLED)),
    )

    set_off = Payment.objects.filter(cents=-7_565)
    assert ordered_or_paid(set_off) == [contract.pk for contract in contracts]
    assert verify().problems == []


CLERK = """
import time
from datetime import date
from django.core.management import call_command
from billing.models import Contract
from billing.ledger.operations.payments import enter_payment
contract, acting = Contract.objects.get(), {"today": date(2026, 1, 20), "actor": None}
time.sleep(max(0, START - time.time()))
for turn in range(15):
    enter_payment(contract=contract, day=date(2025, 1, 1 + turn), cents=CENTS, **acting)
"""


def test_two_clerks_and_an_import_in_processes_of_their_own_allocate_no_cent_twice(tmp_path):
    contract = make.plain_contract(instalment_cents=10_000)
    rows = "".join(f"V-1;{day}.02.2025;99\n" for day in range(1, 21))
    (tmp_path / "a.csv").write_text(f"Vertragsnummer;Datum;Betrag\n{rows}")
    site = Installation(tmp_path, database=connection.settings_dict["NAME"], exists=True)
    program = CLERK.replace("START", str(time.time() + 6))
    load = f"call_command('import_payments', '{tmp_path}/a.csv')"
    programs = [program.replace("CENTS", cents) for cents in ("7_001", "13_003")]
    programs += [program[: program.index("for turn")] + load] * 2

    with ThreadPoolExecutor(len(programs)) as pool:
        list(pool.map(lambda text: site.run("shell", "--no-imports", "--command", text), programs))

    paid = 15 * 7_001 + 15 * 13_003 + 20 * 9_900
    assert Allocation.objects.aggregate(total=Sum("cents"))["total"] == paid
    assert list(unsound_accounts()) == []
    assert contract.payments.count() == 50
