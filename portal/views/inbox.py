"""The customer's inbox: their invoices and letters in one list."""

from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render, resolve_url

from billing.documents.letters import letter_file_of
from billing.models import Letter
from common import documents
from portal.accounts.queries import own_invoices, user_of
from portal.views.pages import download, paged


@dataclass(frozen=True)
class Item:
    """An invoice or a letter as the inbox lists it."""

    day: date
    title: str
    street: str
    url: str


def _letters(request: HttpRequest) -> QuerySet[Letter]:
    own = Letter.objects.filter(contract__customer__user=user_of(request))
    return own.exclude(kind=Letter.Kind.ACCESS).order_by("-pk")


def inbox(request: HttpRequest) -> HttpResponse:
    """List the customer's invoices and letters, the newest first."""
    invoices = own_invoices(request).select_related("contract").order_by("-pk")
    items = [
        Item(
            invoice.issued_on,
            f"{invoice.get_kind_display()} {invoice}",
            invoice.contract.street,
            resolve_url("invoice", invoice.number),
        )
        for invoice in invoices
    ]
    letters = _letters(request).values_list("day", "snapshot__title", "contract__street", "pk")
    items += [
        Item(day, str(title), street, resolve_url("letter", pk))
        for day, title, street, pk in letters
    ]
    items.sort(key=lambda item: item.day, reverse=True)
    return render(request, "customer/inbox.html", {"rows": paged(request, items)})


def letter(request: HttpRequest, pk: int) -> HttpResponse:
    letter = get_object_or_404(_letters(request), pk=pk)
    return render(request, "customer/letter.html", {"letter": letter, "content": letter.content})


def letter_file(request: HttpRequest, pk: int) -> HttpResponse:
    letter = get_object_or_404(_letters(request), pk=pk)
    return download(letter_file_of(letter), str(letter), documents.PDF)
