"""A customer's invoices."""

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils import timezone

from billing.documents.exports import invoice_zip
from billing.documents.invoice import invoice_context
from billing.invoicing.queries.differences import difference_of
from billing.invoicing.queries.invoices import file_of, states_of, states_with_open_cents
from billing.ledger.queries.accounts import book_of
from billing.ledger.queries.paying import CustomerStatement
from billing.ledger.standing import open_on
from billing.models import Invoice
from portal.accounts.queries import own_invoices
from portal.views.pages import download_document, download_stream, paged


def invoices(request: HttpRequest) -> HttpResponse:
    own = own_invoices(request).select_related("contract").order_by("-pk")
    page = paged(request, own)
    states = states_with_open_cents(page, timezone.localdate())
    pending = not all(state.rendered for state in states)
    return render(
        request, "customer/invoices.html", {"rows": page, "states": states, "pending": pending}
    )


def page_context(invoice: Invoice) -> dict[str, object]:
    """The template context of an invoice's page, for customers and staff alike."""
    today = timezone.localdate()
    account = CustomerStatement(book_of(invoice.contract, today), today)
    return invoice_context(invoice.content) | {
        "invoice": invoice,
        "difference": difference_of(invoice),
        "state": states_of([invoice])[0],
        "open_cents": open_on(account.book, invoice),
        "is_held": account.is_held(invoice),
        "replacement": Invoice.objects.filter(replaces=invoice).first(),
    }


def invoice(request: HttpRequest, number: str) -> HttpResponse:
    invoice = get_object_or_404(own_invoices(request), number=number)
    return render(
        request, "customer/invoice.html", page_context(invoice) | {"contract": invoice.contract}
    )


def serve_file(invoice: Invoice, kind: str) -> HttpResponse:
    """Download an invoice's file of this kind, or answer 404 if there is none."""
    file = file_of(invoice, kind)
    if file is None:
        raise Http404
    return download_document(file.document, str(file))


def invoice_file(request: HttpRequest, number: str, kind: str) -> HttpResponse:
    return serve_file(get_object_or_404(own_invoices(request), number=number), kind)


def as_zip(request: HttpRequest) -> HttpResponseBase:
    """Download the files of all the customer's invoices as one archive."""
    chunks = invoice_zip(own_invoices(request).order_by("pk"))
    return download_stream(chunks, "Rechnungen.zip", "application/zip")
