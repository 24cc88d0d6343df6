"""The base of the pages whose change may bear on issued invoices."""

from typing import Any

from django.forms import BaseForm
from django.http import HttpResponse
from django.utils.translation import gettext

from billing.engine.doubts import UnusualReading
from billing.invoicing.operations.amendments import NeedsAmendment, change_contract
from common.core.errors import Refusal
from portal.forms.confirmations import ConfirmationsField
from portal.views.staff.base import ContractPage


class AmendingPage(ContractPage):
    """A form that shows how the invoices in its way would be corrected, and offers to do so."""

    template_name = "staff/amending_page.html"
    reason: Any = ""
    """The reason that is printed on the cancellations."""
    compares = False
    """Whether the change is never refused as billed, so that the invoices must be compared."""

    def carry_out(self, form: BaseForm) -> str | None:
        """Perform the change, and reissue the invoices in its way if that is confirmed."""
        target, amendment = change_contract(
            contract_id=self.contract.pk,
            change=self._perform_anew,
            reissue=self.is_confirmed,
            reason=self.reason,
            today=self.today,
            actor=self.actor,
            compares=self.compares,
        )
        if amendment.cancelled:
            self.done = gettext("Saved, and the invoices are corrected.")
        return target

    def refused(self, form: BaseForm, refusal: Refusal) -> HttpResponse:
        if isinstance(refusal, NeedsAmendment):
            return self.show(form, amendment=refusal.amendment, confirm=self._digest())
        return super().refused(form, refusal)

    def blame(self, form: BaseForm, refusal: Refusal) -> None:
        field = form.fields.get("confirmed")
        if isinstance(refusal, UnusualReading) and isinstance(field, ConfirmationsField):
            field.ask(refusal.doubts)
            form.add_error(None, gettext("Nothing is saved yet. Please check the points below."))
        else:
            super().blame(form, refusal)

    def _perform_anew(self) -> str | None:
        """Perform on a copy of the page, since a try that is rolled back marks its objects."""
        page = type(self)()
        page.setup(self.request, *self.args, **self.kwargs)
        form = page.form_class(self.request.POST, **page.form_options())
        form.is_valid()
        target = page.perform(form)
        self.done = page.done
        return target
