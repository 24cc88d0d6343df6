"""A customer's data. Everything starts from their own contracts, so another's is never found."""

from base64 import b64encode
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from django.db.models import F, QuerySet
from django.http import Http404, HttpRequest

from billing.invoicing.queries.facts import BillFacts
from billing.models import (
    BankEntry,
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
    found = next((one for one in contracts_of(request) if one.pk == contract_id), None)
    if found is None:
        raise Http404
    return found


def own_facts(request: HttpRequest, contract_id: int) -> BillFacts:
    return BillFacts.of(own_contract(request, contract_id).pk)


def own_invoices(request: HttpRequest) -> QuerySet[Invoice]:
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
    details = _fields(customer, "number name email phone street postcode city invoices_by_email")
    details |= _fields(customer, "is_business warn_of_jump warn_of_shortfall invited_on")
    return details | {"contracts": [_contract(contract) for contract in customer.contracts.all()]}


def _contract(contract: Contract) -> dict[str, Any]:
    plain = (field.name for field in Contract._meta.fields if not field.is_relation)
    return _fields(contract, " ".join(name for name in plain if name != "id")) | {
        "tariff": contract.tariff.title,
        "tariff_changes": [
            {"start": c.start, "tariff": c.tariff.title} for c in contract.tariff_changes.all()
        ],
        "capacities": [_fields(one, "start kw state note") for one in contract.capacities.all()],
        "rebates": [_fields(one, "label percent start end") for one in contract.rebates.all()],
        "return_temperatures": [
            _fields(r, "year celsius") for r in contract.return_temperatures.all()
        ],
        "own_prices": [_fields(one, "component start net") for one in contract.own_prices.all()],
        "earlier_sizes": [
            _fields(one, "name before value") for one in contract.earlier_sizes.all()
        ],
        "meters": [
            _fields(meter, "number unit opened_on removed_on")
            | {
                "readings": [
                    _fields(one, "day value source state flow_c return_c volume_m3")
                    for one in _own(meter)
                ]
            }
            for meter in contract.meters.all()
        ],
        "instalment_plans": [
            _fields(one, "start cents") for one in contract.instalment_plans.all()
        ],
        "payments": [_fields(one, "day cents purpose") for one in contract.payments.all()],
        "account": [_fields(one, "kind day due_on cents text") for one in contract.entries.all()],
        "mandates": [
            _fields(m, "reference holder iban signed_on state") for m in contract.mandates.all()
        ],
        "mandate_proofs": [
            _fields(one, "holder iban address wording entered_at")
            for one in MandateProof.objects.filter(mandate__contract=contract)
        ],
        "bank_entries": [
            _fields(one, "day cents name iban purpose")
            for one in BankEntry.objects.filter(payment__contract=contract)
        ],
        "bank_accounts": [_fields(one, "holder iban") for one in contract.known_accounts.all()],
        "letters": [
            _fields(one, "kind day sent_on") | _fields(one.content, "title before rows after")
            for one in contract.letters.all()
        ],
        "requests": [
            _fields(one, "kind state asked_on text summary answer answered_on")
            for one in contract.concerns.all()
        ],
        "photos": [
            {"taken_on": one.taken_on, "jpeg_base64": b64encode(one.content).decode()}
            for one in Photo.objects.filter(reading__meter__contract=contract)
        ],
        "pauses": [_fields(one, "cause until note") for one in contract.pauses.all()],
        "bank_orders": [_fields(one, "cents state") for one in contract.bank_orders.all()],
        "charges": [_fields(one, "day label net_cents") for one in contract.charges.all()],
        "invoices": [
            _fields(one, "number kind issued_on start end kwh gross_cents paid_cents")
            for one in contract.invoices.all()
        ],
    }


def _own(meter: Meter) -> list[Reading]:
    """What the meter counted on other days is another tenant's data."""
    readings = meter.readings.all()
    return [r for r in readings if meter.covers(r.day) or r.source == Reading.Source.CUSTOMER]
