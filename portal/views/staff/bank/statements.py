"""Reading statements in, and the entries that wait for a decision."""

from functools import cached_property
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, resolve_url
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.bank.operations import review
from billing.bank.queries.matching import Evidence, Numbers
from billing.bank.queries.statements import gaps, to_assign, with_rest
from billing.models import AsideRule, BankEntry, Contract, Payment
from billing.reports.queries.findings import name_of
from common import formats
from portal import uploads
from portal.accounts.queries import user_of
from portal.forms.bank import RuleForm, SplitForm, StatementForm
from portal.forms.money import MovePaymentForm
from portal.layouts import StatementLayout
from portal.lists.bank import AssignList, BookingList, EntryList, PartList
from portal.lists.base import render_lists
from portal.uploads import STATEMENT
from portal.views.pages import action
from portal.views.staff.base import StaffPage
from portal.views.staff.imports import UploadPage, import_now, next_step

FEWEST_PARTS, MOST_PARTS = 4, 400


class Upload(UploadPage):
    form_class = StatementForm
    template_name = "staff/bank/upload.html"
    title = button = _("Read a statement in")
    intro = _("What is certain is booked at once. Days that were read before add nothing twice.")
    back_to = "staff:bank"

    def perform(self, form: StatementForm) -> str:
        upload = self.keep(form)
        layout = StatementLayout(upload)
        # Assigned columns may be wrong, so their entries are always shown before they are booked.
        if not layout.settle() or upload.assigned or form.cleaned_data["preview"]:
            return next_step(layout)
        if uploads.is_long(bytes(upload.content)):
            uploads.start(upload, STATEMENT, dry_run=False)
            return resolve_url("staff:import_preview", STATEMENT, upload.pk)
        self.done = import_now(self.request, upload, STATEMENT)
        upload.delete()
        return resolve_url("staff:bank_review")


def waiting(request: HttpRequest) -> HttpResponseBase:
    """List the bank entries that staff have to assign."""
    context = {"list": AssignList(request, with_rest(to_assign())), "cautions": gaps()}
    return render_lists(request, "staff/bank/review.html", context)


def entries(request: HttpRequest) -> HttpResponseBase:
    """List the bank entries that have been read in, apart from batches."""
    rows = BankEntry.objects.exclude(state=BankEntry.State.BATCH).select_related(
        "payment__contract"
    )
    listed = EntryList(request, rows.order_by("-day", "-pk"))
    return render_lists(request, "staff/bank/list.html", {"list": listed})


def entry(request: HttpRequest, pk: int) -> HttpResponseBase:
    """Show a bank entry with the payments that it is booked as, and its own bookings."""
    shown = get_object_or_404(BankEntry, pk=pk)
    payments = Payment.everything.filter(part__entry=shown).select_related("contract__customer")
    context = {
        "entry": shown,
        "title": name_of(shown),
        "parts": PartList(request, payments.order_by("pk")),
        "bookings": BookingList(request, shown.bookings.all()),
    }
    return render_lists(request, "staff/bank/entry.html", context)


def _assign(request: HttpRequest, entry: BankEntry, contract: Contract) -> str:
    acting: dict[str, Any] = {"today": timezone.localdate(), "actor": user_of(request)}
    others = review.assign_entry(entry=entry, contract=contract, **acting)
    text = gettext("Booked on {contract}.").format(contract=contract)
    more = gettext("Further entries from this account that wait: {count}.")
    return f"{text} {more.format(count=others)}" if others else text


@action
def assign(request: HttpRequest, pk: int) -> None:
    """Book a bank entry on the contract whose number is posted."""
    contract = get_object_or_404(Contract, number=request.POST.get("to", "").replace("\x00", ""))
    messages.success(request, _assign(request, get_object_or_404(BankEntry, pk=pk), contract))


class EntryPage(StaffPage):
    """The base of the forms about a bank entry that waits."""

    back_to = "staff:bank_review"

    @cached_property
    def entry(self) -> BankEntry:
        return get_object_or_404(BankEntry, pk=self.kwargs["pk"])

    def form_options(self) -> dict[str, Any]:
        entry = self.entry
        facts = (formats.day(entry.day), formats.euro(entry.rest_cents), entry.name, entry.purpose)
        self.intro = " · ".join(filter(None, facts))
        return {}


class AssignOther(EntryPage):
    form_class = MovePaymentForm
    title = _("Assign the entry")

    def perform(self, form: MovePaymentForm) -> None:
        self.done = _assign(self.request, self.entry, form.cleaned_data["to"])


class Split(EntryPage):
    form_class = SplitForm
    template_name = "staff/bank/split.html"
    title = _("Divide the entry among contracts")

    @cached_property
    def named(self) -> list[str]:
        """The numbers of the contracts that the entry names, to fill the form in."""
        ids = Evidence([self.entry], Numbers()).named(self.entry)
        return sorted(Contract.objects.filter(pk__in=ids).values_list("number", flat=True))

    @property
    def rows(self) -> int:
        asked = self.request.GET.get("zeilen", "")
        wanted = int(asked) if asked.isdecimal() and len(asked) < 4 else len(self.named) + 1
        return min(max(wanted, FEWEST_PARTS), MOST_PARTS)

    def context(self) -> dict[str, Any]:
        return {"more_rows": self.rows * 2}

    def form_options(self) -> dict[str, Any]:
        initial = {f"to{row}": number for row, number in enumerate(self.named, 1)}
        sign = -1 if self.entry.rest_cents < 0 else 1
        return super().form_options() | {"rows": self.rows, "sign": sign, "initial": initial}

    def perform(self, form: SplitForm) -> None:
        review.split_entry(entry=self.entry, parts=form.parts, today=self.today, actor=self.actor)


@action
def set_aside(request: HttpRequest, pk: int) -> None:
    """Set a bank entry aside as not about heat, with a rule for its like if asked."""
    entry = get_object_or_404(BankEntry, pk=pk)
    review.set_aside(entry=entry, always="always" in request.POST, actor=user_of(request))


@action
def bring_back(request: HttpRequest, pk: int) -> str:
    """Return a bank entry that was set aside to those that wait to be assigned."""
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
