"""Gives a number to the contracts and customers that a file lists without one."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property

from billing.contracts.operations.contracts import NewContract
from billing.contracts.queries.numbering import free_numbers
from billing.imports.contract_columns import CUSTOMER, TEXTS
from billing.imports.source import Source
from billing.metering.queries.placements import meter_lookup
from billing.models import Contract, Customer, Meter
from common.core.columns import Column
from common.core.spelling import fold


class Numbering:
    """The numbers for one file's contracts and customers, stored or newly proposed.

    A contract is known again by its meter and first day, a customer by name and address.
    """

    def __init__(self, source: Source) -> None:
        self.source, self.proposed = source, 0
        self._contracts: dict[tuple[str, date], tuple[str, str]] = {}
        self._customers: dict[str, str] = {}
        self._houses: dict[tuple[str, date], str] = {}

    @cached_property
    def _free(self) -> dict[type, Iterator[str]]:
        columns: dict[type[Contract | Customer], Column]
        columns = {Contract: TEXTS["number"], Customer: CUSTOMER["number"]}
        return {
            model: free_numbers(model, [row.text(column) for row in self.source.rows()])
            for model, column in columns.items()
        }

    def _next(self, model: type) -> str:
        self.proposed += 1
        return next(self._free[model])

    def complete(self, batch: Sequence[NewContract]) -> None:
        """Fill in the contract and customer numbers that a batch lacks."""
        lacking = [n for n in batch if not (n.contract.number and n.contract.customer.number)]
        if lacking:
            self._recall(lacking)
        for new in lacking:
            contract, customer, meter = new.contract, new.contract.customer, new.meters[0].meter
            key, person = (meter_lookup(meter.number), contract.start), _person(customer)
            number, owner = self._contracts.get(key, ("", ""))
            customer.number = (
                customer.number or owner or self._customers.get(person) or self._next(Customer)
            )
            # Warm water on a row of its own belongs to the heat meter of the same house.
            house = self._houses.get((person, contract.start)) if meter.kind != "heat" else ""
            contract.number = contract.number or number or house or self._next(Contract)
            self._contracts[key] = contract.number, customer.number
            self._customers[person] = customer.number
            self._houses[person, contract.start] = contract.number

    def _recall(self, batch: Sequence[NewContract]) -> None:
        lookups = [meter_lookup(new.meters[0].meter.number) for new in batch]
        for meter in Meter.objects.filter(lookup__in=lookups).select_related("contract__customer"):
            stored = meter.contract
            self._contracts[meter.lookup, stored.start] = stored.number, stored.customer.number
        names = [new.contract.customer.name for new in batch if not new.contract.customer.number]
        for customer in Customer.objects.filter(name__in=names):
            self._customers.setdefault(_person(customer), customer.number)


def _person(customer: Customer) -> str:
    return "|".join(map(fold, (customer.name, customer.street, customer.postcode)))
