"""Taking up a bank file that went out after a restored backup, so that nothing moves twice."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.bank.operations.matching import Matcher, Share, match_all
from billing.bank.operations.totals import NEAR
from billing.bank.queries.lost_orders import (
    LOST_CLAIM,
    LOST_INVOICE,
    Owners,
    entries_of_unknown_runs,
    keys_for,
)
from billing.bank.queries.matching import Evidence
from billing.bank.queries.statements import to_assign
from billing.contracts.queries.facts import CHUNK
from billing.contracts.queries.locks import lock_contracts
from billing.formats import sepa
from billing.formats.pain_reader import SentFile, SentOrder, read_orders
from billing.ledger.book import AccountBook, Kind
from billing.ledger.operations.posting import BATCH, book_all_due, relist
from billing.ledger.queries.loading import load_books
from billing.ledger.standing import key_of
from billing.models import BankOrder, BankRun, BankSettings, Invoice, Mandate, Payment, Return
from common import audit, documents, formats
from common.audit import Actor
from common.core.chunks import chunks
from common.core.errors import Refusal
from common.letterhead import require_supplier

State = BankOrder.State
MOST_NOTES = 10


@transaction.atomic
def take_up_bank_file(*, content: bytes, today: date, actor: Actor) -> list[str]:
    """Record a file's run and orders again, and return what there is to say about it.

    Orders of unknown contracts are left out. The same file adds them once those are entered.
    """
    file = read_orders(content)
    BankSettings.locked()
    run = BankRun.objects.filter(message_id=file.message_id).first()
    if run is None and file.iban != sepa.compact(require_supplier().iban):
        cause = _("This bank file is for the account {iban}, which is not the supplier's.")
        raise Refusal(cause.format(iban=formats.iban(file.iban[:34])), code="foreign_file")
    known = set(run.orders.values_list("end_to_end", flat=True)) if run else set()
    new, owners = [order for order in file.orders if order.end_to_end not in known], Owners()
    if not new:
        return [_("All its orders are known already.")]
    book_all_due(today)
    run = run or _new_run(file, content)
    orders = _orders(run, new, owners, today)
    _note_what_is_booked(orders, run)
    _note_presented(file, run, orders)
    relist({order.contract_id for order in orders})
    _book_what_waits(run, orders, today, actor)
    text = gettext_lazy("{file} taken up, with {count} of {total} orders.")
    values = {"file": run, "count": len(orders), "total": run.count}
    audit.record(actor, run, text, **values)
    left_out = [order for order in new if owners.contract_id_of(order) is None]
    return [str(text).format(**values), *_notes(left_out, orders)]


def _new_run(file: SentFile, content: bytes) -> BankRun:
    document = documents.write(content, documents.XML)
    document.save()
    return BankRun.objects.create(
        kind=BankRun.Kind.DEBIT if file.is_debit else BankRun.Kind.REFUND,
        message_id=file.message_id,
        day=file.day,
        count=len(file.orders),
        cents=file.cents,
        document=document,
    )


def _orders(run: BankRun, new: list[SentOrder], owners: Owners, today: date) -> list[BankOrder]:
    by_contract: dict[int, list[SentOrder]] = defaultdict(list)
    for order in new:
        if contract_id := owners.contract_id_of(order):
            by_contract[contract_id].append(order)
    rows: list[BankOrder] = []
    for ids in chunks(sorted(by_contract), CHUNK):
        for contract_id, book in load_books(lock_contracts(ids)).items():
            keys = keys_for(book, by_contract[contract_id], max(today, run.day))
            rows += (
                BankOrder(
                    run=run,
                    contract_id=contract_id,
                    mandate=owners.mandate_of(order),
                    key=keys[order.end_to_end],
                    end_to_end=order.end_to_end,
                    cents=order.cents,
                    iban=order.iban,
                    purpose=order.purpose,
                    tells_new_account=order.tells_new_account,
                    former_creditor_name=order.former_creditor.name,
                    former_creditor_id=order.former_creditor.id,
                )
                for order in by_contract[contract_id]
            )
    return BankOrder.objects.bulk_create(rows, BATCH)


def _note_what_is_booked(orders: Sequence[BankOrder], run: BankRun) -> None:
    """Join orders to the payments that a statement has booked before the file came."""
    shown = Payment.objects.filter(order=None, part__isnull=False, day__gte=run.day - NEAR)
    is_bare = Q(part__entry__end_to_end="", day__lte=run.day + NEAR)
    is_bare &= Q(cents__lt=0) | ~Q(part__entry__mandate="")
    shown = shown.filter(is_bare | Q(part__entry__end_to_end__istartswith=f"{run.message_id}-"))
    payments: dict[tuple[int, int, str], list[int]] = defaultdict(list)
    columns = "pk", "contract", "cents", "part__entry__end_to_end"
    for pk, contract_id, cents, end_to_end in shown.values_list(*columns):
        payments[contract_id, cents, end_to_end.upper()].append(pk)
    returns = Return.objects.filter(payment__undone=False, debit__order=None)
    returned = dict(returns.values_list("debit", "entered_at"))
    for order in orders:
        alike = order.contract_id, order.cents
        if ids := payments.get((*alike, order.end_to_end)) or payments.get((*alike, "")):
            Payment.objects.filter(pk=(pk := ids.pop())).update(order=order)
            order.returned_at = returned.get(pk)
            order.state = State.RETURNED if order.returned_at else State.PAID
            order.save(update_fields=["state", "returned_at"])


def _note_presented(file: SentFile, run: BankRun, orders: Sequence[BankOrder]) -> None:
    """Note what the debtors' banks have learnt from the file, unless a later one has told them."""
    used = Mandate.objects.filter(pk__in=run.orders.values("mandate"))
    used.exclude(last_presented_on__gt=file.day).update(
        last_presented_on=file.day, creditor_name=file.creditor.name, creditor_id=file.creditor.id
    )
    for order in (order for order in orders if order.tells_new_account):
        used.filter(pk=order.mandate_id or 0, iban=order.iban).update(has_new_account=False)


