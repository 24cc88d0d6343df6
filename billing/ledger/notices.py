"""Whether a customer has been told of a claim: of its debit, or of a higher instalment."""

from datetime import date

from billing.ledger.book import AccountBook, Item, Kind, Rule
from billing.ledger.debts import debt_of
from billing.ledger.schedule import coming_instalments
from billing.ledger.standing import key_of
from billing.models import Announcement, BankOrder
from common.core.periods import add_months


def returns_of(book: AccountBook, item: Item) -> list[BankOrder]:
    """The debits that have come back, and were for a claim's debt or had paid some of it."""
    returned = [o for o in book.marks.orders if o.state == BankOrder.State.RETURNED and o.cents > 0]
    had_paid = {
        money.payment.order_id
        for money in (book.items if returned else ())
        if money.payment and any(claim is item for claim, _cents in money.had_settled)
    }
    return [o for o in returned if o.pk in had_paid or item in debt_of(book, o.key).items]


def announcement_for(book: AccountBook, item: Item, cents: int) -> Announcement | None:
    """The best notice of a claim's debit. After a return, only a newer one of that claim counts."""
    returned_at = max(filter(None, (o.returned_at for o in returns_of(book, item))), default=None)
    same_invoice = (c for c in book.standing(Kind.INVOICE) if c.invoice == item.invoice)
    keys = {key_of(item), *(map(key_of, same_invoice) if item.kind == Kind.TAKEN else ())}
    fitting = [
        notice
        for notice in book.marks.announcements
        if notice.key in keys and notice.cents >= cents
        if returned_at is None or notice.entered_at >= returned_at
    ]
    if item.kind == Kind.INSTALMENT and returned_at is None and not _was_debited(book, item):
        fitting += filter(None, [monthly_notice(book, item.entry.due_on, item.entry.cents)])
    return min(fitting, key=lambda notice: (not notice.is_sent, notice.earliest), default=None)


def _was_debited(book: AccountBook, item: Item) -> bool:
    """Whether an instalment has had its one debit, so that any rest needs a notice of its own."""
    is_collected = any(link.allocation.rule == Rule.COLLECTED for link in item.links)
    return is_collected or any(order.key == key_of(item) for order in book.marks.orders)


def monthly_notice(book: AccountBook, day: date, cents: int) -> Announcement | None:
    """The notice of the monthly amount, if it still names an instalment's cents and day."""
    begun = [notice for notice in book.marks.announcements if notice.start and notice.start <= day]
    since = book.contract.due_day_since(day) or date.min
    is_current = begun and begun[-1].cents == cents and (begun[-1].start or since) >= since
    return begun[-1] if is_current else None


def unannounced_instalments(book: AccountBook, today: date) -> list[tuple[date, int]]:
    """The first instalment of each amount and day of the month that is yet to be announced."""
    starts = (plan.start for plan in book.contract.instalment_plans.all())
    firsts: list[tuple[date, int]] = []
    for day, cents in coming_instalments(book, add_months(max([today, *starts]), 2)):
        if firsts and (firsts[-1][0].day, firsts[-1][1]) == (day.day, cents):
            continue
        if firsts or not monthly_notice(book, day, cents):
            firsts.append((day, cents))
    return firsts


def raise_within(book: AccountBook, item: Item) -> tuple[int, date | None]:
    """The cents by which a letter or an invoice has raised an instalment, and their due day.

    The day is None while that letter or invoice has not gone out.
    """
    if item.kind != Kind.INSTALMENT:
        return 0, date.min
    plans = [p for p in book.contract.instalment_plans.all() if p.start <= item.entry.due_on]
    if not plans or not (plans[-1].letter_id or plans[-1].proposed_by_id):
        return 0, date.min
    plan, cents_before = plans[-1], plans[-2].cents if len(plans) > 1 else 0
    if plan.letter_id:
        return plan.cents - cents_before, book.marks.letters_due_on.get(plan.letter_id)
    return plan.cents - cents_before, book.sent_due_on.get(plan.proposed_by_id or 0)
