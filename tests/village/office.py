"""The office: the only part of the village that touches the product."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache, partial

from django.core import mail
from django.template import Context
from django.template.loader import get_template, render_to_string
from django.utils import translation

from billing.bank.operations import mandates, review, runs
from billing.bank.operations.announcements import announce
from billing.bank.operations.statements import import_statement
from billing.bank.queries.statements import to_assign
from billing.books.operations.exports import export_datev
from billing.contracts.operations.instalments import set_instalment
from billing.correspondence.operations import concerns, letters
from billing.correspondence.operations.reminders import send_reminders
from billing.documents.phrases import held_back
from billing.engine.doubts import Confirmations
from billing.invoicing.queries.invoices import RENDER
from billing.ledger.operations import open_items, pauses, payments
from billing.ledger.operations.bulk import undo_bulk_action
from billing.ledger.operations.posting import book_all_due
from billing.ledger.queries.accounts import book_of
from billing.ledger.queries.paying import CustomerStatement
from billing.models import (
    BankRun,
    BankSettings,
    BulkAction,
    Concern,
    Contract,
    Entry,
    OpenItem,
    Pause,
    Payment,
)
from billing.reports.queries.verification import verify
from common import documents
from common.core.periods import Period
from common.mail import SEND
from common.models import Supplier
from tests import bank
from tests import factories as make
from tests.restoring import answer_restore

YEAR_END = date(2021, 12, 31)
COSTS = (Entry.Kind.FEE, Entry.Kind.INTEREST, Entry.Kind.RETURN_CHARGE)


@dataclass(frozen=True)
class Waiting:
    entry: object
    cents: int
    iban: str
    purpose: str

    @property
    def day(self):
        return self.entry.day


def first_page(content):
    """An invoice's first page as HTML, which goes out in place of its PDF."""
    context = {"content": content, "bill": content.bill, "letterhead": content.supplier}
    context["held_back"] = list(held_back(content))
    with translation.override("de"):
        return render_to_string("invoice/summary.html", context).encode()


@cache
def _account_page():
    """The customer's account page, without its frame."""
    page = get_template("customer/account.html").template
    return page.engine.from_string(page.source.replace('{% extends "base.html" %}', ""))


