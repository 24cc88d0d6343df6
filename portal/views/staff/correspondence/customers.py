"""Reaching many customers at once: invitations and letters."""

from functools import cached_property
from typing import Any

from django.contrib import messages
from django.db.models import OuterRef, QuerySet, Subquery
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import resolve_url
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.correspondence.operations.notices import write_circular
from billing.models import Contract, Customer
from common import formats, mail
from portal.accounts import operations as accounts
from portal.accounts.queries import user_of
from portal.forms.billing import CircularForm
from portal.lists.base import render_lists
from portal.lists.contracts import ContractList
from portal.lists.customers import AccessList
from portal.views.pages import action
from portal.views.staff.base import StaffPage


def ways_of(customers: QuerySet[Customer]) -> dict[str, int]:
    """Count the customers whom a mail would reach, and those who need a letter."""
    total = customers.count()
    mailed = customers.exclude(email="").count() if mail.has_server() else 0
    return {"total": total, "mailed": mailed, "printed": total - mailed}


def access(request: HttpRequest) -> HttpResponseBase:
    """List the customers with the state of their access to the portal."""
    latest = Contract.objects.filter(customer=OuterRef("pk")).order_by("-pk").values("pk")[:1]
    rows = Customer.objects.annotate(latest_contract=Subquery(latest)).filter(latest_contract__gt=0)
    context = {
        "list": AccessList(request, rows.select_related("user", "invitation").order_by("name")),
        "ways": ways_of(accounts.uninvited(timezone.localdate())),
        "came": rows.exclude(user=None).count(),
        "invited": rows.filter(user=None).exclude(invited_on=None).count(),
    }
    return render_lists(request, "staff/correspondence/access.html", context)


@action
def invite_all(request: HttpRequest) -> str:
    """Invite every customer who still needs an invitation."""
    today = timezone.localdate()
    ways = ways_of(accounts.uninvited(today))
    accounts.invite_everyone(today=today, actor=user_of(request))
    return after_writing(request, ways, "staff:access")


def after_writing(request: HttpRequest, ways: dict[str, int], otherwise: str) -> str:
    """Say how many go by mail and on paper, and return the URL to go to.

    That is the page for printing if there is something to print, and else `otherwise`.
    """
    text = gettext("By e-mail: {mailed}. For the print file: {printed}.")
    messages.success(request, text.format(**ways))
    return resolve_url("staff:printing" if ways["printed"] else otherwise)


class WriteCircular(StaffPage):
    form_class = CircularForm
    title = _("Write a letter")
    button = _("Send the letter")
    back_to = "staff:contracts"
    done = ""

    @cached_property
    def contracts(self) -> QuerySet[Contract]:
        """The contracts that get the letter. Former customers get it only if asked for."""
        selected = ContractList(self.request, Contract.objects.filter(voided=False)).selected
        is_explicit = "posten" in self.request.GET or self.request.GET.get("state") == "ended"
        return selected if is_explicit else selected.exclude(end__lt=self.today)

    @cached_property
    def ways(self) -> dict[str, int]:
        return ways_of(Customer.objects.filter(pk__in=self.contracts.values("customer")))

    def form_options(self) -> dict[str, Any]:
        text = gettext("Customers who get it: {total}. Of these, on paper: {printed}.")
        self.intro = text.format(**{name: formats.number(n) for name, n in self.ways.items()})
        return {}

    def perform(self, form: CircularForm) -> str:
        count = write_circular(circular=form.instance, contracts=self.contracts, actor=self.actor)
        ways = {"mailed": 0, "printed": count} if form.instance.by_post else self.ways
        return after_writing(self.request, ways, "staff:letters")
