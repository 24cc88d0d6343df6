"""A customer's data. Everything starts from their own contracts, so another's is never found."""

from base64 import b64encode
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from django.db.models import F, QuerySet
from django.http import Http404, HttpRequest

from billing.bank.queries.statements import entries_of
from billing.invoicing.queries.facts import BillFacts
from billing.models import (
    Contract,
    Customer,
    Invoice,
    MandateProof,
    Meter,
    Photo,
    Reading,
)
from common.models import Supplier
from portal.models import User

T = TypeVar("T")


def user_of(request: HttpRequest) -> User:
    """The user who is logged in. Raises `Http404` if nobody is."""
    if not isinstance(request.user, User):
        raise Http404
    return request.user


def _once_per_request(read: Callable[[HttpRequest], T]) -> Callable[[HttpRequest], T]:
    """Remember a function's answer for as long as its request lives."""
    answers: WeakKeyDictionary[HttpRequest, T] = WeakKeyDictionary()

    @wraps(read)
    def remembered(request: HttpRequest) -> T:
        if request not in answers:
            answers[request] = read(request)
        return answers[request]

    return remembered


@_once_per_request
def supplier_of(request: HttpRequest) -> Supplier | None:
    """The supplier, or None while the installation is empty."""
    return Supplier.current()


@_once_per_request
def contracts_of(request: HttpRequest) -> list[Contract]:
    """The contracts of whoever is logged in, the running ones first."""
    own = Contract.objects.filter(customer__user=user_of(request), voided=False)
    return list(own.select_related("customer").order_by(F("end").desc(nulls_first=True), "pk"))


def own_contract(request: HttpRequest, contract_id: int) -> Contract:
    """One of the user's contracts. Raises `Http404` for any other."""
    contract = next((own for own in contracts_of(request) if own.pk == contract_id), None)
    if contract is None:
        raise Http404
    return contract


def own_facts(request: HttpRequest, contract_id: int) -> BillFacts:
    """The billing facts of one of the user's contracts. Raises `Http404` for any other."""
    return BillFacts.of(own_contract(request, contract_id).pk)


def own_invoices(request: HttpRequest) -> QuerySet[Invoice]:
    """The invoices of all contracts of whoever is logged in."""
    return Invoice.objects.filter(contract__customer__user=user_of(request))


def personal_data(user: User) -> dict[str, Any]:
    """All that is stored about a customer (GDPR Art. 15 and 20)."""
    return {
        "login": user.email,
        "last_login": user.last_login,
        "customers": [_customer(customer) for customer in user.customers.all()],
    }


def _fields(record: Any, names: str) -> dict[str, Any]:
    return {name: getattr(record, name) for name in names.split()}


def _customer(customer: Customer) -> dict[str, Any]:
    details = _fields(customer, "number name email phone street postcode city country")
    details |= _fields(customer, "invoices_by_email is_business")
    details |= _fields(customer, "warn_of_jump warn_of_shortfall invited_on")
    return details | {"contracts": [_contract(contract) for contract in customer.contracts.all()]}


def _contract(contract: Contract) -> dict[str, Any]:
    plain = (field.name for field in Contract._meta.fields if not field.is_relation)
    return _fields(contract, " ".join(name for name in plain if name != "id")) | {
        "tariff": contract.tariff.title,
        "tariff_changes": [
            {"start": c.start, "tariff": c.tariff.title} for c in contract.tariff_changes.all()
        ],
        "capacities": [_fields(row, "start kw state note") for row in contract.capacities.all()],
        "rebates": [_fields(row, "label percent start end") for row in contract.rebates.all()],
        "return_temperatures": [
            _fields(r, "year celsius") for r in contract.return_temperatures.all()
        ],
        "own_prices": [_fields(row, "component start net") for row in contract.own_prices.all()],
        "earlier_sizes": [
            _fields(row, "name before value") for row in contract.earlier_sizes.all()
        ],
        "meters": [
            _fields(meter, "number unit opened_on removed_on")
            | {
                "readings": [
                    _fields(row, "day value source state flow_c return_c volume_m3")
                    for row in _own(meter)
                ]
            }
            for meter in contract.meters.all()
        ],
        "instalment_plans": [
            _fields(row, "start cents") for row in contract.instalment_plans.all()
        ],
        "payments": [_fields(row, "day cents purpose") for row in contract.payments.all()],
        "account": [_fields(row, "kind day due_on cents text") for row in contract.entries.all()],
        "mandates": [
            _fields(m, "reference holder iban signed_on state") for m in contract.mandates.all()
        ],
        "mandate_proofs": [
            _fields(row, "holder iban address wording entered_at")
            for row in MandateProof.objects.filter(mandate__contract=contract)
        ],
        "bank_entries": [
            _fields(row, "day cents name iban purpose") for row in entries_of(contract)
        ],
        "bank_accounts": [_fields(row, "holder iban") for row in contract.known_accounts.all()],
        "letters": [
            _fields(row, "kind day sent_on") | _fields(row.content, "title before rows after")
            for row in contract.letters.all()
        ],
        "requests": [
            _fields(row, "kind state asked_on text summary answer answered_on")
            for row in contract.concerns.all()
        ],
        "photos": [
            {"taken_on": row.taken_on, "jpeg_base64": b64encode(row.content).decode()}
            for row in Photo.objects.filter(reading__meter__contract=contract)
        ],
        "pauses": [_fields(row, "cause until note") for row in contract.pauses.all()],
        "bank_orders": [_fields(row, "cents state") for row in contract.bank_orders.all()],
        "bookings": [_fields(row, "day cents text") for row in contract.bookings.all()],
        "charges": [_fields(row, "day label net_cents") for row in contract.charges.all()],
        "invoices": [
            _fields(row, "number kind issued_on start end kwh gross_cents paid_cents")
            for row in contract.invoices.all()
        ],
    }


def _own(meter: Meter) -> list[Reading]:
    """A meter's readings that belong to its contract's customer.

    What the meter counted on other days is another tenant's data.
    """
    readings = meter.readings.all()
    return [r for r in readings if meter.covers(r.day) or r.source == Reading.Source.CUSTOMER]
