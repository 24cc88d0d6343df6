"""All that an invoice or a letter prints, copied at the moment of issue."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from pydantic import TypeAdapter

from billing import defaults
from billing.engine.bill import Bill
from billing.engine.information import Information
from billing.formats.printed import Address, Buyer, DirectDebit, Kind, Reference, Seller
from common.core.records import Defaults, RecordFormat
from common.letterhead import Letterhead


@dataclass(frozen=True)
class NextInstalment:
    cents: int
    first_due: date
    previous_cents: int | None
    annual_gross_cents: int
    heat_kwh: Decimal
    warm_water_m3: Decimal | None


@dataclass(frozen=True)
class Comparison:
    """In brief, why the invoice differs from the one before."""

    number: str
    cents: int
    parts: tuple[tuple[str, int], ...]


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
    debit: DirectDebit | None = None
    """With a mandate, the invoice announces its collection and that of the new instalments."""
    note: str = ""
    """What staff have added to all invoices of the run."""
    portal_url: str = ""
    comparison: Comparison | None = None

    @property
    def payable_cents(self) -> int:
        return self.bill.balance_cents + self.opening_cents - self.settled_cents

    @property
    def seller(self) -> Seller:
        head = self.supplier
        return Seller(
            address=Address(head.name, head.street, head.postcode, head.city),
            email=head.email,
            phone=head.phone,
            vat_id=head.vat_id,
            tax_number=head.tax_number,
            register_entry=head.register_entry,
            iban=head.iban,
        )

    @property
    def title(self) -> str:
        """German, as invoices are."""
        if self.kind == "cancellation":
            return "Stornorechnung"
        title = "Schlussabrechnung" if self.kind == "final" else "Jahresabrechnung"
        return f"Korrigierte {title}" if self.refers_to else title


@dataclass(frozen=True)
class Link:
    """Printed as a QR code."""

    url: str
    title: str
    code: str = ""
    """For those who type the address."""
    unit: str = ""
    """Set on a meter's card, which has lines to fill in."""


@dataclass(frozen=True)
class LetterContent:
    title: str
    day: date
    supplier: Letterhead
    address: Address
    contract_number: str
    before: tuple[str, ...]
    rows: tuple[tuple[str, date, int], ...]
    """Each with its label, its day and its cents."""
    after: tuple[str, ...]
    day_title: str = "Fällig am"
    pay_cents: int = 0
    """What it asks the customer to transfer."""
    links: tuple[Link, ...] = ()


CONTENT, LETTER = TypeAdapter(InvoiceContent), TypeAdapter(LetterContent)
INVOICE_RECORD = RecordFormat(CONTENT, {1: defaults.INVOICE, 2: Defaults()})
LETTER_RECORD = RecordFormat(LETTER, {1: defaults.LETTER, 2: Defaults()})
