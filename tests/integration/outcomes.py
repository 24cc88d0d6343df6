"""Short steps for histories about money, and what people get out of them."""

from contextlib import suppress
from datetime import date

import pytest
import time_machine

from billing.bank.operations.runs import release_refunds
from billing.bank.queries.orders import debit_proposal
from billing.bank.queries.statements import to_assign
from billing.books.operations.exports import export_datev
from billing.correspondence.operations.concerns import close_concern, raise_concern
from billing.correspondence.operations.reminders import send_reminders
from billing.ledger.operations.posting import book_all_due
from billing.models import Concern, OpenItem
from billing.reports.queries.verification import verify
from common import documents
from common.core.errors import Refusal
from common.core.periods import Period
from tests import bank
from tests import factories as make
from tests.integration import village
from tests.village.accountant import read_file
from tests.village.office import first_page
from tests.village.reading import plain

END, BILLED = date(2021, 12, 31), date(2022, 1, 10)


@pytest.fixture
def verified(supplier, blank_pdfs):
    yield
    assert verify().problems == []


def on(today):
    """The arguments of an operation that nobody in particular does on that day."""
    return {"today": make.day(today), "actor": None}


def at_noon(today):
    return time_machine.travel(f"{today} 12:00 +0100")


def post(today):
    """Put in the post whatever waits, if anything does."""
    with suppress(Refusal):
        village.post(today)


def pay(contract, day, cents, **options):
    return make.pay(contract, day, cents, today=day, **options)


def pay_instalments(contract, months=12):
    for month in range(1, months + 1):
        pay(contract, date(2021, month, 15), village.CENTS)


def bill(contract, kwh=10_000):
    """Issue and post the invoice for 2021: 1,505.35, 1,624.35 or 1,743.35 € by the thousand kWh."""
    make.read(contract, END, kwh, today=BILLED)
    [invoice] = make.bill(END, today=BILLED, contract=contract, release=True)
    post(BILLED)
    return invoice


def correct(invoice, kwh, today):
    [replacement] = make.correct(invoice, {END: kwh}, today=make.day(today))
    post(today)
    return replacement


def wording(invoice):
    return plain(first_page(invoice.content).decode())


def ask_for_a_plan(contract, today):
    concern = Concern(contract=contract, kind=Concern.Kind.PLAN, details={"months": 6})
    return raise_concern(concern=concern, **on(today))


def agree_plan(contract, today):
    """Agree to six parts, and return their days and cents."""
    concern = ask_for_a_plan(contract, today)
    close_concern(concern=concern, state=Concern.State.AGREED, answer="Gern.", **on(today))
    return concern.details["parts"]


def open_items(today, **filters):
    book_all_due(make.day(today))
    return OpenItem.objects.filter(**filters)


def debited(due_by, today=None):
    return [order.cents for order in village.collect(due_by, today or due_by)[1]]


def not_debited(today):
    held = debit_proposal(make.day(today), make.day(today)).held
    return " ".join(position.obstacle for position in held)


def refunds(today):
    run, _proposal = release_refunds(**on(today))
    return bank.execute(documents.read(run.document)) if run else []


def refunded(today):
    return [-order.cents for order in refunds(today)]


def reminded(today):
    """Send the reminders, and return their levels and cents."""
    book_all_due(make.day(today))
    sent = send_reminders(**on(today))
    post(today)
    return [(reminder.level, reminder.cents) for reminder in sent.due]


def arrive(*movements, today=None):
    """Read a statement in, on the day of its last movement unless another is given."""
    return bank.read(bank.camt(movements), today=today or max(m.day for m in movements))


def waiting():
    return list(to_assign().order_by("day", "pk"))


def datev(first, last, today, *, only_new=True):
    """A DATEV file's rows, each as its day, cents, debit account and credit account."""
    period = Period(make.day(first), make.day(last))
    content, _count = export_datev(period=period, only_new=only_new, **on(today))
    return rows_of(content)


def rows_of(content):
    return sorted((str(row[0]), *row[1:4]) for row in read_file(content)[2].elements())


def balance(rows, account):
    return sum(
        cents * ((debit == account) - (credit == account)) for _, cents, debit, credit in rows
    )