class Office:
    """Houses are named by their contract's number."""

    def __init__(self, today, **bank_settings):
        self.today, self.ids, self.readings = today, {}, defaultdict(dict)
        self.supplier, self.exported = Supplier.current(), []
        BankSettings.objects.update(**bank_settings)

    @property
    def acting(self):
        return {"today": self.today, "actor": None}

    def contract(self, house):
        return Contract.objects.get(pk=self.ids[house])

    def connect(self, house, name, cents, opening, iban):
        contract = make.plain_contract(
            taken_over_until=date(2021, 1, 1) if opening else None,
            number=house,
            customer={"name": name, "email": f"{house}@dorf.example", "invoices_by_email": True},
            instalment_cents=cents,
            opening_balance_cents=opening,
            today="2021-01-01",
        )
        self.ids[house] = contract.pk
        if iban:
            bank.import_mandates(contract, holder=name, account=iban)

    def post(self):
        """Send what waits, and return each mail's house, subject, text and attachment."""
        make.work_off(RENDER, letters.RENDER, SEND)
        sent, mail.outbox = mail.outbox, []
        return [
            (m.to[0].partition("@")[0], m.subject, m.body, b"".join(a[1] for a in m.attachments))
            for m in sent
        ]

    def page(self, house):
        contract = self.contract(house)
        account = CustomerStatement(book_of(contract, self.today), self.today)
        context = {"contract": contract, "account": account, "supplier": self.supplier}
        with translation.override("de"):
            return _account_page().render(Context(context))

    # Invoices and contracts

    def read_meter(self, house, kwh):
        make.read(
            self.contract(house), YEAR_END, kwh, today=self.today, confirmed=Confirmations(True)
        )
        self.readings[house][YEAR_END] = kwh

    def move_out(self, house, kwh):
        kwh += self.readings[house].get(YEAR_END, 0)
        options = {"today": self.today, "confirmed": Confirmations(True)}
        make.move_out(self.contract(house), self.today, kwh, **options)
        self.readings[house][self.today] = kwh

    def bill(self):
        make.bill(self.today, today=self.today, release=True)

    def _invoice(self, house, number):
        return self.contract(house).invoices.get(number=number)

    def cancel(self, house, number):
        make.cancel(self._invoice(house, number), today=self.today)

    def correct(self, house, number, kwh):
        invoice = self._invoice(house, number)
        value = self.readings[house][invoice.end] + kwh
        make.correct(invoice, {invoice.end: Decimal(value)}, today=self.today)
        self.readings[house][invoice.end] = value

    def set_instalment(self, house, start, cents):
        set_instalment(contract=self.contract(house), start=start, cents=cents, **self.acting)

    def give_mandate(self, house, name, iban):
        mandates.give_mandate(contract=self.contract(house), holder=name, iban=iban, **self.acting)

    def revoke_mandate(self, house):
        mandates.revoke_mandate(contract=self.contract(house), **self.acting)

    # Concerns and open items

    def take_objection(self, house, number):
        invoice = self._invoice(house, number)
        return self._take(house, kind=Concern.Kind.OBJECTION, invoice=invoice, text="Zu hoch")

    def take_plan_request(self, house, months):
        return self._take(house, kind=Concern.Kind.PLAN, details={"months": months})

    def _take(self, house, **fields):
        concern = Concern(contract=self.contract(house), **fields)
        return concerns.raise_concern(concern=concern, **self.acting)

    def answer(self, concern, state):
        concerns.close_concern(concern=concern, state=state, answer="Geprüft.", **self.acting)

    def pause(self, house):
        pauses.pause(contract=self.contract(house), cause=Pause.Cause.DISPUTE, actor=None)

    def end_pause(self, house):
        for paused in self.contract(house).pauses.filter(cause=Pause.Cause.DISPUTE, key=""):
            pauses.end_pause(paused=paused, actor=None)

    def _open_items(self, house):
        book_all_due(self.today)
        return OpenItem.objects.filter(contract=self.ids[house])

    def write_off(self, house, most_cents):
        items = self._open_items(house).filter(cents__gt=0)
        return open_items.write_off(items=items, most_cents=most_cents, reason="X", **self.acting)

    def set_off(self, house):
        items = self._open_items(house).filter(cents__lt=0)
        return open_items.set_off_credits(items=items, **self.acting)

    def dun(self):
        send_reminders(**self.acting)

    # The bank

    def announce(self):
        announce(contract_ids=self.ids.values(), today=self.today)
        book_all_due(self.today)

    def latest_run(self):
        return BankRun.objects.first()

    def answer_the_fence(self, files):
        answer_restore(today=self.today, files=files)

    def release_debits(self, due_by):
        self.announce()
        return self._file(runs.release_debits(due_by=due_by, **self.acting)[0])

    def release_refunds(self):
        return self._file(runs.release_refunds(**self.acting)[0])

    def _file(self, run):
        return run, run and documents.read(run.document)

    def withdraw(self, run):
        runs.withdraw_orders(orders=run.orders.all(), actor=None)

    def read_statement(self, name, content):
        import_statement(content=content, name=name, **self.acting)

    def waiting(self):
        """The money that waits: whole entries, and the undone parts of others."""
        waiting = []
        for entry in to_assign().order_by("day", "pk"):
            parts = [] if entry.iban else entry.booked_parts.filter(waits=True)
            parts = [] if entry.rest_cents == entry.cents and len(parts) == 1 else parts
            waiting += [Waiting(entry, p.cents, "", p.payment.purpose) for p in parts]
            waiting += [Waiting(entry, entry.rest_cents, entry.iban, entry.purpose)] * (not parts)
        return waiting

    def assign(self, entry, parts):
        parts = [(self.contract(house), cents) for house, cents in parts]
        review.split_entry(entry=entry, parts=parts, **self.acting)

    def set_aside(self, entry):
        review.set_aside(entry=entry, **self.acting)

    def latest_payments(self):
        return list(Payment.objects.select_related("contract").order_by("-day", "-pk")[:5])

    def undo(self, payment):
        payments.undo_payment(payment=payment, reason="Irrtum", **self.acting)

    def move(self, payment, house):
        return payments.move_payment(payment=payment, to=self.contract(house), **self.acting)

    def settle_all_and_undo(self, way):
        """Returns the day and cents of each payment that was booked for a moment."""
        book_all_due(self.today)
        ways = (open_items.book_as_planned, open_items.set_off_credits)
        settle = (*ways, partial(open_items.write_off, reason="X"))[way]
        if not settle(items=OpenItem.objects.all(), **self.acting):
            return []
        action = BulkAction.objects.first()
        undo_bulk_action(action=action, reason="Irrtum", **self.acting)
        return list(
            Payment.everything.filter(entry__bulk_action=action).values_list("day", "cents")
        )

    def owed(self):
        """Each house's balance, and what it is asked to pay."""
        books = {house: book_of(self.contract(house), self.today) for house in self.ids}
        return {
            house: (book.balance_cents, CustomerStatement(book, self.today).asked_cents)
            for house, book in books.items()
        }

    # The books

    def export(self, first, last, *, only_new):
        content, rows = export_datev(period=Period(first, last), only_new=only_new, **self.acting)
        self.exported += [content] * bool(rows)
        return content

    def totals(self):
        """Each house's money, costs and write-offs, as its account has them."""
        names = {Entry.Kind.MONEY: "money", Entry.Kind.WRITE_OFF: "written off"}
        totals = {house: Counter() for house in self.ids}
        for house, kind, cents in Entry.objects.values_list("contract__number", "kind", "cents"):
            if kind in COSTS:
                totals[house]["costs"] += cents
            elif kind in names:
                totals[house][names[kind]] -= cents
        return totals

    def balances(self):
        return {
            house: book_of(self.contract(house), self.today).balance_cents for house in self.ids
        }

    def problems(self):
        return verify().problems
