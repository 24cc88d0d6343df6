"""The parts of an invoice that the e-invoice and the accountant's list are written from."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, Protocol

from billing.engine.bill import Bill
from common.core.countries import GERMANY

Kind = Literal["annual", "final", "cancellation"]


@dataclass(frozen=True)
class Address:
    """A name with its postal address."""

    name: str
    street: str
    postcode: str
    city: str
    country: str = GERMANY
    """The two-letter ISO code."""

    @property
    def on_one_line(self) -> str:
        """The address without the name. Outside Germany it ends with the country's code."""
        place = f"{self.street}, {self.postcode} {self.city}"
        return place if self.country == GERMANY else f"{place}, {self.country}"


@dataclass(frozen=True)
class Buyer:
    """The customer as an invoice names them. `site` is the place that is supplied."""

    address: Address
    customer_number: str
    contract_number: str
    site: Address
    email: str
    leitweg_id: str


@dataclass(frozen=True)
class Reference:
    """The number and date of an earlier invoice that this one cancels or corrects."""

    number: str
    issued_on: date


@dataclass(frozen=True)
class Seller:
    """The supplier as an invoice names it."""

    address: Address
    email: str
    phone: str
    vat_id: str
    tax_number: str
    register_entry: str
    iban: str
    account_holder: str = ""
    """The name on the account, if it is not the seller's."""


@dataclass(frozen=True)
class DirectDebit:
    """The mandate and bank account from which an invoice will be collected."""

    reference: str
    creditor_id: str
    iban: str


class PrintedInvoice(Protocol):
    """An issued invoice, as far as the file writers read it."""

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
    def asked_cents(self) -> int: ...
    @property
    def asked_opening_cents(self) -> int: ...
    @property
    def debit(self) -> DirectDebit | None: ...
    @property
    def refers_to(self) -> Reference | None: ...
