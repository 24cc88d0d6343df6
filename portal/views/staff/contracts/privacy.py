"""Former customers' data: blocking it, and erasing it."""

from functools import cached_property
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.contracts.queries.retention import erasable, kept_from
from billing.models import Contract, Customer, ErasedInvoice
from common.audit import save_audited
from common.models import Job, Supplier
from portal.accounts import erasure
from portal.accounts.queries import user_of
from portal.forms.settings import ErasureForm, RetentionForm
from portal.lists.base import render_lists
from portal.lists.customers import ErasureList
from portal.views.pages import action
from portal.views.staff.base import StaffPage


def _unreleased() -> QuerySet[Contract]:
    released = Job.objects.filter(task=erasure.ERASE).values("object_id")
    due = erasable(timezone.localdate()).exclude(pk__in=released)
    return due.select_related("customer").order_by("end", "pk")


def overview(request: HttpRequest) -> HttpResponseBase:
    """List the contracts whose data is due for erasure and not yet released for it."""
    context = {
        "list": ErasureList(request, _unreleased()),
        "year": kept_from(timezone.localdate()).year,
        "erased": ErasedInvoice.objects.count(),
    }
    return render_lists(request, "staff/contracts/erasure.html", context)


class Erase(StaffPage):
    form_class = ErasureForm
    title = _("Erase for good")
    button = _("Erase for good")
    back_to = "staff:erasure"
    done = _("The data is being erased.")

    @cached_property
    def contracts(self) -> QuerySet[Contract]:
        return ErasureList(self.request, _unreleased()).selected

    def form_options(self) -> dict[str, Any]:
        text = gettext(
            "Contracts: {count}. Their invoices, letters, accounts, readings and photos go, and so "
            "does each customer who has no other contract. This cannot be undone."
        )
        self.intro = text.format(count=self.contracts.count())
        return {}

    def perform(self, form: ErasureForm) -> None:
        erasure.release(contracts=self.contracts, today=self.today, actor=self.actor)


class EditRetention(StaffPage):
    form_class = RetentionForm
    title = _("Retention period")
    back_to = "staff:erasure"

    def form_options(self) -> dict[str, Any]:
        return {"instance": get_object_or_404(Supplier)}

    def perform(self, form: RetentionForm) -> None:
        save_audited(form.instance, actor=self.actor)


@action
def block(request: HttpRequest, pk: int) -> None:
    """Block a former customer's contact data."""
    customer = get_object_or_404(Customer, pk=pk)
    erasure.block_contact(customer=customer, today=timezone.localdate(), actor=user_of(request))
    messages.success(request, _("Contact data blocked"))


@action
def unblock(request: HttpRequest, pk: int) -> None:
    """Restore a customer's blocked contact data."""
    erasure.unblock_contact(customer=get_object_or_404(Customer, pk=pk), actor=user_of(request))
    messages.success(request, _("Contact data unblocked"))
