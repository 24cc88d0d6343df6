"""The lock on a contract. Each change takes it first, so that changes and bills never cross."""

from django.db.models import QuerySet

from billing.models import Contract


def contracts_by_id(contract_ids: list[int], *, lock: bool) -> QuerySet[Contract]:
    """Select contracts in the order of their ids, so that two who lock them cannot deadlock."""
    contracts = Contract.objects.filter(pk__in=contract_ids).order_by("pk")
    return contracts.select_for_update(of=["self"], no_key=True) if lock else contracts


def lock_contracts(contract_ids: list[int]) -> list[Contract]:
    """Lock contracts until the transaction ends, and return them as they are stored now."""
    return list(contracts_by_id(contract_ids, lock=True))
