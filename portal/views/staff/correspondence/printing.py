"""The print files, in which invoices and letters go out on paper."""

from django.core.exceptions import PermissionDenied
from django.db.models import Count
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone

from billing.correspondence.operations import delivery
from billing.correspondence.queries.printing import (
    awaiting_print,
    letters_to_print,
    post_by,
    still_rendering,
)
from billing.models import Letter, PrintFile
from portal.accounts.queries import user_of
from portal.lists.base import render_lists
from portal.lists.invoices import PrintFileList
from portal.views.pages import action, download_document
from portal.views.staff.base import may_book


def printing(request: HttpRequest) -> HttpResponseBase:
    """Show what waits to be printed, and list the print files."""
    files = PrintFile.objects.annotate(
        count=Count("deliveries", distinct=True) + Count("letters", distinct=True)
    ).order_by("-pk")
    context = {
        "list": PrintFileList(request, files),
        "waiting": awaiting_print().count() + letters_to_print().count(),
        "post_by": post_by(),
        "today": timezone.localdate(),
        "rendering": (rendering := still_rendering()),
        "pending": rendering or PrintFile.objects.filter(document=None).exists(),
    }
    return render_lists(request, "staff/correspondence/printing.html", context)


@action
def order_print_file(request: HttpRequest) -> None:
    """Have all that waits to be printed gathered into print files."""
    delivery.order_print_files(actor=user_of(request))


def print_file(request: HttpRequest, pk: int) -> HttpResponse:
    """Download a print file.

    Staff who may only read do not get one with letters whose links act for a customer.
    """
    file = get_object_or_404(PrintFile, pk=pk)
    if file.document is None:
        raise Http404
    if not may_book(request) and file.letters.filter(kind__in=Letter.SECRET).exists():
        raise PermissionDenied
    return download_document(file.document, str(file))
