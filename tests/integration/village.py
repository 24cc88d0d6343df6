"""Houses that have paid 135 € on each 15th since 2021, for the tests about the bank."""

from billing.bank.operations.runs import release_debits
from billing.correspondence.operations import delivery, letters
from billing.invoicing.queries.invoices import RENDER
from common import documents
from common.mail import SEND
from tests import bank
from tests import factories as make

CENTS = 13_500


def house(*, mandate=True, cents=CENTS, **options):
    contract = make.plain_contract(instalment_cents=cents, today="2021-01-01", **options)
    if mandate:
        bank.import_mandates(contract)
    return contract


def collect(due_by="2021-01-15", today="2021-01-10"):
    """The run, and the movements that the bank makes of its file."""
    run, _proposal = release_debits(due_by=make.day(due_by), today=make.day(today), actor=None)
    return run, bank.execute(documents.read(run.document)) if run else []


def post(today):
    """Render all that waits, and put the paper in the post."""
    make.work_off(RENDER, letters.RENDER)
    delivery.order_print_file(actor=None, today=make.day(today))


def mail_out():
    make.work_off(RENDER, letters.RENDER, SEND)
