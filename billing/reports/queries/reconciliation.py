"""Bank, waiting money and debtors on one day, each set against the books."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from heapq import nlargest

from django.db.models import Q, Sum
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from billing.bank.queries.statements import gaps, to_assign, with_rest
from billing.books.events import BANK, DEBTOR, UNMATCHED
from billing.books.queries.bookings import balances, balances_by, unexported
from billing.models import BankEntry, BankStatement, Booking, Contract, Entry
from billing.reports.queries.findings import invoiced_balances, name_of, owed_by
from common import formats
from common.snapshots import snapshot

State = BankEntry.State
MOST_LISTED = 50


@dataclass(frozen=True)
class Difference:
    """So many cents by which the books exceed the records, for one bank entry or contract."""

    label: str
    cents: int
    why: str
    entry_id: int | None = None
    contract_id: int | None = None


@dataclass(frozen=True)
class Comparison:
    """One figure by the portal's records and by the books, with what lies between the two."""

    title: str
    records_cents: int
    books_cents: int
    differences: list[Difference]
    """The largest ones."""

    @property
    def difference_cents(self) -> int:
        return self.books_cents - self.records_cents

    @property
    def unlisted_cents(self) -> int:
        return self.difference_cents - sum(difference.cents for difference in self.differences)


@dataclass(frozen=True)
class Reconciliation:
    """What a bookkeeper or an auditor checks for the end of a day."""

    day: date
    comparisons: list[Comparison]
    balance_cents: int | None
    """The bank account's balance, if a statement up to that day has given one."""
    aside_cents: int
    debtors_cents: int
    instalments_cents: int
    unexported: int
    doubts: list[str]
    """Why the statements may be incomplete."""


def reconciliation(day: date) -> Reconciliation:
    """Compare records and books as they stood at the end of a day."""
    with snapshot():
        totals = balances(Booking.objects.filter(day__lte=day))
        aside = with_rest(BankEntry.objects.filter(state=State.ASIDE, day__lte=day))
        set_aside = Counter(dict(aside.values_list("pk", "rest")))
        return Reconciliation(
            day=day,
            comparisons=[
                _bank(day, totals[BANK], set_aside),
                _waiting(day, -totals[UNMATCHED]),
                _debtors(day, owed_by(totals)),
            ],
            balance_cents=_balance(day),
            aside_cents=set_aside.total(),
            debtors_cents=totals[DEBTOR],
            instalments_cents=totals[DEBTOR] - owed_by(totals),
            unexported=unexported().filter(day__lte=day).count(),
            doubts=[*gaps(), *_unlike_their_entries(day)],
        )


def _moved(days: Q) -> int:
    entries = BankEntry.objects.filter(days).exclude(state=State.BATCH)
    cents: int = entries.aggregate(total=Sum("cents", default=0))["total"]
    return cents


def _balance(day: date) -> int | None:
    """The balance from the last statement that closes by a day, or else from the first to open."""
    statements = BankStatement.objects.exclude(closing_cents=None).exclude(opening_cents=None)
    if last := statements.filter(last_day__lte=day).order_by("last_day", "pk").last():
        return (last.closing_cents or 0) + _moved(Q(day__gt=last.last_day, day__lte=day))
    if first := statements.filter(first_day__lte=day).first():
        return (first.opening_cents or 0) + _moved(Q(day__range=(first.first_day, day)))
    return None


