"""Loads the accounts for a run of debits, refunds or reminders, a chunk at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

from django.db.models import QuerySet

from billing.contracts.queries.locks import contracts_by_id
from billing.ledger.book import AccountBook
from billing.ledger.queries.loading import load_books
from billing.models import BankOrder, Contract, Mandate
from common.core.chunks import chunks

CHUNK = 100
"""Accounts to load at a time. Larger chunks take longer to free than their fewer queries save."""


@dataclass(frozen=True)
class Dues:
    """A contract's book together with its mandate, its pauses and its orders at the bank."""

    book: AccountBook

    @property
    def contract(self) -> Contract:
        return self.book.contract

    @property
    def mandate(self) -> Mandate | None:
        return self.contract.mandate

    def orders(self, state: str) -> list[BankOrder]:
        """The contract's orders in one state. Only pending and returned ones are loaded."""
        return [order for order in self.book.marks.orders if order.state == state]


def dues_of(contracts: QuerySet[Contract], *further: str) -> list[Dues]:
    """Load the dues of some contracts at once. `further` names more relations to prefetch."""
    contracts = contracts.select_related("customer").order_by("pk")
    loaded = list(contracts.prefetch_related("mandates", *further))
    return [Dues(book) for book in load_books(loaded).values()]


def all_dues(contracts: QuerySet[Contract], *further: str, lock: bool = False) -> Iterator[Dues]:
    """Yield the dues of any number of contracts, loading a chunk at a time."""
    ids = list(contracts.order_by("pk").values_list("pk", flat=True).distinct())
    for chunk in chunks(ids, CHUNK):
        yield from dues_of(contracts_by_id(chunk, lock=lock), *further)
