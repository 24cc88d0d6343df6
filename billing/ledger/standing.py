"""What a book comes to: its open items, its prepayments, and what to call each entry."""

from dataclasses import dataclass
from datetime import date

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from billing.ledger.book import INSTALMENTS, AccountBook, Item, Kind
from billing.models import Entry, Invoice, Payment


@dataclass(frozen=True)
class Open:
    """An open item in memory: what is left of a claim or a credit.

    A `quiet` one is neither collected nor dunned: it fell due before the portal, or its invoice has
    not gone out.
    """

    item: Item
    due_on: date
    invoice: Invoice | None
    quiet: bool

    @property
    def entry(self) -> Entry:
        return self.item.entry

    @property
    def pk(self) -> int | None:
        """The entry's id. None while it has fallen due but is not saved."""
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
    """A book's open items, oldest first. Money that is left once no bill is to come is a credit."""
    open_items, closed = [], book.is_closed
    for item in (item for item in book.items if item.rest):
        due_on, invoice = item.entry.due_on, book.invoice_of(item)
        quiet = item.kind == Kind.INSTALMENT and due_on < book.account.known_from and not invoice
        if item.kind == Kind.MONEY:
            if not closed and (item.rest < 0 or book.free_cents(item) != item.rest):
                continue
            invoice = (
                max(book.invoices, key=lambda issued: issued.end, default=None) if closed else None
            )
        elif item.kind in (Kind.INVOICE, Kind.TAKEN) and invoice:
            sent_due_on = book.sent_due_on.get(invoice.pk)
            due_on, quiet = sent_due_on or due_on, sent_due_on is None
        open_items.append(Open(item, due_on, invoice, quiet))
    return sorted(open_items, key=lambda open_item: open_item.due_on)


def prepaid_cents(book: AccountBook) -> int:
    """The money that has settled no claim yet. The balance is the open items less this."""
    listed = {open_item.item for open_item in open_of(book)}
    return -sum(item.rest for item in book.items if item not in listed)


def open_on(book: AccountBook, invoice: Invoice) -> int:
    """The cents that are open on an invoice. Negative for a credit."""
    return sum(item.cents for item in open_of(book) if item.invoice == invoice)


def label_of(entry: Entry, invoice: Invoice | None, payment: Payment | None) -> str:
    """The name by which people know an entry, in the active language."""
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
    """The key by which orders, notices and reminders name a claim.

    An instalment's is its month, so it has one before it is due.
    """
    if item.kind == Kind.INSTALMENT:
        return f"{item.entry.due_on:%Y-%m}"
    return f"entry:{item.entry.pk}"
