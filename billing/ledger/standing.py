"""What a book comes to: its open items, its prepayments, and what to call each entry."""

from dataclasses import dataclass
from datetime import date

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from billing.ledger.book import INSTALMENTS, AccountBook, Item, Kind
from billing.models import Entry, Invoice, Payment


@dataclass(frozen=True)
class Open:
    item: Item
    due_on: date
    invoice: Invoice | None
    quiet: bool

    @property
    def entry(self) -> Entry:
        return self.item.entry

    @property
    def pk(self) -> int | None:
        """None while it has fallen due but is not saved."""
        return self.entry.pk

    @property
    def key(self) -> str:
        return key_of(self.item)

    @property
    def contract_id(self) -> int:
        return self.entry.contract_id

    @property
    def cents(self) -> int:
        return self.item.rest

    @property
    def label(self) -> str:
        return label_of(self.item.entry, self.item.invoice, self.item.payment)


def open_of(book: AccountBook) -> list[Open]:
    """The oldest first. Money that is left once no bill is to come is a credit."""
    found, closed = [], book.is_closed
    for item in (item for item in book.items if item.rest):
        due_on, invoice = item.entry.due_on, book.invoice_of(item)
        quiet = item.kind == Kind.INSTALMENT and due_on < book.account.known_from and not invoice
        if item.kind == Kind.MONEY:
            if not closed and (item.rest < 0 or book.free_cents(item) != item.rest):
                continue
            invoice = max(book.invoices, key=lambda one: one.end, default=None) if closed else None
        elif item.kind == Kind.INVOICE and invoice:
            sent_due_on = book.sent_due_on.get(invoice.pk)
            due_on, quiet = sent_due_on or due_on, sent_due_on is None
        found.append(Open(item, due_on, invoice, quiet))
    return sorted(found, key=lambda one: one.due_on)


def prepaid_cents(book: AccountBook) -> int:
    """The balance is the open items less this."""
    listed = {one.item for one in open_of(book)}
    return -sum(item.rest for item in book.items if item not in listed)


def open_on(book: AccountBook, invoice: Invoice) -> int:
    return sum(one.cents for one in open_of(book) if one.invoice == invoice)


def label_of(entry: Entry, invoice: Invoice | None, payment: Payment | None) -> str:
    if entry.kind in INSTALMENTS:
        return _("Instalment for {month}").format(month=date_format(entry.due_on, "F Y"))
    if invoice and entry.kind in (Kind.INVOICE, Kind.TAKEN):
        return _("Invoice {number}").format(number=invoice.number)
    if payment and payment.origin == Payment.Origin.SET_OFF:
        return _("Credit set off")
    if entry.kind == Kind.MONEY:
        return _("Payment") if entry.cents < 0 else _("Refund or returned payment")
    return entry.text if entry.kind == Kind.FEE and entry.text else entry.get_kind_display()


def key_of(item: Item) -> str:
    """What orders, notices and reminders call a claim. An instalment has it before it is due."""
    if item.kind == Kind.INSTALMENT:
        return f"{item.entry.due_on:%Y-%m}"
    return f"entry:{item.entry.pk}"
