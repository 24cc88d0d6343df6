"""Withdraws a published price sheet that should not be there at all, or not on its day."""

from datetime import date

from django.db import transaction
from django.dispatch import Signal
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from tariffs import queries
from tariffs.models import PriceSheet, SheetWithdrawal
from tariffs.operations.sheets import draft_sheet, follow_up, type_into_draft
from tariffs.operations.terms import lock_tariff, restamp

sheet_withdrawn = Signal()
"""The signal to tell customers of a withdrawn `sheet`, sent inside the transaction."""


@transaction.atomic
def withdraw_sheet(
    *,
    sheet: PriceSheet,
    reason: str,
    actor: Actor,
    right_start: date | None = None,
    notify: bool = True,
) -> PriceSheet | None:
    """Take a sheet out of force. It stays in the archive, and no earlier version comes back.

    With `right_start`, its prices become a draft for that day, which is returned.
    """
    tariff = lock_tariff(sheet.tariff)
    if not tariff.sheets.in_force().filter(pk=sheet.pk).exists():
        raise Refusal(_("Only a sheet that is in force can be withdrawn."), code="not_in_force")
    others = tariff.sheets.in_force() | tariff.sheets.drafts()
    if right_start and others.filter(start=right_start).exists():
        raise Refusal(
            _("That day has a sheet already. Change or replace that one."),
            code="day_has_sheet",
            field="right_start",
        )
    before = queries.price_book(tariff)
    SheetWithdrawal.objects.create(sheet=sheet, reason=reason)
    tariff.sheets.drafts().filter(supersedes=sheet).delete()
    restamp(tariff)
    sheet.tariff.stamp = tariff.stamp
    text = gettext_lazy("{tariff}: price sheet from {day} withdrawn ({reason})")
    audit.record(actor, tariff, text, tariff=tariff, day=sheet.start, reason=reason)
    follow_up(sheet=sheet, before=before, reason=reason, actor=actor)
    if notify:
        sheet_withdrawn.send(PriceSheet, sheet=sheet)
    if right_start is None:
        return None
    draft = draft_sheet(tariff=tariff, start=right_start, actor=actor, partial=True)
    type_into_draft(sheet=draft, typed=sheet.content)
    return draft
