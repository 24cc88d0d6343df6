import re

from django.db.models import Exists, OuterRef

from billing.models import Contract, Invoice, SearchTerm
from tariffs.engine.spelling import fold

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
    for word in words[1:]:
        others = SearchTerm.objects.filter(contract=OuterRef("contract"), term__startswith=word)
        hits = hits.filter(Exists(others))
    ids = list(hits.values_list("contract", flat=True)[: LIMIT * 3])
    if query.strip().upper().startswith("RE-"):
        ids += Invoice.objects.filter(number=query.strip().upper()).values_list(
            "contract", flat=True
        )
    return sorted(contracts.filter(pk__in=list(dict.fromkeys(ids))[:LIMIT]), key=lambda c: c.number)
