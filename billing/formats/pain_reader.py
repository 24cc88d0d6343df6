"""Reads back a file of debits or refunds that `pain` has written."""

import re
from dataclasses import dataclass
from datetime import date

from lxml import etree

from billing.formats import sepa
from billing.formats.pain import Creditor, Element
from common.core.errors import Refusal
from common.core.text import gettext as _

_OWN_ID = re.compile(r"(?:LS|UE)\d{6}[0-9A-F]{8}", re.ASCII)
_AMOUNT = re.compile(r"(\d{1,12})(?:\.(\d{1,2}))?", re.ASCII)


@dataclass(frozen=True)
class SentOrder:
    """One debit or refund as the file states it."""

    end_to_end: str
    cents: int
    """Negative for a refund."""
    iban: str
    purpose: str
    mandate: str
    tells_new_account: bool
    former_creditor: Creditor


@dataclass(frozen=True)
class SentFile:
    """A file for the bank, with the supplier's account and its orders."""

    message_id: str
    is_debit: bool
    day: date
    iban: str
    creditor: Creditor
    orders: list[SentOrder]

    @property
    def cents(self) -> int:
        return sum(order.cents for order in self.orders)


def read_orders(content: bytes) -> SentFile:
    """Read a pain.008 or pain.001 file. Refuses one that is damaged or not written by us."""
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True)
    try:
        root = etree.fromstring(content.lstrip(), parser)
    except (etree.XMLSyntaxError, ValueError):
        raise _damaged() from None
    is_debit = root.find("{*}CstmrDrctDbtInitn") is not None
    body = root.find("{*}CstmrDrctDbtInitn" if is_debit else "{*}CstmrCdtTrfInitn")
    if body is None or root.getroottree().docinfo.doctype:
        raise Refusal(
            _("This is no file of debits or refunds. A statement is read in under “Bank”."),
            code="not_a_bank_file",
        )
    message_id, blocks = _text(body, "GrpHdr/MsgId"), body.findall("{*}PmtInf")
    if not _OWN_ID.fullmatch(message_id) or len(blocks) != 1:
        raise Refusal(_("This bank file was not written by the portal."), code="foreign_file")
    [block] = blocks
    try:
        day = date.fromisoformat(_text(block, "ReqdColltnDt" if is_debit else "ReqdExctnDt/Dt"))
    except ValueError:
        raise _damaged() from None
    items = block.findall("{*}DrctDbtTxInf" if is_debit else "{*}CdtTrfTxInf")
    file = SentFile(
        message_id=message_id,
        is_debit=is_debit,
        day=day,
        iban=_text(block, f"{'Cdtr' if is_debit else 'Dbtr'}Acct/Id/IBAN"),
        creditor=_creditor(block, "Cdtr", "CdtrSchmeId"),
        orders=[_order(item, is_debit) for item in items],
    )
    _require_whole(file, body)
    return file


def _require_whole(file: SentFile, body: Element) -> None:
    stated = _text(body, "GrpHdr/NbOfTxs"), _cents(_text(body, "GrpHdr/CtrlSum"))
    ids = {f"{file.message_id}-{count}" for count in range(1, len(file.orders) + 1)}
    if stated != (str(len(file.orders)), abs(file.cents)) or ids != {
        order.end_to_end for order in file.orders
    }:
        raise _damaged()


def _order(item: Element, is_debit: bool) -> SentOrder:
    cents = _cents(_text(item, "InstdAmt" if is_debit else "Amt/InstdAmt"))
    changes = "DrctDbtTx/MndtRltdInf/AmdmntInfDtls"
    original = f"{changes}/OrgnlCdtrSchmeId"
    return SentOrder(
        end_to_end=_text(item, "PmtId/EndToEndId"),
        cents=cents if is_debit else -cents,
        iban=sepa.require_iban(_text(item, f"{'Dbtr' if is_debit else 'Cdtr'}Acct/Id/IBAN")),
        purpose=sepa.text(_text(item, "RmtInf/Ustrd"), sepa.PURPOSE),
        mandate=_text(item, "DrctDbtTx/MndtRltdInf/MndtId"),
        tells_new_account=bool(_text(item, f"{changes}/OrgnlDbtrAcct/Id/Othr/Id")),
        former_creditor=_creditor(item, original, original),
    )


def _creditor(parent: Element, named: str, scheme: str) -> Creditor:
    name, creditor_id = _text(parent, f"{named}/Nm"), _text(parent, f"{scheme}/Id/PrvtId/Othr/Id")
    if len(name) > sepa.NAME or (creditor_id and not sepa.is_creditor_id(creditor_id)):
        raise _damaged()
    return Creditor(name, creditor_id)


def _text(parent: Element, path: str) -> str:
    return " ".join((parent.findtext("{*}" + path.replace("/", "/{*}")) or "").split())


def _cents(text: str) -> int:
    amount = _AMOUNT.fullmatch(text)
    cents = int(amount[1] + (amount[2] or "").ljust(2, "0")) if amount else 0
    if not cents:
        raise _damaged()
    return cents


def _damaged() -> Refusal:
    return Refusal(
        _("This bank file is damaged or was changed. Upload it as the portal wrote it."),
        code="damaged_file",
    )
