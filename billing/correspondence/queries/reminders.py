"""Who is to be reminded of what."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from billing.engine import interest
from billing.ledger.book import AccountBook, Item, Kind
from billing.ledger.claims import catch_up
from billing.ledger.debts import debt_of
from billing.ledger.queries.dues import Dues, all_dues
from billing.ledger.states import HELD, AccountState, Portion, State, state_of
from billing.models import BankSettings, Contract, Reminder
from common import audit
from common.core.periods import DAY, Period
from tariffs.models import IndexValue

BASE_RATE = "base-rate"
COSTS = (Kind.FEE, Kind.INTEREST, Kind.RETURN_CHARGE)


@dataclass(frozen=True)
class Due:
    """A reminder that one contract is due: its level, its rows and the costs that it adds.

    Level 0 is no reminder yet. It asks for the first time, and costs nothing.
    """

    contract: Contract
    level: int
    rows: list[tuple[str, date, int]]
    keys: list[str]
    fee_cents: int = 0
    interest_cents: int = 0

    @property
    def cents(self) -> int:
        return sum(row[2] for row in self.rows) + self.fee_cents + self.interest_cents


@dataclass(frozen=True)
class Held:
    """An overdue item that a round of reminders leaves out, with the reason."""

    contract: Contract
    label: str
    cents: int
    reason: str


@dataclass
class Dunning:
    """The preview of a round of reminders."""

    due: list[Due] = field(default_factory=list)
    exhausted: list[Due] = field(default_factory=list)
    """The contracts that have had the last reminder. What follows is for a person to decide."""
    notes: list[str] = field(default_factory=list)
    held: list[Held] = field(default_factory=list)
    """The overdue items that get no reminder, and for which no debit is on its way."""

    @property
    def cents(self) -> int:
        return sum(due.cents for due in self.due)

    @property
    def token(self) -> str:
        """A digest of the reminders that are due, which shows whether a preview still holds."""
        seen = [(due.contract.pk, due.level, due.cents) for due in self.due]
        return hashlib.sha256(repr(seen).encode()).hexdigest()


def in_arrears(today: date) -> QuerySet[Contract]:
    """The contracts with a claim that is past its due day and not quiet."""
    late = {"open_items__cents__gt": 0, "open_items__due_on__lt": today, "open_items__quiet": False}
    return Contract.objects.filter(**late)


def dunning(today: date, *, lock: bool = False) -> Dunning:
    """Work out which reminders are due today, without sending any."""
    settings, preview = BankSettings.current(), Dunning()
    rates = dict(IndexValue.objects.filter(series__key=BASE_RATE).values_list("period", "value"))
    for dues in all_dues(in_arrears(today), "reminders__letter", lock=lock):
        _consider(dues, settings, rates, today, preview)
    preview.notes = list(dict.fromkeys(preview.notes))
    return preview


def _consider(
    dues: Dues, settings: BankSettings, rates: dict[str, Decimal], today: date, preview: Dunning
) -> None:
    state, sent = state_of(catch_up(dues.book, today), today), list(dues.contract.reminders.all())
    overdue_by = today - timedelta(settings.first_wait_days)
    preview.held += _left_out(dues.contract, state, overdue_by)
    transferred = (State.IN_PLAN,) if state.by_debit else (State.IN_PLAN, State.DUE)
    claims = [claim for claim in state.owed(*transferred) if claim.due_on <= overdue_by]
    credit = sum(portion.cents for portion in state.credits(State.DUE))
    if sum(claim.cents for claim in claims) + credit < max(1, settings.least_cents):
        return
    last = sent[-1] if sent else None
    if last and today < (last.letter.sent_on or today) + timedelta(settings.wait_days):
        return
    keys, level = [claim.key for claim in claims], 1 + _level_reached(dues.book, claims, sent)
    with audit.site_language():
        rows = [(claim.label, claim.due_on, claim.cents) for claim in claims]
        rows += [(_("Less your credit"), today, credit)] if credit else []
    if level == 1 and any(_was_never_asked_for(claim, state, sent) for claim in claims):
        preview.due.append(Due(dues.contract, 0, rows, keys))
        return
    if level > settings.reminder_levels:
        preview.exhausted.append(Due(dues.contract, level - 1, rows, keys))
        return
    fee_cents, cents = settings.later_fee_cents if level > 1 else settings.first_fee_cents, 0
    try:
        cents = _interest(dues, claims, rates, today) if settings.charges_interest else 0
    except interest.MissingBaseRate as missing:
        preview.notes.append(str(missing))
    preview.due.append(Due(dues.contract, level, rows, keys, fee_cents, cents))


def _was_never_asked_for(claim: Portion, state: AccountState, sent: list[Reminder]) -> bool:
    """Whether a claim was put off when its invoice was issued, and no letter has named it since."""
    if claim.state != State.DUE or claim.item.kind != Kind.INVOICE or claim.invoice is None:
        return False
    is_named = any(claim.key in reminder.keys for reminder in sent)
    is_held = any(portion.held and not portion.order for portion in state.of(claim.item))
    return not (is_named or is_held) and claim.invoice.content.deferred_cents > 0


def _left_out(contract: Contract, state: AccountState, overdue_by: date) -> Iterator[Held]:
    for claim in state.owed(*HELD, State.UNTOLD):
        is_late = min(claim.due_on, claim.entry.due_on) <= overdue_by
        is_missed_part = claim.state == State.IN_PLAN and claim.due_on <= overdue_by
        if is_late and not (claim.order or is_missed_part or claim.cause == "before_portal"):
            yield Held(contract, claim.label, claim.cents, claim.reason)


def _level_reached(book: AccountBook, claims: list[Portion], sent: list[Reminder]) -> int:
    """The highest reminder that these debts have had, under whichever claim.

    Open costs of an earlier reminder do not raise the level of a new debt.
    """
    items = {claim.item for claim in claims}
    items = {item for item in items if item.kind not in COSTS} or items

    def names_one(key: str) -> bool:
        debt = debt_of(book, key)
        return not items.isdisjoint(debt.items if debt.passed_on_cents > 0 else debt.own)

    return max((r.level for r in sent if any(map(names_one, r.keys))), default=0)


def _interest(dues: Dues, claims: list[Portion], rates: dict[str, Decimal], today: date) -> int:
    """The interest on these claims, for each day on what was open then. Costs bear none.

    It runs from the due date, or from the last interest on the claim.
    """
    is_business = dues.contract.customer.is_business
    points = interest.POINTS_FOR_BUSINESSES if is_business else interest.POINTS_FOR_CONSUMERS
    charged, total = [sent for sent in dues.contract.reminders.all() if sent.has_interest], 0
    counted: set[Item] = set()
    for claim in (claim for claim in claims if claim.item.kind not in COSTS):
        since = max([claim.due_on, *(r.day for r in charged if claim.key in r.keys)]) + DAY
        open_until = [(today, claim.cents)]
        if claim.state == State.DUE and claim.item not in counted:
            paid = (link for link in claim.item.links if link.credit.payment)
            open_until += ((link.credit.entry.day, link.cents) for link in paid)
        counted.add(claim.item)
        for day, cents in open_until:
            if since <= day:
                total += interest.interest_cents(cents, Period(since, day), rates, points)
    return total
