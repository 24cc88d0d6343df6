"""Releasing a file for the bank, and taking one back. Exported is not paid."""

import secrets
from collections.abc import Callable, Sequence
from datetime import date

from django.db import transaction
from django.db.models import QuerySet, Sum
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.bank.operations.creditor import restore_creditors
from billing.bank.operations.mandates import require_creditor_id
from billing.bank.queries.creditor import former_creditor
from billing.bank.queries.orders import (
    Position,
    Proposal,
    debit_proposal,
    refund_proposal,
    run_made_from,
)
from billing.contracts.queries.facts import CHUNK
from billing.formats import pain, sepa
from billing.ledger.book import AccountBook, Item
from billing.ledger.claims import catch_up
from billing.ledger.debts import debt_of
from billing.ledger.money import book_payment
from billing.ledger.operations.bulk import recording_as
from billing.ledger.operations.payments import logged
from billing.ledger.operations.posting import BATCH, book_all_due, posting, relist
from billing.models import BankOrder, BankRun, BankSettings, BulkAction, Mandate, OpenItem, Payment
from common import audit, documents
from common.audit import Actor
from common.core.chunks import chunks
from common.core.errors import Refusal
from common.core.numbers import to_euros
from common.core.text import show_date
from common.fence import require_no_fence
from common.letterhead import require_supplier
from common.models import AuditEntry

State, Origin = BankOrder.State, Payment.Origin


@transaction.atomic
def release_debits(
    *, due_by: date, today: date, actor: Actor, seen: str | None = None
) -> tuple[BankRun | None, Proposal]:
    """Write the file of the debits that are due by a day, and return its run and its proposal.

    `seen` is the token of the proposal that staff saw. There is no run if nothing is ready.
    """
    require_no_fence(actor)
    BankSettings.locked()
    creditor_id = require_creditor_id()
    book_all_due(today)
    proposal = debit_proposal(due_by, today, lock=True)
    run = _release(BankRun.Kind.DEBIT, proposal, creditor_id, seen, actor)
    if run:
        used = Mandate.objects.filter(pk__in=run.orders.values("mandate"))
        used.update(last_presented_on=run.day, has_new_account=False)
        # A debit takes all that is due of its item, so no account has to be loaded again.
        for ids in chunks([position.entry_id for position in proposal.ready], BATCH):
            OpenItem.objects.filter(pk__in=ids).update(held=OpenItem.State.WITH_BANK)
    return run, proposal


@transaction.atomic
def release_refunds(
    *, today: date, actor: Actor, seen: str | None = None
) -> tuple[BankRun | None, Proposal]:
    """Write the file of the refunds, as `release_debits` does that of the debits."""
    require_no_fence(actor)
    BankSettings.locked()
    book_all_due(today)
    proposal = refund_proposal(today, lock=True)
    run = _release(BankRun.Kind.REFUND, proposal, "", seen, actor)
    relist({position.contract_id for position in proposal.ready})
    return run, proposal


def release_once(
    release: Callable[..., tuple[BankRun | None, Proposal]], *, seen: str, today: date, actor: Actor
) -> BankRun:
    """Release a preview with one of the two functions above. A second call gives the same run."""
    try:
        run, _proposal = release(seen=seen, today=today, actor=actor)
    except Refusal:
        if (run := run_made_from(seen)) is None:
            raise
    if run is None:
        raise Refusal(_("Nothing is ready for a file."), code="nothing_ready")
    return run


def _release(
    kind: str, proposal: Proposal, creditor_id: str, seen: str | None, actor: Actor
) -> BankRun | None:
    if seen not in (None, proposal.token):
        raise Refusal(
            _("The preview has changed in the meantime. Check the totals again."),
            code="preview_changed",
        )
    if not proposal.ready:
        return None
    is_debit, supplier, now = kind == BankRun.Kind.DEBIT, require_supplier(), timezone.localtime()
    # Random, so that a restored backup repeats no id that the bank has seen.
    stem = f"{'LS' if is_debit else 'UE'}{now:%y%m%d}{secrets.token_hex(4).upper()}"
    creditor = pain.Creditor(supplier.name, creditor_id)
    orders = [
        _order(f"{stem}-{count}", position, creditor)
        for count, position in enumerate(proposal.ready, 1)
    ]
    sender = pain.Sender(
        stem, now, proposal.day, supplier.name, supplier.iban, creditor_id, supplier.other_holder
    )
    content = (pain.write_debits if is_debit else pain.write_transfers)(sender, orders)
    document, sign = documents.write(content, documents.XML), 1 if is_debit else -1
    document.save()
    sums = {"count": len(orders), "cents": sign * proposal.cents}
    run = BankRun.objects.create(
        kind=kind, message_id=stem, day=proposal.day, document=document, **sums
    )
    rows = (
        BankOrder(
            run=run,
            contract_id=position.contract_id,
            mandate=position.mandate,
            key=position.key,
            end_to_end=order.end_to_end,
            cents=sign * position.cents,
            iban=position.iban,
            purpose=order.purpose,
            tells_new_account=bool(position.mandate and position.mandate.has_new_account),
            former_creditor_name=order.mandate.former_creditor.name if order.mandate else "",
            former_creditor_id=order.mandate.former_creditor.id if order.mandate else "",
        )
        for position, order in zip(proposal.ready, orders, strict=True)
    )
    BankOrder.objects.bulk_create(rows, BATCH)
    told = Mandate.objects.filter(pk__in=run.orders.values("mandate"))
    told.update(creditor_name=creditor.name, creditor_id=creditor.id)
    text = gettext_lazy("{file} released, with {count} orders for {amount} €")
    audit.record(actor, run, text, file=run, count=run.count, amount=to_euros(proposal.cents))
    return run