def _book_what_waits(run: BankRun, orders: Sequence[BankOrder], today: date, actor: Actor) -> None:
    """Match the run's total and its single entries again, if a statement has left them waiting."""
    ids = {order.end_to_end for order in orders}
    waiting = to_assign().filter(booked_parts=None, day__gte=run.day - NEAR)
    entries = [e for e in waiting if e.end_to_end.upper() in ids or e.cents == run.cents]
    match_all(Matcher(today, actor), entries)


def _notes(left_out: Sequence[SentOrder], orders: Sequence[BankOrder]) -> list[str]:
    unknown = _("No contract is known for “{purpose}”. Enter it, and upload the file again.")
    lost = _("The backup lacks the claim or credit of “{purpose}”. Its order is recorded anyway.")
    notes = [unknown.format(purpose=order.purpose) for order in left_out]
    notes += (lost.format(purpose=o.purpose) for o in orders if o.key in (LOST_INVOICE, LOST_CLAIM))
    more = _("Further notes of this kind: {count}.").format(count=len(notes) - MOST_NOTES)
    return notes[:MOST_NOTES] + [more] * (len(notes) > MOST_NOTES)


def book_entries_of_unknown_runs(*, today: date, actor: Actor) -> None:
    """Book the single entries that wait only since they name a file that nobody has uploaded."""
    waiting = entries_of_unknown_runs().exclude(iban="").filter(booked_parts=None)
    for entries in chunks(list(waiting.filter(is_return=False, is_reversal=False)), CHUNK):
        matcher = Matcher(today, actor)
        evidence = Evidence(entries, matcher.numbers)
        shares = [Share(e, pk, e.cents) for e in entries if (pk := evidence.certain(e))]
        matcher.book_shares(shares, decided=False)
        matcher.save(entries)


def adopt_lost_orders(invoice: Invoice, book: AccountBook) -> None:
    """Make a new invoice the debt of the pending orders for an invoice that a restore has lost."""
    lost = [o.pk for o in book.marks.orders if (o.key, o.state) == (LOST_INVOICE, State.PENDING)]
    for item in book.standing(Kind.INVOICE) if lost else ():
        if item.invoice == invoice:
            BankOrder.objects.filter(pk__in=lost).update(key=key_of(item))
            relist([invoice.contract_id])
