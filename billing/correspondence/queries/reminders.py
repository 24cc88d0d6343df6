"""Who is to be reminded of what."""

import hashlib
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from billing.bank.queries.orders import collectable
from billing.engine import interest
from billing.ledger.book import Kind
from billing.ledger.claims import catch_up
from billing.ledger.queries.dues import Dues, all_dues
from billing.ledger.standing import Open, open_of
from billing.models import BankSettings, Contract
from common import audit
from common.core.periods import DAY, Period
from tariffs.models import IndexValue

BASE_RATE = "base-rate"
COSTS = (Kind.FEE, Kind.INTEREST, Kind.RETURN_CHARGE)


@dataclass(frozen=True)
class Due:
    """A reminder that one contract is due: its level, its rows and the costs that it adds."""

    contract: Contract
    level: int
    rows: list[tuple[str, date, int]]
    keys: list[str]
    fee_cents: int = 0
    interest_cents: int = 0

    @property
    def cents(self) -> int:
        return sum(row[2] for row in self.rows) + self.fee_cents + self.interest_cents


@dataclass
class Dunning:
    """The preview of a round of reminders."""

    due: list[Due] = field(default_factory=list)
    exhausted: list[Due] = field(default_factory=list)
    """The contracts that have had the last reminder. What follows is for a person to decide."""
    notes: list[str] = field(default_factory=list)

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


def _dunnable(dues: Dues, settings: BankSettings, today: date) -> list[tuple[Open, int]]:
    """The overdue claims that a reminder may name, each with its cents.

    Not what awaits collection, is disputed or is under a payment plan.
    """
    if settings.creditor_id and dues.mandate and dues.mandate.is_usable(today):
        return []
    catch_up(dues.book, today)
    items = collectable(dues, today - timedelta(settings.first_wait_days))
    return [(item, cents) for item, cents in items if not dues.pause_of(item.key, today)]


def _consider(
    dues: Dues, settings: BankSettings, rates: dict[str, Decimal], today: date, preview: Dunning
) -> None:
    items, sent = _dunnable(dues, settings, today), list(dues.contract.reminders.all())
    credit = sum(
        item.cents
        for item in open_of(dues.book)
        if item.cents < 0 and item.key not in dues.pending_keys
    )
    if sum(cents for _item, cents in items) + credit < max(1, settings.least_cents):
        return
    last = sent[-1] if sent else None
    if last and today < (last.letter.sent_on or today) + timedelta(settings.wait_days):
        return
    keys = [item.key for item, _cents in items]
    level = 1 + max(
        (reminder.level for reminder in sent if set(reminder.keys) & set(keys)), default=0
    )
    with audit.site_language():
        rows = [(item.label, item.due_on, cents) for item, cents in items]
        rows += [(_("Less your credit"), today, credit)] if credit else []
    if level > settings.reminder_levels:
        preview.exhausted.append(Due(dues.contract, level - 1, rows, keys))
        return
    fee_cents, cents = settings.later_fee_cents if level > 1 else settings.first_fee_cents, 0
    try:
        cents = _interest(dues, items, rates, today) if settings.charges_interest else 0
    except interest.MissingBaseRate as missing:
        preview.notes.append(str(missing))
    preview.due.append(Due(dues.contract, level, rows, keys, fee_cents, cents))


def _interest(
    dues: Dues, items: list[tuple[Open, int]], rates: dict[str, Decimal], today: date
) -> int:
    """The interest on what is open today, from its due date or the last interest on it.

    Costs bear none.
    """
    is_business = dues.contract.customer.is_business
    points = interest.POINTS_FOR_BUSINESSES if is_business else interest.POINTS_FOR_CONSUMERS
    charged, total = [sent for sent in dues.contract.reminders.all() if sent.has_interest], 0
    for claim, cents in items:
        since = max([claim.due_on, *(r.day for r in charged if claim.key in r.keys)]) + DAY
        if claim.item.kind not in COSTS and since <= today:
            total += interest.interest_cents(cents, Period(since, today), rates, points)
    return total
