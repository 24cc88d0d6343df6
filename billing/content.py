"""All that an invoice prints, copied at the moment of issue."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from pydantic import TypeAdapter

from billing.engine.bill import Bill
from billing.engine.information import Information
from tariffs.support.letterhead import Letterhead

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
class NextInstalment:
    cents: int
    first_due: date
    previous_cents: int | None
    annual_gross_cents: int
    heat_kwh: Decimal
    warm_water_m3: Decimal | None


@dataclass(frozen=True)
class InvoiceContent:
    number: str
    kind: Kind
    issued_on: date
    due_on: date
    supplier: Letterhead
    buyer: Buyer
    tariff_title: str
    bill: Bill
    opening_cents: int
    """The balance taken over from another system."""
    settled_cents: int
    """Paid on the cancelled invoice that this one replaces."""
    next_instalment: NextInstalment | None
    information: Information | None
    refers_to: Reference | None
    """The invoice that this one cancels or replaces."""
    reason: str

    @property
    def payable_cents(self) -> int:
        return self.bill.balance_cents + self.opening_cents - self.settled_cents

    @property
    def title(self) -> str:
        """German, as invoices are."""
        if self.kind == "cancellation":
            return "Stornorechnung"
        title = "Schlussabrechnung" if self.kind == "final" else "Jahresabrechnung"
        return f"Korrigierte {title}" if self.refers_to else title


CONTENT = TypeAdapter(InvoiceContent)
