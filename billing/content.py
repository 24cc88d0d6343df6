"""All that an invoice or a letter prints, copied at the moment of issue."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from pydantic import TypeAdapter

from billing import defaults
from billing.engine.bill import Bill
from billing.engine.information import Information
from billing.formats.printed import Address, Buyer, DirectDebit, Kind, Reference, Seller
from common.core.records import RecordFormat
from common.letterhead import Letterhead


@dataclass(frozen=True)
class NextInstalment:
    """The monthly instalment that an invoice sets, and the yearly demand and cost behind it."""

    cents: int
    first_due: date
    previous_cents: int | None
    annual_gross_cents: int
    heat_kwh: Decimal
    warm_water_m3: Decimal | None


@dataclass(frozen=True)
class Comparison:
    """A short account of why an invoice differs from the one before."""

    number: str
    cents: int
    parts: tuple[tuple[str, int], ...]


@dataclass(frozen=True)
class InvoiceContent:
    """An invoice's snapshot: all that it prints."""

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
    """The amount paid on the cancelled invoice that this one replaces."""
    next_instalment: NextInstalment | None
    information: Information | None
    refers_to: Reference | None
    """The invoice that this one cancels or replaces."""
    reason: str
    debit: DirectDebit | None = None
    """The mandate, if any, under which the invoice announces its debit and the new instalments."""
    note: str = ""
    """What staff have added to all invoices of the run."""
    portal_url: str = ""
    comparison: Comparison | None = None
    with_bank_cents: int = 0
    """What debits that are with the bank will bring in for it. Negative for a refund."""
    deferred_cents: int = 0
    """The part of what is payable that is disputed, or is paid under a plan."""

    @property
    def payable_cents(self) -> int:
        """What is left to pay once the bank has carried out its orders. Negative for a credit."""
        owed_cents = self.bill.balance_cents + self.opening_cents
        return owed_cents - self.settled_cents - self.with_bank_cents

    @property
    def asked_cents(self) -> int:
        """What the invoice asks to be transferred, or announces as a debit."""
        return self.payable_cents - self.deferred_cents

    @property
    def asked_opening_cents(self) -> int:
        """The part of `asked_cents` that is the balance taken over."""
        held_cents = self.with_bank_cents + self.deferred_cents
        least, most = sorted((0, self.opening_cents))
        return self.opening_cents - max(least, min(most, held_cents))

    @property
    def seller(self) -> Seller:
        head = self.supplier
        return Seller(
            address=Address(head.name, head.street, head.postcode, head.city, head.country),
            email=head.email,
            phone=head.phone,
            vat_id=head.vat_id,
            tax_number=head.tax_number,
            register_entry=head.register_entry,
            iban=head.iban,
            account_holder=head.other_holder,
        )

    @property
    def title(self) -> str:
        """The invoice's heading. It is German, as invoices are."""
        if self.kind == "cancellation":
            return "Stornorechnung"
        title = "Schlussabrechnung" if self.kind == "final" else "Jahresabrechnung"
        return f"Korrigierte {title}" if self.refers_to else title


@dataclass(frozen=True)
class Link:
    """A web address that a letter prints as a QR code."""

    url: str
    title: str
    code: str = ""
    """The code to enter, for those who type the address."""
    unit: str = ""
    """The meter's unit. It is set only on a meter's card, which has lines to fill in."""


@dataclass(frozen=True)
class LetterContent:
    """A letter's snapshot: all that it prints."""

    title: str
    day: date
    supplier: Letterhead
    address: Address
    contract_number: str
    before: tuple[str, ...]
    rows: tuple[tuple[str, date, int], ...]
    """The table of amounts, each with its label, its day and its cents."""
    after: tuple[str, ...]
    day_title: str = "Fällig am"
    pay_cents: int = 0
    """The amount that the letter asks the customer to transfer."""
    links: tuple[Link, ...] = ()


CONTENT, LETTER = TypeAdapter(InvoiceContent), TypeAdapter(LetterContent)
INVOICE_RECORD = RecordFormat(CONTENT, {1: defaults.INVOICE, 2: defaults.INVOICE_2})
LETTER_RECORD = RecordFormat(LETTER, {1: defaults.LETTER, 2: defaults.LETTER_2})
