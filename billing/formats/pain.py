"""Orders to a bank: direct debits (pain.008.001.08) and transfers (pain.001.001.09)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import TypeAlias

from lxml import etree

from billing.formats import sepa
from billing.formats.printed import Address
from common.core.errors import Refusal
from common.core.numbers import to_euros
from common.core.text import gettext as _

NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:"
MOST_CENTS = 99_999_999_999
Element: TypeAlias = etree._Element


@dataclass(frozen=True)
class Sender:
    """The head of a file: the supplier's bank account, and the day for the orders."""

    message_id: str
    """The file's id. It also names the file's one block, by which the statement will report it."""
    created_at: datetime
    day: date
    name: str
    iban: str
    creditor_id: str = ""
    account_holder: str = ""
    """The name on the account, if it is not `name`. Debits name the mandates' creditor anyway."""


@dataclass(frozen=True)
class Creditor:
    """The name and the creditor id under which a supplier collects."""

    name: str = ""
    id: str = ""


@dataclass(frozen=True)
class Consent:
    """The details of a mandate that a debit must state."""

    reference: str
    signed_on: date
    address: Address
    has_new_account: bool = False
    former_creditor: Creditor = Creditor()
    """The name and the id that the debtor's bank knows, each empty unless it has changed."""


@dataclass(frozen=True)
class Order:
    """One debit or refund in a file for the bank."""

    end_to_end: str
    cents: int
    name: str
    iban: str
    purpose: str
    mandate: Consent | None = None


def write_debits(sender: Sender, orders: Sequence[Order]) -> bytes:
    """Write direct debits as a pain.008 file. Each order needs a mandate."""
    if not sepa.is_creditor_id(sender.creditor_id):
        raise Refusal(
            _("Enter your creditor id in the bank settings first."), code="creditor_id_missing"
        )
    root, block = _start("pain.008.001.08", "CstmrDrctDbtInitn", "DD", sender, orders)
    kind = _add(block, "PmtTpInf")
    _add(kind, "SvcLvl/Cd", "SEPA")
    _add(kind, "LclInstrm/Cd", "CORE")
    _add(kind, "SeqTp", "RCUR")
    _add(block, "ReqdColltnDt", sender.day)
    _own_account(block, "Cdtr", sender.name, sender.iban)
    _creditor_id(_add(block, "CdtrSchmeId"), sender.creditor_id)
    for order in orders:
        _debit(_add(block, "DrctDbtTxInf"), order)
    return _finish(root)


def _debit(item: Element, order: Order) -> None:
    mandate = order.mandate
    if mandate is None:
        raise Refusal(_("{name} has no mandate.").format(name=order.name), code="no_mandate")
    _add(item, "PmtId/EndToEndId", sepa.require_identifier(order.end_to_end))
    _amount(item, "InstdAmt", order.cents)
    related = _add(item, "DrctDbtTx/MndtRltdInf")
    _add(related, "MndtId", sepa.require_identifier(mandate.reference))
    _add(related, "DtOfSgntr", mandate.signed_on)
    _amendment(related, mandate)
    _add(item, "DbtrAgt/FinInstnId/Othr/Id", "NOTPROVIDED")
    debtor = _add(item, "Dbtr")
    _add(debtor, "Nm", sepa.require_name(order.name))
    if order.iban[:2] in sepa.OUTSIDE_EEA:
        _address(_add(debtor, "PstlAdr"), mandate.address)
    _add(item, "DbtrAcct/Id/IBAN", order.iban)
    _add(item, "RmtInf/Ustrd", sepa.text(order.purpose, sepa.PURPOSE))


