"""All that was sent to a customer, in one place."""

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
    day: date
    title: str
    street: str
    url: str


def _letters(request: HttpRequest) -> QuerySet[Letter]:
    own = Letter.objects.filter(contract__customer__user=user_of(request))
    return own.exclude(kind=Letter.Kind.ACCESS).order_by("-pk")


def inbox(request: HttpRequest) -> HttpResponse:
    invoices = own_invoices(request).select_related("contract").order_by("-pk")
    items = [
        Item(
            one.issued_on,
            f"{one.get_kind_display()} {one}",
            one.contract.street,
            resolve_url("invoice", one.number),
        )
        for one in invoices
    ]
    letters = _letters(request).values_list("day", "snapshot__title", "contract__street", "pk")
    items += [
        Item(day, str(title), street, resolve_url("letter", pk))
        for day, title, street, pk in letters
    ]
    items.sort(key=lambda item: item.day, reverse=True)
    return render(request, "customer/inbox.html", {"rows": paged(request, items)})


def letter(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(_letters(request), pk=pk)
    return render(request, "customer/letter.html", {"letter": found, "content": found.content})


def letter_file(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(_letters(request), pk=pk)
    return download(letter_file_of(found), str(found), documents.PDF)
