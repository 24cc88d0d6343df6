"""What a debit run or a refund run would hold, and what it would leave out and why."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from billing.engine.names import is_same_person
from billing.formats import sepa
from billing.formats.printed import Address
from billing.ledger.book import Kind
from billing.ledger.claims import catch_up
from billing.ledger.queries.dues import Dues, all_dues
from billing.ledger.queries.instalments import next_instalment_day
from billing.ledger.queries.open_items import next_collectable_day
from billing.ledger.states import HELD, AccountState, Portion, State, state_of
from billing.models import BankOrder, BankRun, BankSettings, Contract, Mandate
from common import audit, formats
from common.core.errors import Refusal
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
    entry_id: int | None = None
    """None for an instalment that is not due yet."""


@dataclass
class Proposal:
    """The preview of a bank run: the positions that are ready, and those that are held back."""

    day: date
    ready: list[Position] = field(default_factory=list)
    held: list[Position] = field(default_factory=list)
    passed_over: Counter[str] = field(default_factory=Counter)
    """How many items need nobody's attention and are left out, by the reason."""

    def add(self, position: Position) -> None:
        (self.held if position.obstacle else self.ready).append(position)

    @property
    def cents(self) -> int:
        return sum(position.cents for position in self.ready)

    @property
    def reasons(self) -> list[tuple[str, int]]:
        return self.passed_over.most_common()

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


def _bare(mandate: Mandate) -> Mandate:
    names = ("pk", "reference", "signed_on", "has_new_account", "creditor_name", "creditor_id")
    return Mandate(**{name: getattr(mandate, name) for name in names})


def debit_proposal(due_by: date, today: date, *, lock: bool = False) -> Proposal:
    """What a debit run would collect of the claims due by a day, and what it would hold back."""
    earliest = sepa.bank_day(today, BankSettings.current().lead_days)
    proposal = Proposal(max(sepa.bank_day(due_by), earliest))
    for dues in all_dues(with_mandates(), lock=lock):
        state = state_of(catch_up(dues.book, max(today, due_by)), today)
        for claim in state.owed(*State.values):
            if claim.due_on > due_by:
                continue
            if claim.order or claim.cause == "before_portal":
                proposal.passed_over[claim.reason] += 1
            else:
                proposal.add(_debit(dues, claim, proposal.day))
    return proposal


def _position(dues: Dues, portion: Portion, cents: int, **more: Any) -> Position:
    with audit.site_language():
        label = portion.label
    contract = dues.contract
    values = {"number": contract.number, "name": contract.customer.name, "label": label, **more}
    values |= {"key": portion.key, "due_on": portion.due_on, "entry_id": portion.pk}
    return Position(contract.pk, cents=cents, **values)


def _debit(dues: Dues, claim: Portion, day: date) -> Position:
    mandate, obstacle = dues.mandate, ""
    if mandate is None:
        return _position(dues, claim, claim.cents, obstacle=_("The mandate has just been revoked."))
    if claim.state in HELD or claim.quiet:
        obstacle = claim.reason
    elif mandate.state == Mandate.State.SUSPENDED:
        obstacle = _("The mandate is suspended. {reason}").format(reason=mandate.reason)
    elif not mandate.is_usable(day):
        obstacle = _("The mandate has lapsed after 36 months without a debit. Ask for a new one.")
    elif claim.cause == "unannounced":
        return _position(dues, claim, claim.cents, obstacle=claim.reason, lacks_notice=True)
    elif claim.state != State.DUE:
        obstacle = claim.reason
    elif claim.collect_from > day:
        obstacle = _("It is announced for {day}.").format(day=formats.day(claim.collect_from))
    known = {"name": mandate.holder, "iban": mandate.iban, "address": dues.contract.recipient}
    return _position(dues, claim, claim.cents, mandate=_bare(mandate), obstacle=obstacle, **known)


def refund_proposal(today: date, *, lock: bool = False) -> Proposal:
    """What a refund run would pay out of the open credits, and what it would hold back."""
    proposal = Proposal(sepa.bank_day(today, 1))
    credited = Contract.objects.filter(open_items__cents__lt=0)
    for dues in all_dues(credited, "known_accounts", lock=lock):
        state = state_of(catch_up(dues.book, today), today)
        for credit in state.credits(*HELD):
            if credit.order:
                proposal.passed_over[credit.reason] += 1
            else:
                proposal.add(_position(dues, credit, -credit.cents, obstacle=credit.reason))
        for position in _refunds(dues, state, today):
            proposal.add(position)
    return proposal


def _refunds(dues: Dues, state: AccountState, today: date) -> Iterator[Position]:
    """An account's credits that are due, less what is better set off against its claims."""
    name, iban = _payee(dues)
    claims = [c for c in state.owed(State.DUE, State.UNTOLD) if c.cause != "before_portal"]
    coming_cents = sum(claim.cents for claim in claims if claim.item.kind != Kind.INSTALMENT)
    obstacle = ""
    if any(claim.due_on < today and not claim.quiet for claim in claims):
        obstacle = _("Other items are overdue. Set the credit off against them.")
        coming_cents = 0
    elif not iban:
        obstacle = _("No usable bank account is known. Enter one on the contract's page.")
    for credit in (credit for credit in state.credits(State.DUE) if credit.pk):
        kept_cents = min(coming_cents, -credit.cents)
        coming_cents -= kept_cents
        if kept_cents:
            advice = _("As much is still to be paid on this contract. Set the credit off.")
            yield _position(dues, credit, kept_cents, obstacle=advice)
        if rest := -credit.cents - kept_cents:
            yield _position(dues, credit, rest, name=name, iban=iban, obstacle=obstacle)


def _payee(dues: Dues) -> tuple[str, str]:
    """The name and IBAN to which a refund goes. The IBAN is empty if none is usable.

    Banks compare the name with the IBAN, so it is the account holder's. Someone else's account
    serves only if it was chosen for refunds, or was a mandate's.
    """
    customer, mandate = dues.contract.customer, dues.mandate
    debited = {old.iban for old in dues.contract.mandates.all()}
    known = sorted(
        dues.contract.known_accounts.all(), key=lambda account: (not account.chosen, -account.pk)
    )
    accounts = [
        (account.holder or customer.name, account.iban)
        for account in known
        if account.chosen
        or account.iban in debited
        or is_same_person(account.holder, customer.name)
    ]
    if mandate and mandate.state == Mandate.State.ACTIVE:
        accounts.insert(0, (mandate.holder, mandate.iban))
    failed = {order.iban for order in dues.orders(BankOrder.State.RETURNED) if order.cents < 0}
    for name, iban in accounts:
        with suppress(Refusal):
            if iban not in failed and sepa.require_name(name):
                return name, sepa.require_iban(iban)
    return customer.name, ""
