"""Reading statements in, and the entries that wait for a decision."""

from functools import cached_property
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, resolve_url
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import AsideRule, BankEntry, Contract
from billing.operations.bank import review
from billing.operations.bank.statements import import_statement
from billing.queries.bank.statements import gaps, to_assign
from common import formats
from portal import models, uploads
from portal.accounts.queries import user_of
from portal.forms.bank import RuleForm, StatementForm
from portal.forms.money import MovePaymentForm
from portal.lists.bank import AssignList, EntryList
from portal.lists.base import render_lists
from portal.views.pages import action
from portal.views.staff.base import StaffPage


class Upload(StaffPage):
    form_class = StatementForm
    title = button = _("Read a statement in")
    intro = _("What is certain is booked at once. Days that were read before add nothing twice.")
    back_to = "staff:bank"

    def perform(self, form: StatementForm) -> str:
        name, content = form.cleaned_data["file"]
        if uploads.is_long(content):
            upload, self.done = (
                models.Upload.objects.create(user=self.actor, name=name, content=content),
                "",
            )
            uploads.start(upload, uploads.STATEMENT, dry_run=False)
            return resolve_url("staff:import_preview", uploads.STATEMENT, upload.pk)
        outcome = import_statement(content=content, name=name, today=self.today, actor=self.actor)
        self.done = outcome.summary
        for note in set(outcome.notes) - set(gaps()):
            messages.warning(self.request, note)
        return resolve_url("staff:bank_review")


def waiting(request: HttpRequest) -> HttpResponseBase:
    context = {"list": AssignList(request, to_assign()), "cautions": gaps()}
    return render_lists(request, "staff/bank/review.html", context)


def entries(request: HttpRequest) -> HttpResponseBase:
    rows = BankEntry.objects.exclude(state=BankEntry.State.BATCH).select_related(
        "payment__contract"
    )
    listed = EntryList(request, rows.order_by("-day", "-pk"))
    return render_lists(request, "staff/bank/list.html", {"list": listed})


def _assign(request: HttpRequest, entry: BankEntry, contract: Contract) -> str:
    acting: dict[str, Any] = {"today": timezone.localdate(), "actor": user_of(request)}
    others = review.assign_entry(entry=entry, contract=contract, **acting)
    text = gettext("Booked on {contract}.").format(contract=contract)
    more = gettext("Further entries from this account that are booked with it: {count}.")
    return f"{text} {more.format(count=others)}" if others else text


@action
def assign(request: HttpRequest, pk: int) -> None:
    contract = get_object_or_404(Contract, number=request.POST.get("to", "").replace("\x00", ""))
    messages.success(request, _assign(request, get_object_or_404(BankEntry, pk=pk), contract))


class AssignOther(StaffPage):
    form_class = MovePaymentForm
    title = _("Assign the entry")
    back_to = "staff:bank_review"

    @cached_property
    def entry(self) -> BankEntry:
        return get_object_or_404(BankEntry, pk=self.kwargs["pk"])

    def form_options(self) -> dict[str, Any]:
        entry = self.entry
        facts = (formats.day(entry.day), formats.euro(entry.cents), entry.name, entry.purpose)
        self.intro = " · ".join(filter(None, facts))
        return {}

    def perform(self, form: MovePaymentForm) -> None:
        self.done = _assign(self.request, self.entry, form.cleaned_data["to"])


@action
def set_aside(request: HttpRequest, pk: int) -> None:
    entry = get_object_or_404(BankEntry, pk=pk)
    review.set_aside(entry=entry, always="always" in request.POST, actor=user_of(request))


@action
def bring_back(request: HttpRequest, pk: int) -> str:
    review.bring_back(entry=get_object_or_404(BankEntry, pk=pk), actor=user_of(request))
    return resolve_url("staff:bank_review")


class Rules(StaffPage):
    form_class = RuleForm
    template_name = "staff/bank/rules.html"
    title = _("Rules for entries that are not about heat")
    intro = _("An entry that names a contract or belongs to one of your runs is never set aside.")
    button = _("Add the rule")
    back_to = "staff:bank_review"

    def context(self) -> dict[str, Any]:
        return {"rules": AsideRule.objects.order_by("pk")}

    def perform(self, form: RuleForm) -> None:
        count = review.add_rule(actor=self.actor, **form.cleaned_data)
        self.done = gettext("Saved. Entries set aside: {count}.").format(count=count)


@action
def remove_rule(request: HttpRequest, pk: int) -> None:
    review.remove_rule(rule=get_object_or_404(AsideRule, pk=pk), actor=user_of(request))
