"""Previewing and sending reminders, and the letters that have been written."""

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render, resolve_url
from django.utils import timezone
from django.utils.translation import gettext

from billing.bank.queries.statements import cautions
from billing.correspondence.operations import reminders
from billing.correspondence.queries.reminders import dunning
from billing.documents.letters import letter_file_of
from billing.models import Letter
from common import documents
from portal.accounts.queries import user_of
from portal.lists.bank import LetterList
from portal.lists.base import render_lists
from portal.views.pages import action, download, paged
from portal.views.staff.base import book_all_for, may_book


def preview(request: HttpRequest) -> HttpResponse:
    """Show the reminders that are due, and the accounts that have had their last one."""
    today = book_all_for(request)
    proposal = dunning(today)
    context = {
        "dunning": proposal,
        "rows": paged(request, proposal.due),
        "exhausted": paged(request, proposal.exhausted, "letzte"),
        "held": paged(request, proposal.held, "offen"),
        "cautions": [*cautions(today), *proposal.notes],
    }
    return render(request, "staff/correspondence/reminders.html", context)


@action
def send(request: HttpRequest) -> str:
    """Write the previewed reminders, if the preview still holds."""
    seen, today = request.POST.get("seen", ""), timezone.localdate()
    sent = reminders.send_reminders(seen=seen, today=today, actor=user_of(request))
    messages.success(
        request,
        gettext("Reminders written: {count}. What cannot be mailed is in the print file.").format(
            count=len(sent.due)
        ),
    )
    return resolve_url("staff:letters")


def letters(request: HttpRequest) -> HttpResponseBase:
    rows = Letter.objects.select_related("contract__customer", "mail").order_by("-pk")
    return render_lists(request, "staff/bank/list.html", {"list": LetterList(request, rows)})


def letter_file(request: HttpRequest, pk: int) -> HttpResponse:
    """Download a letter. Staff who may only read get none whose link acts for a customer."""
    letter = get_object_or_404(Letter, pk=pk)
    if letter.kind in Letter.SECRET and not may_book(request):
        raise PermissionDenied
    return download(letter_file_of(letter), str(letter), documents.PDF)
