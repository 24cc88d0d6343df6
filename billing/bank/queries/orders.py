"""What a debit run or a refund run would hold, and what it would leave out and why."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from billing.formats import sepa
from billing.formats.printed import Address
from billing.ledger.book import Kind
from billing.ledger.claims import catch_up, coming_instalments
from billing.ledger.queries.dues import Dues, all_dues
from billing.ledger.queries.instalments import next_instalment_day
from billing.ledger.queries.open_items import next_collectable_day
from billing.ledger.standing import Open, key_of, open_of
from billing.models import Announcement, BankOrder, BankRun, BankSettings, Contract, Mandate
from common import audit, formats
from common.core.errors import Refusal
from common.core.periods import add_months
from common.letterhead import require_supplier

MOST_DAYS_AHEAD = 14


@dataclass(frozen=True, slots=True)
class Position:
    """One debit or refund in a proposal, with the obstacle that holds it back, if any.

    It keeps no account alive, so that a large run needs little memory.
    """

    contract_id: int
    number: str
    name: str
    key: str
    label: str
    due_on: date
    cents: int
    iban: str = ""
    mandate: Mandate | None = None
    address: Address | None = None
    obstacle: str = ""
    lacks_notice: bool = False


@dataclass
class Proposal:
    """The preview of a bank run: the positions that are ready, and those that are held back."""

    day: date
    ready: list[Position] = field(default_factory=list)
    held: list[Position] = field(default_factory=list)

    def add(self, position: Position) -> None:
        (self.held if position.obstacle else self.ready).append(position)

    @property
    def cents(self) -> int:
        return sum(position.cents for position in self.ready)

    @property
    def unannounced(self) -> set[int]:
        """The ids of the contracts with a debit that is held back for lack of an announcement."""
        return {position.contract_id for position in self.held if position.lacks_notice}

    @property
    def token(self) -> str:
        """A digest of the day and the ready positions, to tell whether a preview still holds."""
        return _token(self.day, self.ready)


def _token(day: date, orders: Iterable[Position | BankOrder]) -> str:
    seen = [(order.contract_id, order.key, abs(order.cents), order.iban) for order in orders]
    return hashlib.sha256(repr((day, seen)).encode()).hexdigest()


def run_made_from(token: str) -> BankRun | None:
    """The latest run, if it was made from the proposal with this token.

    A button may be pressed twice.
    """
    run = BankRun.objects.order_by("pk").last()
    pending = run.orders.filter(state=BankOrder.State.PENDING) if run else ()
    return run if run and pending and _token(run.day, pending) == token else None


def with_mandates() -> QuerySet[Contract]:
    """The contracts with an active or a suspended mandate."""
    live = (Mandate.State.ACTIVE, Mandate.State.SUSPENDED)
    return Contract.objects.filter(mandates__state__in=live, voided=False)


def usual_due_by(today: date) -> date:
    """The due day up to which a debit run collects by default.

    It is the next instalment day, or else the next invoice's day, if a bank would take the file
    already. Otherwise it is today.
    """
    days = next_instalment_day(today, require_supplier()), next_collectable_day(today)
    return next((day for day in days if day and (day - today).days <= MOST_DAYS_AHEAD), today)


def debit_proposal(due_by: date, today: date, *, lock: bool = False) -> Proposal:
    """What a debit run would collect of the claims due by a day, and what it would hold back."""
    earliest = sepa.bank_day(today, BankSettings.current().lead_days)
    proposal = Proposal(max(sepa.bank_day(due_by), earliest))
    for dues in all_dues(with_mandates(), "mandates__announcements", lock=lock):
        catch_up(dues.book, max(today, due_by))
        for item, cents in collectable(dues, due_by):
            proposal.add(_debit(dues, item, cents, proposal.day, today))
        for item in open_of(dues.book):
            if item.quiet and item.invoice and item.cents > 0 and item.due_on <= due_by:
                unsent = _("The invoice has not gone out yet. Look at the print file.")
                proposal.add(_position(dues, item, item.cents, obstacle=unsent))
    return proposal


def collectable(dues: Dues, due_by: date) -> Iterator[tuple[Open, int]]:
    """The open claims that no run holds, less what is on its way for claims they have replaced."""
    pending, on_the_way = dues.pending_keys, _superseded_orders(dues)
    for claim in open_of(dues.book):
        cents = claim.cents
        if claim.item.kind == Kind.INVOICE and claim.invoice and cents > 0:
            cents -= sum(part for day, part in on_the_way if day in claim.invoice.period)
        if cents > 0 and claim.due_on <= due_by and not claim.quiet and claim.key not in pending:
            yield claim, cents


def _superseded_orders(dues: Dues) -> list[tuple[date, int]]:
    orders = {o.key: o.cents for o in dues.orders(BankOrder.State.PENDING) if o.cents > 0}
    days = {}
    for item in dues.book.items if orders else ():
        is_superseded = any(other.kind == Kind.SUPERSEDED for other in item.partners)
        if key_of(item) in orders and (is_superseded or (item.counter and item.invoice)):
            days[key_of(item)] = item.invoice.end if item.invoice else item.entry.due_on
    return [(day, orders[key]) for key, day in days.items()]


def announcement_of(dues: Dues, mandate: Mandate, one: Open, cents: int) -> Announcement | None:
    """The announcement that covers the debit of an open item, if there is one.

    After a return, only a new notice of that very claim counts.
    """
    returns = [o.returned_at for o in dues.orders(BankOrder.State.RETURNED) if o.key == one.key]
    returned_at, notices = max(filter(None, returns), default=None), []
    for notice in mandate.announcements.all():
        is_fresh = returned_at is None or notice.entered_at >= returned_at
        if notice.key == one.key and notice.cents >= cents and is_fresh:
            notices.append(notice)
    if one.item.kind == Kind.INSTALMENT and not returns:
        notices += filter(None, [monthly_announcement(mandate, one.due_on, one.entry.cents)])
    return min(notices, key=lambda notice: (not notice.is_sent, notice.earliest), default=None)


def monthly_announcement(mandate: Mandate, day: date, cents: int) -> Announcement | None:
    """The announcement of a monthly amount that covers an instalment of this day and amount."""
    begun = [
        notice for notice in mandate.announcements.all() if notice.start and notice.start <= day
    ]
    since = mandate.contract.due_day_since(day) or date.min
    is_current = begun and begun[-1].cents == cents and (begun[-1].start or since) >= since
    return begun[-1] if is_current else None


def unannounced_plan(dues: Dues, mandate: Mandate, today: date) -> list[tuple[date, int]]:
    """The first day of each monthly amount ahead that the customer has not been told of."""
    starts = (plan.start for plan in dues.contract.instalment_plans.all())
    amounts: list[tuple[date, int]] = []
    for day, cents in coming_instalments(dues.book, add_months(max([today, *starts]), 2)):
        if amounts[-1][1] != cents if amounts else not monthly_announcement(mandate, day, cents):
            amounts.append((day, cents))
    return amounts


def _position(dues: Dues, item: Open, cents: int, **more: Any) -> Position:
    with audit.site_language():
        label = item.label
    contract = dues.contract
    values = {"number": contract.number, "name": contract.customer.name, "label": label, **more}
    return Position(contract.pk, key=item.key, due_on=item.due_on, cents=cents, **values)


def _debit(dues: Dues, claim: Open, cents: int, day: date, today: date) -> Position:
    mandate, pause = dues.mandate, dues.pause_of(claim.key, today)
    if mandate is None:
        return _position(dues, claim, cents, obstacle=_("The mandate has just been revoked."))
    notice, obstacle = announcement_of(dues, mandate, claim, cents), ""
    if pause:
        obstacle = _("Paused: {cause}.").format(cause=pause.get_cause_display())
    elif mandate.state == Mandate.State.SUSPENDED:
        obstacle = _("The mandate is suspended. {reason}").format(reason=mandate.reason)
    elif not mandate.is_usable(day):
        obstacle = _("The mandate has lapsed after 36 months without a debit. Ask for a new one.")
    elif notice is None:
        return _position(
            dues, claim, cents, obstacle=_("It has not been announced."), lacks_notice=True
        )
    elif not notice.is_sent:
        obstacle = _("Its notice has not gone out yet. Look at the print file.")
    elif notice.earliest > day:
        obstacle = _("It is announced for {day}.").format(day=formats.day(notice.earliest))
    known = {"name": mandate.holder, "iban": mandate.iban, "address": dues.contract.recipient}
    return _position(dues, claim, cents, mandate=_bare(mandate), obstacle=obstacle, **known)


def _bare(mandate: Mandate) -> Mandate:
    names = ("pk", "reference", "signed_on", "has_new_account", "creditor_name", "creditor_id")
    return Mandate(**{name: getattr(mandate, name) for name in names})


def refund_proposal(today: date, *, lock: bool = False) -> Proposal:
    """What a refund run would pay out of the open credits, and what it would hold back."""
    proposal = Proposal(sepa.bank_day(today, 1))
    credited = Contract.objects.filter(open_items__cents__lt=0)
    for dues in all_dues(credited, "known_accounts", lock=lock):
        items = open_of(catch_up(dues.book, today))
        owes = any(item.cents > 0 and item.due_on < today and not item.quiet for item in items)
        for item in items:
            if item.cents < 0 and item.pk and item.key not in dues.pending_keys:
                proposal.add(_refund(dues, item, today, owes=owes))
    return proposal


def _refund(dues: Dues, credit: Open, today: date, *, owes: bool) -> Position:
    name, iban = _payee(dues)
    obstacle = ""
    if owes:
        obstacle = _("Other items are overdue. Set the credit off against them.")
    elif pause := dues.pause_of(credit.key, today):
        obstacle = _("Paused: {cause}.").format(cause=pause.get_cause_display())
    elif not iban:
        obstacle = _("No usable bank account is known. Enter one on the contract's page.")
    elif any(order.cents < 0 for order in dues.orders(BankOrder.State.PENDING)):
        obstacle = _("An earlier refund is still with the bank.")
    return _position(dues, credit, -credit.cents, name=name, iban=iban, obstacle=obstacle)


def _payee(dues: Dues) -> tuple[str, str]:
    """The name and IBAN to which a refund goes. The IBAN is empty if none is usable.

    Banks compare the name with the IBAN, so it is the account holder's.
    """
    customer, mandate = dues.contract.customer, dues.mandate
    known = sorted(
        dues.contract.known_accounts.all(), key=lambda account: (not account.chosen, -account.pk)
    )
    accounts = [(account.holder or customer.name, account.iban) for account in known]
    if mandate and mandate.state == Mandate.State.ACTIVE:
        accounts.insert(0, (mandate.holder, mandate.iban))
    failed = {order.iban for order in dues.orders(BankOrder.State.RETURNED) if order.cents < 0}
    for name, iban in accounts:
        with suppress(Refusal):
            if iban not in failed and sepa.require_name(name):
                return name, sepa.require_iban(iban)
    return customer.name, ""
