"""Keeping track of an action on many accounts, and undoing it whole."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.queries.facts import CHUNK
from billing.ledger.book import AccountBook, Item, Kind
from billing.ledger.money import has_come_back
from billing.ledger.operations.payments import payments_undone, undo_item
from billing.ledger.operations.posting import posting
from billing.models import BankPart, BankSettings, BulkAction, Payment
from common import audit
from common.audit import Actor
from common.core.chunks import chunks
from common.core.errors import Refusal


@contextmanager
def recording_as(action: BulkAction, actor: Actor) -> Iterator[None]:
    """Store an action for entries to name. It stays only if the block has counted something."""
    action.actor = audit.name_of(actor)
    action.save()
    yield
    if action.count:
        action.save()
    else:
        action.delete()


@transaction.atomic
def undo_bulk_action(*, action: BulkAction, reason: str, today: date, actor: Actor) -> int:
    """Undo the payments and write-offs of a bulk action, and return on how many accounts.

    A payment stays if a statement has since shown it, or it has come back.
    """
    BankSettings.locked()
    if not BulkAction.objects.filter(pk=action.pk, undone_on=None).update(undone_on=today):
        raise Refusal(_("This action has been undone already."), code="already_undone")
    shown = BankPart.objects.filter(payment__entry__bulk_action=action)
    confirmed, changed = set(shown.values_list("payment", flat=True)), set()
    for chunk in chunks(sorted(set(action.entries.values_list("contract", flat=True))), CHUNK):
        payments: list[Payment] = []
        with posting(chunk, today, actor) as books:
            for contract_id, book in books.items():
                for item in _undoable(book, action, confirmed):
                    changed.add(contract_id)
                    if item.payment:
                        undo_item(book, item, reason, today, actor)
                        payments.append(item.payment)
                    else:
                        book.undo(item, today, text=reason)
        payments_undone.send(Payment, payments=payments, today=today, actor=actor)
    text = gettext_lazy("“{action}” of {day} undone on {count} accounts: {reason}")
    values = {"action": BulkAction.Kind(action.kind).label, "day": action.day, "reason": reason}
    audit.record(actor, action, text, count=len(changed), **values)
    return len(changed)


def _undoable(book: AccountBook, action: BulkAction, confirmed: set[int]) -> Iterator[Item]:
    is_write_off = action.kind == BulkAction.Kind.WRITE_OFF
    for item in book.standing(Kind.WRITE_OFF if is_write_off else Kind.MONEY):
        is_fixed = has_come_back(item) or item.entry.payment_id in confirmed
        if item.entry.bulk_action_id == action.pk and item.stands and not is_fixed:
            yield item
