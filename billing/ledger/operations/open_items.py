"""Settling open items without the bank, one at a time or for a whole selection."""

from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby, islice

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.queries.facts import CHUNK
from billing.ledger.book import INSTALMENTS, AccountBook, Item, Kind, Rule
from billing.ledger.money import book_payment
from billing.ledger.operations.posting import posting
from billing.ledger.queries.accounts import MAX_CENTS
from billing.ledger.queries.open_items import with_the_bank
from billing.ledger.standing import open_of
from billing.ledger.statement import UNDOABLE
from billing.models import Contract, Entry, Invoice, OpenItem, Payment
from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from common.core.numbers import round_to, to_euros
from common.models import AuditEntry


@transaction.atomic
def _for_each(
    items: QuerySet[OpenItem],
    settle: Callable[[AccountBook, Item], bool],
    text: object,
    today: date,
    actor: Actor,
) -> int:
    """Call `settle` on each item, log those that it settles, and return their number.

    Passes over what is settled by now, or is with the bank.
    """
    items = items.exclude(with_the_bank())
    rows = items.order_by("contract_id", "due_on", "pk").values_list("contract", "pk")
    grouped = groupby(list(rows), key=lambda row: row[0])
    chosen, count = ((key, [pk for _key, pk in group]) for key, group in grouped), 0
    while chunk := dict(islice(chosen, CHUNK)):
        log = []
        with posting(chunk, today, actor) as books:
            for contract_id, entry_ids in chunk.items():
                book = books[contract_id]
                for item in map(book.item, entry_ids):
                    if (cents := item.rest) and settle(book, item):
                        log.append(
                            audit.entry(actor, book.contract, text, amount=to_euros(abs(cents)))
                        )
        count += len(AuditEntry.objects.bulk_create(log))
    return count


def book_as_planned(*, items: QuerySet[OpenItem], today: date, actor: Actor) -> int:
    """Book the open instalments among the items as paid on their due days, and return how many.

    This is for a supplier who keeps the bank elsewhere.
    """

    def settle(book: AccountBook, item: Item) -> bool:
        if item.kind != Kind.INSTALMENT:
            return False
        day = min(today, item.entry.due_on)
        payment = Payment(contract=book.contract, day=day, counts_on=day, cents=item.rest)
        payment.origin = Payment.Origin.PLANNED
        book_payment(book, payment, today, settles=[item], rule=Rule.STAFF)
        return True

    text = gettext_lazy("Instalment of {amount} € booked as paid")
    return _for_each(items, settle, text, today, actor)


def set_off_credits(*, items: QuerySet[OpenItem], today: date, actor: Actor) -> int:
    """Set credits off against what is open, and then against the next instalments.

    AVBFernwärmeV § 25. Returns how many credits were set off.
    """

    def settle(book: AccountBook, item: Item) -> bool:
        owed = sum(other.cents for other in open_of(book) if other.cents > 0)
        cents = min(-item.rest, owed) if book.is_closed else -item.rest
        if cents <= 0:
            return False
        halves = [
            Payment(contract=book.contract, day=today, counts_on=today, cents=amount)
            for amount in (-cents, cents)
        ]
        for half in halves:
            half.origin = Payment.Origin.SET_OFF
        out = book_payment(book, halves[0], today, settles=[item], rule=Rule.STAFF)
        book_payment(book, halves[1], today, partner=out.entry)
        return True

    return _for_each(items, settle, gettext_lazy("Credit of {amount} € set off"), today, actor)


def set_off_credit(*, invoice: Invoice, today: date, actor: Actor) -> None:
    """Set off an invoice's credit, or refuse if nothing can be set off."""
    if not set_off_credits(items=invoice.open_items.filter(cents__lt=0), today=today, actor=actor):
        raise Refusal(
            _("There is no credit, or no later bill to set it off against."),
            code="nothing_to_set_off",
        )


def write_off(
    *,
    items: QuerySet[OpenItem],
    reason: str,
    today: date,
    actor: Actor,
    most_cents: int | None = None,
) -> int:
    """Write off open items, and return how many.

    Passes over those of more than `most_cents`, and over an unbilled instalment, whose bill would
    claim it again.
    """

    def settle(book: AccountBook, item: Item) -> bool:
        invoice = book.invoice_of(item)
        if (item.kind in INSTALMENTS and not invoice) or abs(item.rest) > (most_cents or 10**18):
            return False
        for rate, cents in _by_vat_rate(-item.rest, invoice):
            entry = book.post(Kind.WRITE_OFF, cents, today, vat_rate=rate, text=reason)
            book.link(entry, item, Rule.STAFF)
        return True

    return _for_each(items, settle, gettext_lazy("{amount} € written off"), today, actor)


def _by_vat_rate(cents: int, invoice: Invoice | None) -> Iterable[tuple[Decimal | None, int]]:
    """Split an amount by VAT rate, in the proportions of the invoice (UStG § 17)."""
    totals = [t for t in invoice.content.bill.vat if t.gross_cents > 0] if invoice else []
    whole = sum(total.gross_cents for total in totals)
    parts = [int(round_to(Fraction(cents * t.gross_cents, whole), 0)) for t in totals[:-1]]
    rates: list[Decimal | None] = [total.rate for total in totals]
    rates = rates or [None]
    return [pair for pair in zip(rates, [*parts, cents - sum(parts)], strict=True) if pair[1]]


def undo_entry(*, entry: Entry, reason: str, today: date, actor: Actor) -> None:
    """Undo a write-off, a fee, interest or a bank charge by a counter entry.

    Money, invoices and instalments each have a way of their own.
    """
    with posting([entry.contract_id], today, actor) as books:
        book = books[entry.contract_id]
        item = book.item(entry.pk)
        if item.kind not in UNDOABLE or not item.stands:
            raise Refusal(
                _("This entry has been removed already, or cannot be undone here."),
                code="not_undoable",
            )
        book.undo(item, today, text=reason)
        text = gettext_lazy("{kind} of {amount} € undone: {reason}")
        values = {"kind": Kind(entry.kind).label, "amount": to_euros(abs(entry.cents))}
        audit.record(actor, book.contract, text, reason=reason, **values)


def add_fee(
    *, contract: Contract, day: date, label: str, cents: int, today: date, actor: Actor
) -> Entry:
    """Add a fee to an account, due on `day`. It bears no VAT, and so needs no invoice."""
    if not 0 < abs(cents) < MAX_CENTS:
        raise Refusal(
            _("The amount must not be zero, nor reach 100 million euros."),
            code="amount_out_of_range",
            field="cents",
        )
    with posting([contract.pk], today, actor) as books:
        fee = books[contract.pk].post(
            Entry.Kind.FEE, cents, min(day, today), due_on=day, text=label
        )
        text = gettext_lazy("Fee “{label}” of {amount} € added")
        audit.record(actor, contract, text, label=label, amount=to_euros(cents))
    return fee.entry
