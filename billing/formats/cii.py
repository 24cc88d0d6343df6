"""The invoice as EN 16931 XML in the CII syntax: Factur-X (ZUGFeRD) and XRechnung."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any
from xml.etree.ElementTree import tostring

from drafthorse.models.accounting import ApplicableTradeTax
from drafthorse.models.document import Document
from drafthorse.models.note import IncludedNote
from drafthorse.models.party import TaxRegistration
from drafthorse.models.payment import PaymentMeans, PaymentTerms
from drafthorse.models.tradelines import LineItem

from billing.engine.bill import Line
from billing.engine.spans import EUROS_PER_UNIT
from billing.formats.printed import Address, PrintedInvoice
from common.core.numbers import shortest, to_euros

EN_16931 = "urn:cen.eu:en16931:2017"
XRECHNUNG = f"{EN_16931}#compliant#urn:xeinkauf.de:kosit:xrechnung_3.0"
BILLING_PROCESS = "urn:fdc:peppol.eu:2017:poacc:billing:01:1.0"
INVOICE, CORRECTED_INVOICE = "380", "384"
SEPA_TRANSFER, UNSPECIFIED_MEANS = "58", "1"
LEITWEG_SCHEME = "0204"
_NOT_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


@dataclass(frozen=True)
class Texts:
    """The invoice's own words."""

    notes: Sequence[str]
    lines: Sequence[tuple[str, str]]
    """The name and the working of each line."""
    terms: str


def write_cii(content: PrintedInvoice, texts: Texts, guideline: str) -> bytes:
    """Write an invoice as XML. `guideline` is `EN_16931` or `XRECHNUNG`."""
    document = Document()
    document.context.business_parameter.id = BILLING_PROCESS
    document.context.guideline_parameter.id = guideline
    _head(document.header, content, texts.notes)
    _parties(document.trade, content)
    for position, (line, words) in enumerate(zip(content.bill.lines, texts.lines, strict=True), 1):
        document.trade.items.add(_item(position, line, *words))
    _settlement(document.trade.settlement, content, texts.terms)
    text = tostring(document.to_etree(), encoding="unicode")
    return ('<?xml version="1.0" encoding="UTF-8"?>\n' + _NOT_XML.sub(" ", text)).encode()


SEPA_DEBIT = "59"
NO_VAT = "Nicht steuerbar oder steuerfrei"


def asks_for_money(content: PrintedInvoice) -> bool:
    return due_cents(content) > 0 and content.kind != "cancellation"


def due_cents(content: PrintedInvoice) -> int:
    """The amount due (BT-115).

    An earlier balance is no part of it: the standard has no place for one.
    """
    return content.asked_cents - content.asked_opening_cents


def _head(header: Any, content: PrintedInvoice, notes: Sequence[str]) -> None:
    header.id = content.number
    header.type_code = CORRECTED_INVOICE if content.refers_to else INVOICE
    header.issue_date_time = content.issued_on
    for text in notes:
        header.notes.add(IncludedNote(content=text))


def _place(party: Any, address: Address) -> None:
    party.address.line_one = address.street
    party.address.postcode = address.postcode
    party.address.city_name = address.city
    party.address.country_id = address.country


def _parties(trade: Any, content: PrintedInvoice) -> None:
    agreement, supplier, buyer = trade.agreement, content.seller, content.buyer
    agreement.buyer_reference = buyer.leitweg_id or buyer.customer_number
    agreement.contract.issuer_assigned_id = buyer.contract_number

    seller = agreement.seller
    seller.name = seller.contact.person_name = supplier.address.name
    seller.contact.telephone.number = supplier.phone
    seller.contact.email.address = supplier.email
    seller.electronic_address.uri_ID = ("EM", supplier.email)
    _place(seller, supplier.address)
    if supplier.register_entry:
        seller.description = supplier.register_entry
    if not supplier.vat_id:
        seller.id = supplier.tax_number  # BR-CO-26 wants some identifier of the seller.
    for scheme, value in (("VA", supplier.vat_id), ("FC", supplier.tax_number)):
        if value:
            seller.tax_registrations.add(TaxRegistration(id=(scheme, value)))

    agreement.buyer.id = buyer.customer_number
    agreement.buyer.name = trade.delivery.ship_to.name = buyer.address.name
    _place(agreement.buyer, buyer.address)
    if buyer.leitweg_id:
        agreement.buyer.electronic_address.uri_ID = (LEITWEG_SCHEME, buyer.leitweg_id)
    elif buyer.email:
        agreement.buyer.electronic_address.uri_ID = ("EM", buyer.email)
    _place(trade.delivery.ship_to, buyer.site)
    trade.delivery.event.occurrence = content.bill.period.end


