"""Lists of customers' access to the portal, their concerns, and data due for erasure."""

from datetime import date

from django.shortcuts import resolve_url
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models import Customer
from portal.lists.base import Listing
from portal.lists.columns import Column, Tag
from portal.lists.contracts import ContractList, contract_columns


def _access(customer: Customer) -> Tag:
    invitation = getattr(customer, "invitation", None)
    if customer.user_id:
        return Tag(_("uses the portal"), "good")
    if (invitation.expires_on if invitation else date.min) < timezone.localdate():
        return Tag(_("code has expired") if customer.invited_on else _("not invited"), "plain")
    return Tag(
        _("invited by e-mail") if invitation and invitation.email else _("invited by letter")
    )


class AccessList(Listing):
    """Customers and their invitations. Each row needs the annotation `latest_contract`."""

    title = _("Access to the portal")
    searched = ("number", "name", "email")
    actions = "staff/correspondence/actions/invite.html"
    empty = _("Nothing yet.")
    columns = (
        Column(
            _("Customer"),
            "name",
            field="name",
            url=lambda row: resolve_url("staff:contract", row.latest_contract),
        ),
        Column(_("E-mail"), "email", field="email"),
        Column(_("Invited on"), "invited_on", "code", field="invited_on"),
        Column(_("State"), lambda row: "", field="user", tag=_access),
        Column(_("Last login"), lambda row: row.user and row.user.last_login, "code"),
    )


class ConcernList(Listing):
    """Customers' concerns with their answers."""

    title = _("Requests from customers")
    contract = "contract"
    searched = ("text", "answer")
    actions = "staff/correspondence/actions/concern.html"
    columns = (
        *contract_columns(),
        Column(_("Date"), "asked_on", "code", field="asked_on"),
        Column(
            _("Kind"),
            str,
            field="kind",
            tag=lambda row: Tag(row.get_state_display(), "" if row.is_open else "plain"),
        ),
        Column(
            _("Message"),
            lambda row: f"{row.summary}\n{row.text}".strip(),
            note=lambda row: row.answer,
        ),
    )


class ErasureList(ContractList):
    """Contracts whose data is due for erasure."""

    title = _("Erasure")
    empty = _("Nothing is due for erasure.")