def _unlike_their_entries(day: date) -> Iterator[str]:
    """The statements whose balances differ by another amount than their days' entries.

    Statements that share a day cannot be told apart, and are left out.
    """
    statements = list(BankStatement.objects.exclude(closing_cents=None).exclude(opening_cents=None))
    firsts, lasts = (
        Counter(getattr(s, end) for s in statements) for end in ("first_day", "last_day")
    )
    entries = BankEntry.objects.exclude(state=State.BATCH).order_by()
    by_day = dict(entries.values_list("day").annotate(Sum("cents")))
    for statement in (statement for statement in statements if statement.first_day <= day):
        first, last = statement.first_day, statement.last_day
        moved = sum(cents for booked_on, cents in by_day.items() if first <= booked_on <= last)
        missing = (statement.closing_cents or 0) - (statement.opening_cents or 0) - moved
        if missing and max(lasts[first], firsts[last]) <= (first == last):
            text = _("{name}: its entries and its balances differ by {amount}. Read it in again.")
            yield text.format(name=statement, amount=formats.euro(missing))


def _bank(day: date, books_cents: int, set_aside: Counter[int]) -> Comparison:
    """Follow each booking on the bank account to its bank entry, or else to its contract."""
    entries = BankEntry.objects.filter(day__lte=day).exclude(state=State.BATCH)
    by_entry = Counter({pk: -cents for pk, cents in entries.values_list("pk", "cents").iterator()})
    by_entry.update(set_aside)
    records_cents, by_contract = -by_entry.total(), Counter[int]()
    shown = Entry.objects.annotate(
        shown_in=Coalesce("payment__part__entry", "undoes__payment__part__entry")
    ).exclude(shown_in=None)
    shown_in = dict(shown.values_list("pk", "shown_in").iterator())
    rows = Booking.objects.filter(Q(debit_role=BANK) | Q(credit_role=BANK), day__lte=day).order_by()
    columns = ("source", "bank_entry", "contract", "debit_role", "cents")
    for source, entry_id, contract_id, debit, cents in rows.values_list(*columns).iterator():
        entry_id = entry_id or shown_in.get(int(source.partition(":")[2]))
        totals, key = (by_entry, entry_id) if entry_id else (by_contract, contract_id)
        totals[key] += cents if debit == BANK else -cents
    differences = _of_entries(by_entry, _("The books have it, or its decision, on another day."))
    differences += _of_contracts(by_contract, _("Money that no statement has shown."))
    return Comparison(_("Turnover of the bank account"), records_cents, books_cents, differences)


def _waiting(day: date, books_cents: int) -> Comparison:
    waiting = Counter(dict(with_rest(to_assign().filter(day__lte=day)).values_list("pk", "rest")))
    booked = balances_by(
        Booking.objects.filter(day__lte=day).exclude(bank_entry=None), "bank_entry"
    )
    by_entry = Counter({pk: -roles[UNMATCHED] for pk, roles in booked.items()})
    by_entry.subtract(waiting)
    differences = _of_entries(by_entry, _("It was assigned, set aside or undone after that day."))
    return Comparison(_("Money that waits"), waiting.total(), books_cents, differences)


def _debtors(day: date, books_cents: int) -> Comparison:
    owed = invoiced_balances(day)
    booked = balances_by(Booking.objects.filter(day__lte=day).exclude(contract=None), "contract")
    by_contract = Counter({pk: owed_by(roles) for pk, roles in booked.items()})
    by_contract.subtract(owed)
    differences = _of_contracts(by_contract, _("Money that was assigned after that day."))
    return Comparison(_("Debtors less instalments held"), owed.total(), books_cents, differences)


def _largest(differences: Counter[int]) -> list[int]:
    keys = (key for key, cents in differences.items() if cents and key)
    return nlargest(MOST_LISTED, keys, key=lambda key: abs(differences[key]))


def _of_entries(differences: Counter[int], why: str) -> list[Difference]:
    entries = BankEntry.objects.filter(pk__in=_largest(differences))
    return [Difference(name_of(e), differences[e.pk], why, entry_id=e.pk) for e in entries]


def _of_contracts(differences: Counter[int], why: str) -> list[Difference]:
    contracts = Contract.objects.filter(pk__in=_largest(differences)).select_related("customer")
    return [
        Difference(f"{c} {c.customer}", differences[c.pk], why, contract_id=c.pk) for c in contracts
    ]