class _Plain(Decimal):
    """A decimal that prints without an exponent.

    XML knows none, but `str` uses one for very small decimals.
    """

    def __str__(self) -> str:
        return format(Decimal(self), "f")


def _item(position: int, line: Line, name: str, working: str) -> Any:
    """Build the XML item for one line.

    Quantity x price gives the amount: a fixed charge counts in years. No price is negative.
    """
    quantity = line.quantity * (line.share.value if line.share else 1)
    price = Fraction(line.unit_price) * EUROS_PER_UNIT.get(line.unit, 1)
    unit = (
        "ANN" if line.share else {"EUR": "C62", "%": "C62", "EUR/m3": "MTQ"}.get(line.unit, "KWH")
    )
    item = LineItem()
    item.document.line_id = str(position)
    item.product.name = name
    item.product.description = working
    item.agreement.net.amount = _Plain(shortest(abs(price), 12))
    item.delivery.billed_quantity = (
        _Plain(shortest(-quantity if price < 0 else quantity, 10)),
        unit,
    )
    _tax(item.settlement.trade_tax, line.vat_rate)
    item.settlement.period.start, item.settlement.period.end = line.period.start, line.period.end
    item.settlement.monetary_summation.total_amount = to_euros(line.net_cents)
    return item


def _tax(tax: Any, rate: Decimal) -> None:
    tax.type_code = "VAT"
    tax.category_code = "S" if rate else "E"
    tax.rate_applicable_percent = rate


def _settlement(settlement: Any, content: PrintedInvoice, description: str) -> None:
    bill, owed = content.bill, asks_for_money(content)
    settlement.currency_code = "EUR"
    settlement.payment_reference = content.number
    means, terms = PaymentMeans(), PaymentTerms()
    means.type_code = SEPA_TRANSFER if owed else UNSPECIFIED_MEANS
    if owed and content.debit:
        means.type_code, means.payer_account.iban = SEPA_DEBIT, content.debit.iban
        settlement.creditor_reference_id = content.debit.creditor_id
        terms.debit_mandate_id = content.debit.reference
    elif owed:
        means.payee_account.iban = content.seller.iban
        means.payee_account.account_name = (
            content.seller.account_holder or content.seller.address.name
        )
    if owed:
        terms.due = content.due_on
    terms.description = description
    settlement.payment_means.add(means)
    settlement.terms.add(terms)
    for total in bill.vat:
        tax = ApplicableTradeTax()
        _tax(tax, total.rate)
        if not total.rate:
            tax.exemption_reason = NO_VAT
        tax.basis_amount, tax.calculated_amount = (
            to_euros(total.net_cents),
            to_euros(total.vat_cents),
        )
        settlement.trade_tax.add(tax)
    # A one-off charge may lie outside the period of supply, and no line may leave this one.
    settlement.period.start = min(bill.period.start, *(line.period.start for line in bill.lines))
    settlement.period.end = max(bill.period.end, *(line.period.end for line in bill.lines))
    sums = settlement.monetary_summation
    sums.line_total = sums.tax_basis_total = to_euros(bill.net_cents)
    sums.tax_total = (to_euros(bill.vat_cents), "EUR")
    sums.grand_total = to_euros(bill.gross_cents)
    sums.prepaid_total = to_euros(bill.gross_cents - due_cents(content))
    sums.due_amount = to_euros(due_cents(content))
    if content.refers_to:
        settlement.invoice_referenced_document.issuer_assigned_id = content.refers_to.number
        settlement.invoice_referenced_document.issue_date_time = content.refers_to.issued_on
