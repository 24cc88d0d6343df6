"""How one payment divides among the contracts that it names."""

from datetime import date
from itertools import product

from billing.engine.allocation import AHEAD, names_in
from billing.ledger.book import AccountBook
from billing.ledger.claims import catch_up
from billing.ledger.queries.loading import load_books
from billing.ledger.schedule import next_instalment, planned_cents
from billing.ledger.spreading import name_of
from billing.ledger.states import State, state_of
from billing.models import BankEntry, Contract

MOST_MIXED = 6
"""Up to so many contracts may each be paid in another way."""


def shares_of(entry: BankEntry, contract_ids: set[int], today: date) -> dict[int, int]:
    """The cents for each contract, if the entry is the sum of what they owe. Otherwise empty."""
    books = load_books(list(Contract.objects.filter(pk__in=contract_ids).order_by("pk")))
    options = [_amounts(catch_up(book, today), entry, today) for book in books.values()]
    fitting = [alike for alike in zip(*options, strict=True) if _fits(alike, entry)][:1]
    if not fitting and len(options) <= MOST_MIXED:
        fitting = list({mixed for mixed in product(*options) if _fits(mixed, entry)})
    return dict(zip(books, fitting[0], strict=True)) if len(fitting) == 1 else {}


def _fits(amounts: tuple[int, ...], entry: BankEntry) -> bool:
    return all(amounts) and sum(amounts) == entry.cents


def _amounts(book: AccountBook, entry: BankEntry, today: date) -> tuple[int, ...]:
    """What a payer can have meant: the items named or due, an instalment, or all that is open."""
    owed = state_of(book, today).owed(State.DUE, State.UNTOLD)
    names, coming = names_in(entry.purpose, entry.day), next_instalment(book, today)
    return (
        sum(claim.cents for claim in owed if name_of(claim.item) in names),
        sum(claim.cents for claim in owed if claim.due_on <= entry.day + AHEAD),
        planned_cents(book).on(entry.day) or 0,
        coming[1] if coming else 0,
        sum(claim.cents for claim in owed),
    )
