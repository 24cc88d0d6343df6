"""Reminders, the letters that have gone out, and what is kept out of both."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render, resolve_url
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import Letter, Pause
from billing.operations.bank import reminders
from billing.queries.bank.reminders import dunning
from billing.queries.bank.statements import cautions
from portal.accounts.queries import user_of
from portal.forms.bank import PauseForm
from portal.lists.bank import LetterList
from portal.lists.base import render_lists
from portal.views.pages import action, download_document, paged
from portal.views.staff.base import ContractPage, book_all_for
from portal.views.staff.money import statement_for


def preview(request: HttpRequest) -> HttpResponse:
    today = book_all_for(request)
    found = dunning(today)
    context = {
        "dunning": found,
        "rows": paged(request, found.due),
        "exhausted": paged(request, found.exhausted, "letzte"),
        "cautions": [*cautions(today), *found.notes],
    }
    return render(request, "staff/bank/reminders.html", context)


@action
def send(request: HttpRequest) -> str:
    seen, today = request.POST.get("seen", ""), timezone.localdate()
    sent = reminders.send_reminders(seen=seen, today=today, actor=user_of(request))
    messages.success(
        request, gettext("Reminders on their way: {count}.").format(count=len(sent.due))
    )
    return resolve_url("staff:letters")


def letters(request: HttpRequest) -> HttpResponseBase:
    rows = Letter.objects.select_related("contract__customer").order_by("-pk")
    return render_lists(request, "staff/bank/list.html", {"list": LetterList(request, rows)})


def letter_file(request: HttpRequest, pk: int) -> HttpResponse:
    letter = get_object_or_404(Letter, pk=pk)
    if letter.document is None:
        raise Http404
    return download_document(letter.document, str(letter))


class PauseClaims(ContractPage):
    form_class = PauseForm
    title = _("Pause debits and reminders")

    def form_options(self) -> dict[str, Any]:
        return {"items": statement_for(self.request, self.contract).owed}

    def perform(self, form: PauseForm) -> None:
        reminders.pause(contract=self.contract, actor=self.actor, **form.cleaned_data)


@action
def end_pause(request: HttpRequest, pk: int) -> None:
    reminders.end_pause(paused=get_object_or_404(Pause, pk=pk), actor=user_of(request))
