"""Finds contracts by name, address or number."""

import re

from django.db import connection
from django.db.models import Q

from billing.models import Contract, Invoice, SearchTerm
from common.core.spelling import fold

LIMIT = 30
MAX_WORDS = 5


def words_of(text: str, *, parts: bool = False) -> list[str]:
    """Split a text into search words, spelled as they are compared.

    With `parts`, "Müller-Lüdenscheidt" is also found by its second half.
    """
    words = text.split() + (re.split(r"[\W_]+", text) if parts else [])
    return [folded[:60] for word in words if (folded := fold(word))]


def contract_matches(query: str, field: str = "pk") -> Q:
    """Build the filter for a search.

    Each word must begin a name, street, town or number of the contract in `field`. An invoice's
    number finds that invoice's contract.
    """
    lookup, by_words = f"{field}__in", Q()
    for word in sorted(words_of(query), key=len, reverse=True)[:MAX_WORDS]:
        hits = SearchTerm.objects.filter(term__startswith=word)
        if connection.vendor == "sqlite":
            # SQLite's LIKE ignores case, and so cannot use the index. A range can.
            hits = hits.filter(term__range=(word, f"{word}\U0010ffff"))
        by_words &= Q(**{lookup: hits.values("contract")})
    # Looked up first: with "or" between two subqueries, PostgreSQL would scan the table.
    invoices = Invoice.objects.filter(number=query.strip().upper())
    billed = list(invoices.values_list("contract", flat=True))
    return Q(**{lookup: billed}) if billed else by_words


def search_contracts(query: str) -> list[Contract]:
    """The first matches by number, or without a query the newest contracts."""
    contracts = Contract.objects.select_related("customer", "tariff").defer("tariff__terms")
    order = "number" if words_of(query) else "-pk"
    return list(contracts.filter(contract_matches(query)).order_by(order)[:LIMIT])
