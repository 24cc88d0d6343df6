"""The page on which bank, accounts and books are set against each other."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext

from billing.books.operations.recording import record_owed
from billing.ledger.queries.open_items import is_behind
from billing.models import NightlyCheck
from billing.reports.queries.findings import findings
from billing.reports.queries.reconciliation import MOST_LISTED, reconciliation
from common import jobs
from portal.forms.bank import DayForm
from portal.nightly_check import CHECK
from portal.views.pages import action
from portal.views.staff.base import book_all_for


def show(request: HttpRequest) -> HttpResponse:
    """Show the reconciliation for a day, with what breaks a rule today."""
    today = book_all_for(request)
    form = DayForm({"tag": request.GET.get("tag") or today})
    broken = list(findings())
    check, texts = NightlyCheck.objects.first(), {finding.text for finding in broken}
    context = {
        "form": form,
        "is_behind": is_behind(today),
        "sheet": reconciliation(form.cleaned_data["tag"]) if form.is_valid() else None,
        "findings": broken[:MOST_LISTED],
        "count": len(broken),
        "lacks_bookings": any(finding.lacks_bookings for finding in broken),
        "check": check,
        "other_problems": [text for text in check.problems if text not in texts] if check else [],
    }
    return render(request, "staff/books/reconciliation.html", context)


@action
def write_missing(request: HttpRequest) -> None:
    """Write the bookings that accounts and bank entries call for and the books lack."""
    count = record_owed(timezone.localdate())
    messages.success(request, gettext("Bookings written: {count}.").format(count=count))


@action
def check_now(request: HttpRequest) -> None:
    """Have the nightly check run at once."""
    jobs.schedule_once(CHECK)
    messages.success(request, gettext("The check has started. Reload this page in a moment."))
