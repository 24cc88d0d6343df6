"""Lists of mandates, bank files, statement entries and letters."""

from collections.abc import Sequence
from typing import Any

from django.shortcuts import resolve_url
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.bank.queries.matching import Suggestion, suggestions
from billing.engine.chart import title_of
from billing.models import BankEntry, Letter, Mandate
from common.formats import euro
from common.mail import has_server
from portal.lists.base import Listing
from portal.lists.columns import Column, Tag
from portal.lists.contracts import contract_columns

AMOUNT = Column(_("Amount"), "cents", "cents", field="cents", totalled=True)


def _mandate_state(mandate: Mandate) -> Any:
    is_lapsed = mandate.state == Mandate.State.ACTIVE and not mandate.is_usable(
        timezone.localdate()
    )
    return _("lapsed") if is_lapsed else mandate.get_state_display()


class MandateList(Listing):
    """Mandates with their state. An active one that is no longer usable shows as lapsed."""

    title = _("Mandates")
    contract = "contract"
    searched = ("reference", "holder", "iban")
    empty = _("Nothing yet.")
    columns = (
        *contract_columns(),
        Column(_("Account holder"), "holder", field="holder"),
        Column("IBAN", "iban", "code", field="iban"),
        Column(_("Mandate reference"), "reference", "code", field="reference"),
        Column(_("State"), _mandate_state, field="state", note=lambda row: row.reason),
    )


class BankRunList(Listing):
    """Debit and refund runs. Each row needs the annotation `pending`."""

    title = _("Files for the bank")
    searched = ("message_id",)
    empty = _("Nothing yet.")
    columns = (
        Column(
            _("File"), str, "code", field="pk", url=lambda r: resolve_url("staff:bank_run", r.pk)
        ),
        Column(_("Kind"), lambda row: row.get_kind_display(), field="kind"),
        Column(_("Date"), "day", "code", field="day"),
        Column(_("Orders"), "count", "number", field="count"),
        Column(_("With the bank"), "pending", "number"),
        Column(_("Amount"), "cents", "cents", field="cents"),
    )


class OrderList(Listing):
    """The orders of one debit or refund run."""

    title = _("Orders")
    contract = "contract"
    searched = ("end_to_end", "iban")
    actions = "staff/bank/actions/order.html"
    columns = (
        *contract_columns(url=lambda row: resolve_url("staff:account", row.contract_id)),
        Column(_("Reference"), "purpose"),
        Column(_("State"), lambda row: row.get_state_display(), field="state"),
        AMOUNT,
    )


def _what(entry: BankEntry) -> str:
    return " · ".join(filter(None, (entry.purpose, entry.text, entry.reason)))


def _remark(entry: BankEntry) -> str:
    """Why an entry waits, or how much of it does."""
    rest_cents = getattr(entry, "rest", entry.cents)
    text = _("{amount} of it waits to be assigned.").format(amount=euro(rest_cents))
    return entry.doubt if rest_cents == entry.cents else text


_ENTRY = (
    Column(
        _("Date"), "day", "code", field="day", url=lambda r: resolve_url("staff:bank_entry", r.pk)
    ),
    Column(_("Name"), "name", field="name", note=lambda row: row.iban),
    Column(_("Reference"), _what, note=_remark),
    AMOUNT,
)


class AssignList(Listing):
    """Bank entries that wait to be assigned, each with suggested contracts."""

    title = _("Bank entries to assign")
    searched = ("name", "iban", "purpose")
    actions = "staff/bank/actions/assign.html"
    columns = _ENTRY

    def details(self, rows: Sequence[BankEntry]) -> dict[int, list[Suggestion]]:
        return suggestions(rows)


class EntryList(Listing):
    """Bank entries, each with its state or the contract on which it is booked."""

    title = _("Bank entries")
    searched = AssignList.searched
    actions = "staff/bank/actions/bank_entry.html"
    empty = _("Nothing yet.")
    columns = (
        *_ENTRY,
        Column(
            _("State"),
            lambda row: row.payment.contract if row.payment else row.get_state_display(),
            field="state",
            url=lambda r: resolve_url("staff:account", r.payment.contract_id) if r.payment else "",
        ),
    )


class PartList(Listing):
    """The payments that one bank entry is booked as."""

    title = _("Payments")
    contract = "contract"
    empty = _("Nothing yet.")
    columns = (
        *contract_columns(url=lambda row: resolve_url("staff:account", row.contract_id)),
        Column(_("Date"), "day", "code", tag=lambda r: Tag(_("undone")) if r.undone else None),
        Column(_("Amount"), "cents", "cents", field="cents"),
    )


class BookingList(Listing):
    """Bookings, by the titles of their accounts."""

    title = _("Bookings of waiting money and charges")
    prefix = "buchungen"
    searched = ("text", "voucher")
    empty = _("Nothing yet.")
    columns = (
        Column(_("Date"), "day", "code", field="day"),
        Column(_("Debit account"), lambda row: title_of(row.debit_role)),
        Column(_("Credit account"), lambda row: title_of(row.credit_role)),
        Column(_("Amount"), "cents", "cents", field="cents"),
    )


def _dispatch(letter: Letter) -> Tag | None:
    if letter.sent_on:
        return None
    if letter.mail and not letter.mail.failed_at and has_server():
        return Tag(_("e-mail being sent"))
    return Tag(_("to be printed") if letter.document_id else _("PDF being created"))


class LetterList(Listing):
    """Letters to customers, and whether each has gone out."""

    title = _("Letters")
    contract = "contract"
    empty = _("Nothing yet.")
    columns = (
        *contract_columns(),
        Column(
            _("Kind"),
            "content.title",
            field="kind",
            url=lambda row: resolve_url("staff:letter_file", row.pk),
        ),
        Column(_("Date"), "day", "code", field="day"),
        Column(_("Sent on"), "sent_on", "code", field="sent_on", tag=_dispatch),
    )
