"""Settling open items without the bank, one at a time or for a whole selection."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.queries.facts import CHUNK
from billing.ledger.book import INSTALMENTS, AccountBook, Item, Kind, Rule
from billing.ledger.money import book_payment
from billing.ledger.operations.bulk import recording_as
from billing.ledger.operations.posting import posting
from billing.ledger.queries.accounts import MAX_CENTS
from billing.ledger.statement import UNDOABLE
from billing.ledger.states import State, state_of
from billing.ledger.write_offs import post_write_off
from billing.models import BankSettings, BulkAction, Entry, Invoice, OpenItem, Payment
from common import audit
from common.audit import Actor
from common.core.chunks import chunks
from common.core.errors import Refusal
from common.core.numbers import to_euros
from common.models import AuditEntry

Settle = Callable[[AccountBook, Item, int], int]
"""Settles at most so many cents of an item, and returns how many it has."""
SETTLED_BY_STAFF = (State.DUE, State.UNTOLD, State.DISPUTED, State.IN_PLAN)


@transaction.atomic
def _for_each(
    items: QuerySet[OpenItem], settle: Settle, action: BulkAction, text: object, actor: Actor
) -> int:
    """Call `settle` on each item, log those that it settles, and return their number.

    Passes over what is settled by now, is with the bank, or waits for a correction.
    """
    BankSettings.locked()
    chosen: dict[int, list[int]] = defaultdict(list)
    for contract_id, pk in items.order_by("contract", "due_on", "pk").values_list("contract", "pk"):
        chosen[contract_id].append(pk)
    with recording_as(action, actor):
        for chunk in chunks(list(chosen), CHUNK):
            log = []
            with posting(chunk, action.day, actor) as books:
                for contract_id, book in books.items():
                    book.bulk_action = action
                    for cents in _settle_each(book, chosen[contract_id], settle, action.day):
                        action.count, action.cents = action.count + 1, action.cents + cents
                        log.append(audit.entry(actor, book.contract, text, amount=to_euros(cents)))
            AuditEntry.objects.bulk_create(log)
    return action.count


def _settle_each(book: AccountBook, ids: list[int], settle: Settle, today: date) -> Iterator[int]:
    for item in map(book.item, ids):
        portions = state_of(book, today).of(item)
        free_cents = sum(part.cents for part in portions if part.state in SETTLED_BY_STAFF)
        if free_cents and (cents := settle(book, item, free_cents)):
            yield abs(cents)


def book_as_planned(*, items: QuerySet[OpenItem], today: date, actor: Actor) -> int:
    """Book the open instalments among the items as paid on their due days, and return how many.

    This is for a supplier who keeps the bank elsewhere.
    """

    def settle(book: AccountBook, item: Item, cents: int) -> int:
        if item.kind != Kind.INSTALMENT:
            return 0
        day = min(today, item.entry.due_on)
        payment = Payment(contract=book.contract, day=day, counts_on=day, cents=cents)
        payment.origin = Payment.Origin.PLANNED
        book_payment(book, payment, today, settles=[item], rule=Rule.STAFF)
        return cents

    text = gettext_lazy("Instalment of {amount} € booked as paid")
    return _for_each(items, settle, BulkAction(kind=BulkAction.Kind.PAID, day=today), text, actor)


def set_off_credits(*, items: QuerySet[OpenItem], today: date, actor: Actor) -> int:
    """Set credits off against what is open, and then against the next instalments.

    AVBFernwärmeV § 25. Returns how many credits were set off.
    """

    def settle(book: AccountBook, item: Item, free_cents: int) -> int:
        owed = sum(claim.cents for claim in state_of(book, today).owed(*SETTLED_BY_STAFF))
        cents = min(-free_cents, owed) if book.is_closed else -free_cents
        if cents <= 0:
            return 0
        halves = [
            Payment(contract=book.contract, day=today, counts_on=today, cents=amount)
            for amount in (-cents, cents)
        ]
        for half in halves:
            half.origin = Payment.Origin.SET_OFF
        out = book_payment(book, halves[0], today, settles=[item], rule=Rule.STAFF)
        book_payment(book, halves[1], today, partner=out.entry)
        return cents

    action = BulkAction(kind=BulkAction.Kind.SET_OFF, day=today)
    return _for_each(items, settle, action, gettext_lazy("Credit of {amount} € set off"), actor)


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

    def settle(book: AccountBook, item: Item, cents: int) -> int:
        is_unbilled = item.kind in INSTALMENTS and not book.invoice_of(item)
        if is_unbilled or abs(item.rest) > (most_cents or MAX_CENTS):
            return 0
        post_write_off(book, item, cents, today, reason)
        return cents

    action = BulkAction(kind=BulkAction.Kind.WRITE_OFF, day=today)
    return _for_each(items, settle, action, gettext_lazy("{amount} € written off"), actor)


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
