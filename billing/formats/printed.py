"""What the writers read of an invoice."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, Protocol

from billing.engine.bill import Bill

Kind = Literal["annual", "final", "cancellation"]


@dataclass(frozen=True)
class Address:
    name: str
    street: str
    postcode: str
    city: str


@dataclass(frozen=True)
class Buyer:
    address: Address
    customer_number: str
    contract_number: str
    site: Address
    email: str
    leitweg_id: str


@dataclass(frozen=True)
class Reference:
    number: str
    issued_on: date


@dataclass(frozen=True)
class Seller:
    address: Address
    email: str
    phone: str
    vat_id: str
    tax_number: str
    register_entry: str
    iban: str


@dataclass(frozen=True)
class DirectDebit:
    reference: str
    creditor_id: str
    iban: str


class PrintedInvoice(Protocol):
    @property
    def number(self) -> str: ...
    @property
    def kind(self) -> Kind: ...
    @property
    def title(self) -> str: ...
    @property
    def issued_on(self) -> date: ...
    @property
    def due_on(self) -> date: ...
    @property
    def seller(self) -> Seller: ...
    @property
    def buyer(self) -> Buyer: ...
    @property
    def bill(self) -> Bill: ...
    @property
    def payable_cents(self) -> int: ...
    @property
    def opening_cents(self) -> int: ...
    @property
    def debit(self) -> DirectDebit | None: ...
    @property
    def refers_to(self) -> Reference | None: ...