def _amendment(related: Element, mandate: Consent) -> None:
    """Add what has changed about a mandate since the bank last heard of it, if anything has."""
    name, creditor_id = (
        sepa.text(mandate.former_creditor.name, sepa.NAME),
        mandate.former_creditor.id,
    )
    if not (name or creditor_id or mandate.has_new_account):
        return
    _add(related, "AmdmntInd", "true")
    details = _add(related, "AmdmntInfDtls")
    if name or creditor_id:
        original = _add(details, "OrgnlCdtrSchmeId")
        if name:
            _add(original, "Nm", name)
        if creditor_id:
            _creditor_id(original, creditor_id)
    if mandate.has_new_account:
        _add(details, "OrgnlDbtrAcct/Id/Othr/Id", "SMNDA")


def _creditor_id(party: Element, creditor_id: str) -> None:
    scheme = _add(party, "Id/PrvtId/Othr")
    _add(scheme, "Id", creditor_id)
    _add(scheme, "SchmeNm/Prtry", "SEPA")


def _address(element: Element, address: Address) -> None:
    for tag, value, longest in (("StrtNm", address.street, 70), ("PstCd", address.postcode, 16)):
        if plain := sepa.text(value, longest):
            _add(element, tag, plain)
    _add(element, "TwnNm", sepa.text(address.city, 35) or "unbekannt")
    _add(element, "Ctry", address.country)


def write_transfers(sender: Sender, orders: Sequence[Order]) -> bytes:
    """Write transfers as a pain.001 file."""
    root, block = _start("pain.001.001.09", "CstmrCdtTrfInitn", "TRF", sender, orders)
    _add(block, "PmtTpInf/SvcLvl/Cd", "SEPA")
    _add(block, "ReqdExctnDt/Dt", sender.day)
    _own_account(block, "Dbtr", sender.account_holder or sender.name, sender.iban)
    for order in orders:
        item = _add(block, "CdtTrfTxInf")
        _add(item, "PmtId/EndToEndId", sepa.require_identifier(order.end_to_end))
        _amount(item, "Amt/InstdAmt", order.cents)
        _add(item, "Cdtr/Nm", sepa.require_name(order.name))
        _add(item, "CdtrAcct/Id/IBAN", order.iban)
        _add(item, "RmtInf/Ustrd", sepa.text(order.purpose, sepa.PURPOSE))
    return _finish(root)


def _start(
    version: str, message: str, method: str, sender: Sender, orders: Sequence[Order]
) -> tuple[Element, Element]:
    root = etree.Element("Document", xmlns=NAMESPACE + version)
    body, total = _add(root, message), to_euros(sum(order.cents for order in orders))
    head, block = _add(body, "GrpHdr"), _add(body, "PmtInf")
    _add(head, "MsgId", sepa.require_identifier(sender.message_id))
    _add(head, "CreDtTm", sender.created_at.isoformat(timespec="seconds"))
    _add(block, "PmtInfId", sender.message_id)
    _add(block, "PmtMtd", method)
    for part in (head, block):
        _add(part, "NbOfTxs", len(orders))
        _add(part, "CtrlSum", total)
    _add(head, "InitgPty/Nm", sepa.require_name(sender.name))
    return root, block


def _own_account(block: Element, role: str, name: str, iban: str) -> None:
    _add(block, f"{role}/Nm", sepa.require_name(name))
    _add(block, f"{role}Acct/Id/IBAN", sepa.require_iban(iban))
    _add(block, f"{role}Agt/FinInstnId/Othr/Id", "NOTPROVIDED")
    _add(block, "ChrgBr", "SLEV")


def _amount(item: Element, path: str, cents: int) -> None:
    if not 0 < cents <= MOST_CENTS:
        raise Refusal(
            _("A bank takes no amount of {amount} €.").format(amount=to_euros(cents)),
            code="amount_out_of_range",
        )
    _add(item, path, to_euros(cents)).set("Ccy", "EUR")


def _add(parent: Element, path: str, value: object = None) -> Element:
    for tag in path.split("/"):
        parent = etree.SubElement(parent, tag)
    parent.text = None if value is None else str(value)
    return parent


def _finish(root: Element) -> bytes:
    body: bytes = etree.tostring(root, encoding="UTF-8", xml_declaration=False)
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + body + b"\n"
