"""Each pair of money actions, started at the same moment on the same three contracts."""

from collections import Counter
from datetime import date
from functools import partial
from itertools import combinations_with_replacement

import pytest
from django.db import connection

from billing.bank.operations import runs
from billing.bank.operations.review import assign_entry
from billing.books.operations.exports import export_datev
from billing.correspondence.operations.reminders import send_reminders
from billing.ledger.operations.bulk import undo_bulk_action
from billing.ledger.operations.open_items import book_as_planned, set_off_credits, write_off
from billing.ledger.operations.pauses import pause
from billing.ledger.operations.payments import undo_payment
from billing.models import BankOrder, BulkAction, Entry, Letter, OpenItem, Pause
from billing.reports.queries.verification import verify
from common.core.errors import Refusal
from common.core.periods import Period
from common.models import AuditEntry
from common.triggers import thawed
from tests import bank
from tests import factories as make
from tests.integration.outcomes import arrive, bill, on, open_items, pay, waiting
from tests.integration.village import collect, house
from tests.threads import at_once, needs_postgres, scratch_database

pytestmark = needs_postgres
TODAY = date(2022, 2, 15)
ACTIONS = (
    *("release debits", "release refunds", "book as paid", "set off", "write off", "confirm run"),
    *("withdraw", "import statement", "assign entry", "enter payment", "undo payment"),
    *("undo bulk action", "send reminders", "cancel invoice", "pause", "export"),
)
PAIRS = list(combinations_with_replacement(ACTIONS, 2))
BRINGS_CENTS = {"import statement": 700, "assign entry": 5_000, "enter payment": 1_100}
"""A customer's own money may meet a debit that is with the bank, and is then a surplus."""


def prepare_actions():
    """One house owes its invoice, one has a credit, and one is overdue and has no mandate.

    January's debits are with the bank, and February's instalments fall due today.
    """
    owing, credited, overdue = house(), house(), house(mandate=False)
    pay(credited, "2021-12-15", 162_000)
    invoice, *_others = bill(owing), bill(credited, 9_000), bill(overdue)
    run, debits = collect("2022-01-15", "2022-01-10")
    january = open_items("2022-01-15", contract=overdue)
    book_as_planned(items=january, **on("2022-01-15"))
    payment = pay(owing, "2022-01-20", 10_000, settles=invoice)
    arrive(bank.transfer("2022-01-12", 5_000, "Heizung"), today="2022-01-20")
    statement = bank.camt([*debits, bank.transfer("2022-02-14", 700, "V-1")], opening=5_000)
    claims, credits = open_items(TODAY, cents__gt=0), open_items(TODAY, cents__lt=0)
    acting, undoing = on(TODAY), on(TODAY) | {"reason": "Irrtum"}
    return {
        "release debits": partial(runs.release_debits, due_by=TODAY, **acting),
        "release refunds": partial(runs.release_refunds, **acting),
        "book as paid": partial(book_as_planned, items=claims, **acting),
        "set off": partial(set_off_credits, items=credits, **acting),
        "write off": partial(write_off, items=OpenItem.objects.all(), **undoing),
        "confirm run": partial(runs.confirm_run, run=run, **acting),
        "withdraw": partial(runs.withdraw_orders, orders=run.orders.all(), actor=None),
        "import statement": partial(bank.read, statement, today=TODAY),
        "assign entry": partial(assign_entry, entry=waiting()[0], contract=owing, **acting),
        "enter payment": partial(pay, owing, TODAY, 1_100),
        "undo payment": partial(undo_payment, payment=payment, **undoing),
        "undo bulk action": partial(undo_bulk_action, action=BulkAction.objects.get(), **undoing),
        "send reminders": partial(send_reminders, **acting),
        "cancel invoice": partial(make.cancel, invoice, today=TODAY),
        "pause": partial(pause, contract=owing, cause=Pause.Cause.DISPUTE, actor=None),
        "export": partial(export_datev, period=Period(date(2022, 1, 1), TODAY), **acting),
    }


def execute(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)


@pytest.fixture(scope="module")
def actions(django_db_setup, django_db_blocker):
    with scratch_database(django_db_blocker), pytest.MonkeyPatch.context() as patches:
        for name in ("delivery.invoice_pdf", "letters.letter_pdf"):
            patches.setattr(f"billing.correspondence.operations.{name}", lambda content: b"%PDF")
        prepared = prepare_actions()
        execute("CREATE SCHEMA kept")
        for table in connection.introspection.table_names():
            execute(f"CREATE TABLE kept.{table} AS TABLE {table}")
        yield prepared


@pytest.fixture(autouse=True)
def db(actions):
    """Put all rows back, which is quicker than a new database.

    pytest-django creates the database only if a test uses a fixture of this name.
    """
    yield
    tables = connection.introspection.table_names()
    with thawed():
        execute("".join(f"DELETE FROM {t}; INSERT INTO {t} TABLE kept.{t};" for t in tables))


def ordered_beyond_the_open_items():
    """The cents by which pending orders exceed what is open of their items."""
    ordered = Counter()
    for order in BankOrder.objects.filter(state=BankOrder.State.PENDING):
        ordered[order.contract, order.key] += abs(order.cents)
    for contract in {contract for contract, _key in ordered}:
        for item in make.account(contract, TODAY).open:
            ordered[contract, item.key] -= abs(item.cents)
    return +ordered


@pytest.mark.parametrize("pair", PAIRS, ids=" and ".join)
def test_two_money_actions_at_once_settle_no_cent_twice(actions, pair):
    results = at_once(*(actions[name] for name in pair))

    assert not all(isinstance(result, Refusal) for result in results)
    assert verify().problems == []
    beyond = ordered_beyond_the_open_items()
    if "cancel invoice" in pair:
        invoice = actions["cancel invoice"].args[0]
        beyond = Counter({at: c for at, c in beyond.items() if at[0] != invoice.contract})
    assert beyond.total() <= sum(BRINGS_CENTS.get(name, 0) for name in pair), beyond


@pytest.mark.parametrize("second", ["book as paid", "set off", "write off"])
@pytest.mark.parametrize("first", ["release debits", "release refunds"])
def test_the_action_that_comes_second_leaves_alone_what_the_first_has_ordered(
    actions, first, second
):
    """A race shows only one order of the two, and a run tends to lose it."""
    run, _proposal = actions[first]()

    actions[second]()

    assert run.orders.exists()
    assert ordered_beyond_the_open_items() == {}


@pytest.mark.parametrize("name", ACTIONS)
def test_each_action_alone_has_something_to_do(actions, name):
    records = (AuditEntry, Entry, Letter)
    before = [model.objects.count() for model in records]

    actions[name]()

    assert [model.objects.count() for model in records] != before
