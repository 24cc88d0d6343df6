"""Pausing a contract's debits and reminders."""

from typing import Any

from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from billing.ledger.operations import pauses
from billing.models import Pause
from portal.accounts.queries import user_of
from portal.forms.bank import PauseForm
from portal.views.pages import action
from portal.views.staff.base import ContractPage
from portal.views.staff.ledger.accounts import statement_for


class PauseClaims(ContractPage):
    form_class = PauseForm
    title = _("Pause debits and reminders")

    def form_options(self) -> dict[str, Any]:
        return {"items": statement_for(self.request, self.contract).owed}

    def perform(self, form: PauseForm) -> None:
        pauses.pause(contract=self.contract, actor=self.actor, **form.cleaned_data)


@action
def end_pause(request: HttpRequest, pk: int) -> None:
    pauses.end_pause(paused=get_object_or_404(Pause, pk=pk), actor=user_of(request))