def _order(end_to_end: str, position: Position, creditor: pain.Creditor) -> pain.Order:
    mandate, consent = position.mandate, None
    if mandate and position.address:
        former = former_creditor(mandate, creditor)
        consent = pain.Consent(
            mandate.reference, mandate.signed_on, position.address, mandate.has_new_account, former
        )
    purpose = (
        f"Waerme, Vertrag {position.number}, {'' if consent else 'Guthaben aus '}{position.label}"
    )
    purpose = sepa.text(purpose, sepa.PURPOSE)
    return pain.Order(end_to_end, position.cents, position.name, position.iban, purpose, consent)


@transaction.atomic
def withdraw_orders(*, orders: QuerySet[BankOrder], actor: Actor) -> int:
    """Withdraw pending orders, so that their items are free for another run. Returns how many.

    This is for orders that the bank refused, or whose file it never got.
    """
    BankSettings.locked()
    pending = orders.filter(state=State.PENDING)
    for run in BankRun.objects.filter(pk__in=pending.values("run")):
        count = pending.filter(run=run).count()
        audit.record(
            actor, run, gettext_lazy("{file}: {count} orders withdrawn"), file=run, count=count
        )
    untold = pending.filter(tells_new_account=True).values("mandate")
    Mandate.objects.filter(pk__in=untold).update(has_new_account=True)
    contract_ids = set(pending.values_list("contract", flat=True))
    mandate_ids = set(pending.values_list("mandate", flat=True))
    count = pending.update(state=State.WITHDRAWN)
    restore_creditors(mandate_ids)
    relist(contract_ids)
    return count


def book_order(book: AccountBook, order: BankOrder, day: date, today: date, origin: str) -> Item:
    """Book an order's money against its debt. The caller marks the stored order as paid."""
    if order.key[:4].isdecimal():  # An instalment may be collected a little ahead of today.
        catch_up(book, max(today, day))
    payment = Payment(
        contract=book.contract, day=day, counts_on=day, cents=order.cents, order=order
    )
    payment.purpose, payment.origin = order.purpose, origin
    return book_payment(book, payment, today, debt=debt_of(book, order.key))


@transaction.atomic
def book_orders(
    *,
    orders: QuerySet[BankOrder],
    day: date,
    today: date,
    actor: Actor,
    origin: str,
    states: Sequence[str] = (State.PENDING,),
    action: BulkAction | None = None,
    waited_in: int | None = None,
) -> int:
    """Book the orders that are in `states`, mark them as paid, and return how many.

    This is for a bank that reports only their total. `waited_in` is the id of its entry, if that
    has waited for staff.
    """
    BankSettings.locked()
    pending = list(orders.filter(state__in=states).order_by("contract", "pk"))
    for chunk in chunks(pending, CHUNK):
        log = []
        with posting({order.contract_id for order in chunk}, today, actor) as books:
            for order in chunk:
                books[order.contract_id].bulk_action = action
                item = book_order(books[order.contract_id], order, day, today, origin)
                item.waited_in = waited_in
                log += [logged(item.payment, actor)] if item.payment else []
        AuditEntry.objects.bulk_create(log)
        BankOrder.objects.filter(pk__in=[order.pk for order in chunk]).update(state=State.PAID)
    return len(pending)


@transaction.atomic
def confirm_run(*, run: BankRun, today: date, actor: Actor) -> int:
    """Book a run's pending orders as paid on its day, and return how many.

    This is for a supplier who reads no statements in. If one comes later, it adds nothing.
    """
    if run.day > today:
        raise Refusal(
            _("The bank does not book this run before {day}.").format(day=show_date(run.day)),
            code="run_not_due",
        )
    BankSettings.locked()
    # Money that a statement has shown, and that waits to be assigned again, is not booked twice.
    orders = run.orders.filter(state=State.PENDING).exclude(payments__part__waits=True)
    cents = abs(orders.aggregate(total=Sum("cents", default=0))["total"])
    action, origin = BulkAction(kind=BulkAction.Kind.RUN, day=today, cents=cents), Origin.PLANNED
    with recording_as(action, actor):
        action.count = book_orders(
            orders=orders, day=run.day, today=today, actor=actor, origin=origin, action=action
        )
    return action.count
