"""Pages whose change may bear on issued invoices."""

from typing import Any

from django.forms import BaseForm
from django.http import HttpResponse
from django.utils.translation import gettext

from billing.engine.doubts import UnusualReading
from billing.invoicing.operations.amendments import Amendment, amend
from billing.invoicing.queries.facts import Billed
from common import audit
from common.core.errors import Refusal
from portal.forms.confirmations import ConfirmationsField
from portal.views.staff.base import ContractPage


class AmendingPage(ContractPage):
    """Where invoices stand in the way, it shows how they would be corrected and offers to do so."""

    template_name = "staff/amending_page.html"
    reason: Any = ""
    """What the cancellations print."""

    def carry_out(self, form: BaseForm) -> str | None:
        if not self.is_confirmed:
            return self.perform(form)
        targets: list[str | None] = []
        if self._amend(form, targets, dry_run=False).cancelled:
            self.done = gettext("Saved, and the invoices are corrected.")
        return targets[0]

    def _amend(self, form: BaseForm, targets: list[str | None], *, dry_run: bool) -> Amendment:
        with audit.site_language():
            reason = str(self.reason)
        return amend(
            contract_id=self.contract.pk,
            change=lambda: targets.append(self.perform(form)),
            reason=reason,
            today=self.today,
            actor=self.actor,
            dry_run=dry_run,
        )

    def refused(self, form: BaseForm, refusal: Refusal) -> HttpResponse:
        if isinstance(refusal, Billed):
            page, trial = self._anew()
            try:
                amendment = page._amend(trial, [], dry_run=True)
            except Refusal as further:
                refusal = further
            else:
                page, form = self._anew()
                return page.show(form, amendment=amendment, confirm=self._digest())
        page, form = self._anew()
        page.blame(form, refusal)
        return page.show(form)

    def _anew(self) -> tuple["AmendingPage", BaseForm]:
        """An attempt that was rolled back leaves its marks on the objects that it touched."""
        page = type(self)()
        page.setup(self.request, *self.args, **self.kwargs)
        form = page.form_class(self.request.POST, **page.form_options())
        form.is_valid()
        return page, form

    def blame(self, form: BaseForm, refusal: Refusal) -> None:
        field = form.fields.get("confirmed")
        if isinstance(refusal, UnusualReading) and isinstance(field, ConfirmationsField):
            field.ask(refusal.doubts)
            form.add_error(None, gettext("Nothing is saved yet. Please check the points below."))
        else:
            super().blame(form, refusal)
