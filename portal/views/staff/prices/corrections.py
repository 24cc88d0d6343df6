"""Withdrawing a price sheet, and correcting all that rests on changed prices."""

from functools import cached_property
from typing import Any

from django.forms import BaseForm
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, resolve_url
from django.utils.translation import gettext_lazy as _

from billing.contracts.operations.repricing import correct_all
from billing.invoicing.queries.repricing import open_corrections, preview_repricing
from billing.reports.queries.price_tasks import price_tasks
from billing.reports.queries.resting import resting_on
from common.core.errors import Refusal
from portal.forms.sheets import CorrectAllForm, WithdrawForm
from portal.views.staff.prices.tariffs import TariffPage
from tariffs import queries
from tariffs.models import PriceSheet, Tariff
from tariffs.operations.withdrawals import withdraw_sheet


class WithdrawSheet(TariffPage):
    form_class = WithdrawForm
    template_name = "staff/prices/sheet_withdraw.html"
    title = _("Withdraw the price sheet")
    intro = _(
        "It stays in the archive, marked as withdrawn. The sheet before it applies instead, "
        "as far as its prices run. This cannot be undone."
    )
    button = _("Withdraw the price sheet")
    done = _("The price sheet is withdrawn.")

    @cached_property
    def sheet(self) -> PriceSheet:
        return get_object_or_404(PriceSheet, pk=self.kwargs["pk"])

    @cached_property
    def tariff(self) -> Tariff:
        return self.sheet.tariff

    def context(self) -> dict[str, Any]:
        after = queries.book_without(self.tariff, self.sheet.start)
        return {"sheet": self.sheet, "resting": resting_on(self.sheet, after, self.today)}

    def perform(self, form: WithdrawForm) -> str | None:
        draft = withdraw_sheet(sheet=self.sheet, actor=self.actor, **form.cleaned_data)
        return resolve_url("staff:sheet", draft.pk) if draft else None


class CorrectAll(TariffPage):
    form_class = CorrectAllForm
    template_name = "staff/prices/correct_all.html"
    title = _("Correct all")
    intro = _(
        "Each invoice that changes is cancelled and issued anew from today's prices and data, "
        "with all payments carried over."
    )
    button = _("Correct all")
    done: Any = _("The corrections are made.")

    def form_options(self) -> dict[str, Any]:
        return {"initial": {"reviewed": self.tariff.stamp}}

    def context(self) -> dict[str, Any]:
        corrections = list(open_corrections(self.tariff))
        return {
            "tasks": price_tasks(self.tariff, self.today),
            "repricing": preview_repricing(self.tariff, self.today),
            "reasons": list(dict.fromkeys(row.reason for row in corrections if row.reason)),
            "left": corrections[0].obstacles if corrections else [],
            "is_running": any(row.done_until_contract is not None for row in corrections),
        }

    def refused(self, form: BaseForm, refusal: Refusal) -> HttpResponse:
        """Show today's preview, with a form that approves that one."""
        sent = self.request.POST.dict() | {"reviewed": str(self.tariff.stamp)}
        return super().refused(CorrectAllForm(sent), refusal)

    def perform(self, form: CorrectAllForm) -> str | None:
        tariff = self.tariff
        if correct_all(tariff=tariff, today=self.today, actor=self.actor, **form.cleaned_data):
            self.done = _("The corrections have begun, and go on in the background.")
        elif open_corrections(tariff).exists():
            self.done = ""
            return resolve_url("staff:correct_all", tariff.pk)
        return None
