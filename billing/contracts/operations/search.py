"""Keeps the search terms in step with the contracts."""

from billing.contracts.queries.search import words_of
from billing.models import Contract, SearchTerm


def index_contracts(contract_ids: list[int]) -> None:
    """Rebuild the search terms of these contracts."""
    contracts = Contract.objects.filter(pk__in=contract_ids).select_related("customer")
    SearchTerm.objects.filter(contract__in=contract_ids).delete()
    SearchTerm.objects.bulk_create(
        SearchTerm(contract=contract, term=term)
        for contract in contracts.prefetch_related("meters")
        for term in _terms(contract)
    )


def _terms(contract: Contract) -> set[str]:
    customer = contract.customer
    numbers = (contract.number, customer.number, *(m.number for m in contract.meters.all()))
    place = (contract.street, contract.postcode, contract.city)
    texts = (customer.name, customer.email, contract.billing_name, *place)
    words = [word for text in (*numbers, *texts) for word in words_of(text, parts=True)]
    return {*words, *(word.lstrip("0") for word in words)} - {""}
