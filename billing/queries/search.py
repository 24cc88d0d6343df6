import re

from django.db import connection
from django.db.models import Exists, OuterRef

from billing.models import Contract, Invoice, SearchTerm
from common.core.spelling import fold

LIMIT = 30
MAX_WORDS = 5


def words_of(text: str, *, parts: bool = False) -> list[str]:
    """With `parts`, "Müller-Lüdenscheidt" is also found by its second half."""
    words = text.split() + (re.split(r"[\W_]+", text) if parts else [])
    return [folded[:60] for word in words if (folded := fold(word))]


def search_contracts(query: str) -> list[Contract]:
    """Contracts in which every word begins a name, street, town or number."""
    contracts = Contract.objects.select_related("customer", "tariff").defer("tariff__terms")
    words = sorted(words_of(query), key=len, reverse=True)[:MAX_WORDS]
    if not words:
        return list(contracts.order_by("-pk")[:LIMIT])
    hits = SearchTerm.objects.filter(term__startswith=words[0])
    if connection.vendor == "sqlite":
        # Its LIKE ignores case, and so cannot use the index. A range can.
        hits = hits.filter(term__range=(words[0], f"{words[0]}\U0010ffff"))
    for word in words[1:]:
        others = SearchTerm.objects.filter(contract=OuterRef("contract"), term__startswith=word)
        hits = hits.filter(Exists(others))
    invoices = Invoice.objects.filter(number=query.strip().upper())
    # In order of the terms, so that V-1 is not crowded out by V-10 to V-199.
    ids = [
        *invoices.values_list("contract", flat=True),
        *hits.order_by("term").values_list("contract", flat=True)[: LIMIT * 3],
    ]
    return sorted(contracts.filter(pk__in=list(dict.fromkeys(ids))[:LIMIT]), key=lambda c: c.number)
