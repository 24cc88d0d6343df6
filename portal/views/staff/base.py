"""The base classes and helpers that the staff pages share."""

from datetime import date
from functools import cached_property
from typing import Any

from django.forms import BaseForm
from django.http import HttpRequest
from django.shortcuts import get_object_or_404, resolve_url
from django.utils import timezone

from billing.engine.doubts import UnusualReading
from billing.ledger.operations.posting import book_all_due
from billing.metering.queries.facts import MeterFacts
from billing.models import Contract
from common.core.errors import Refusal
from common.core.periods import DAY
from portal.accounts.queries import user_of
from portal.accounts.roles import ROLES, Audience
from portal.forms.confirmations import ConfirmationsField
from portal.views.pages import FormPage


class StaffPage(FormPage):
    """The base of the staff's form pages, which lead back to the route `back_to`."""

    template_name = "staff/form_page.html"
    back_to = "staff:home"

    @property
    def subject(self) -> str:
        """What the page is about, shown above its title."""
        return ""

    def back(self) -> str:
        return resolve_url(self.back_to)


class ContractPage(StaffPage):
    """The base of the staff's forms about one contract."""

    def contract_id(self) -> int:
        """The id of the page's contract. Override it where the URL names another object."""
        return int(get_object_or_404(Contract, pk=self.kwargs["pk"]).pk)

    @cached_property
    def facts(self) -> MeterFacts:
        return MeterFacts.of(self.contract_id())

    @property
    def contract(self) -> Contract:
        return self.facts.contract

    @property
    def subject(self) -> str:
        return f"{self.contract} · {self.contract.customer}"

    def back(self) -> str:
        return resolve_url("staff:contract", self.contract.pk)

    def form_options(self) -> dict[str, Any]:
        return {"initial": {"start": self.facts.billed_until + DAY, "day": self.today}}

    def blame(self, form: BaseForm, refusal: Refusal) -> None:
        field = form.fields.get("confirmed")
        if isinstance(refusal, UnusualReading) and isinstance(field, ConfirmationsField):
            field.ask(refusal.doubts)
        super().blame(form, refusal)


def may_book(request: HttpRequest) -> bool:
    """Whether looking at an account saves what has fallen due. An auditor never writes."""
    return user_of(request).role in ROLES[Audience.BILLING]


def book_all_for(request: HttpRequest) -> date:
    """Catch up all accounts if the user may write, and return today.

    Call it before a preview that must be complete.
    """
    today = timezone.localdate()
    if may_book(request):
        book_all_due(today)
    return today
