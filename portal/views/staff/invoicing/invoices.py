"""Issued invoices: lists, exports, delivery and corrections."""

from functools import cached_property
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render, resolve_url
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.correspondence.operations import delivery
from billing.documents.exports import invoice_zip
from billing.invoicing.operations import corrections
from billing.invoicing.operations.amendments import Amendment
from billing.invoicing.operations.cancellations import cancel_invoice
from billing.invoicing.queries.boundaries import readings_behind, unread_meters
from billing.invoicing.queries.estimates import disproved_estimates
from billing.models import Invoice
from portal.accounts.queries import user_of
from portal.forms.billing import CancelForm, CorrectionForm, InvoiceFilter
from portal.lists.base import render_lists
from portal.lists.estimates import DisprovedList
from portal.lists.invoices import InvoiceList
from portal.views.invoices import page_context, serve_file
from portal.views.pages import action, download_stream
from portal.views.staff.base import ContractPage


def _listed(request: HttpRequest) -> InvoiceList:
    rows = InvoiceFilter(request.GET).invoices().select_related("contract__customer")
    return InvoiceList(request, rows.order_by("-pk"))


def overview(request: HttpRequest) -> HttpResponseBase:
    context = {"filters": InvoiceFilter(request.GET), "list": _listed(request)}
    return render_lists(request, "staff/invoicing/invoices.html", context)


def disproved(request: HttpRequest) -> HttpResponseBase:
    """List the invoices that rest on an estimate which a real reading has disproved."""
    rows = Invoice.objects.filter(pk__in=disproved_estimates().values())
    listed = DisprovedList(request, rows.select_related("contract__customer").order_by("pk"))
    return render_lists(request, "staff/list.html", {"list": listed})


def as_csv(request: HttpRequest) -> HttpResponseBase:
    """Download the invoices that match the filters and the search, as a table."""
    return _listed(request).export()


def as_zip(request: HttpRequest) -> HttpResponseBase:
    """Download the files of the invoices that match the filters and the search."""
    chunks = invoice_zip(_listed(request).rows.order_by("pk"))
    return download_stream(chunks, "Rechnungen.zip", "application/zip")


def invoice(request: HttpRequest, number: str) -> HttpResponse:
    return render(
        request,
        "staff/invoicing/invoice.html",
        page_context(get_object_or_404(Invoice, number=number)),
    )


def invoice_file(request: HttpRequest, number: str, kind: str) -> HttpResponse:
    return serve_file(get_object_or_404(Invoice, number=number), kind)


@action
def send_on_paper(request: HttpRequest, number: str) -> None:
    """Put an invoice into the next print file."""
    delivery.send_on_paper(
        invoice=get_object_or_404(Invoice, number=number), actor=user_of(request)
    )
    messages.success(request, gettext("The invoice will be in the next print file."))


class InvoicePage(ContractPage):
    """The base of the staff's forms about one invoice."""

    @cached_property
    def invoice(self) -> Invoice:
        return get_object_or_404(Invoice, number=self.kwargs["number"])

    def contract_id(self) -> int:
        return self.invoice.contract_id

    @property
    def subject(self) -> str:
        return f"{self.invoice} · {super().subject}"


class Cancel(InvoicePage):
    form_class = CancelForm
    title = _("Cancel the invoice")
    intro = _(
        "The customer gets a cancellation, and the period can be billed again. "
        "This cannot be undone."
    )
    button = _("Cancel the invoice")
    done = _("The invoice is cancelled.")

    def perform(self, form: CancelForm) -> None:
        cancel_invoice(
            invoice=self.invoice, today=self.today, actor=self.actor, **form.cleaned_data
        )


class Correct(InvoicePage):
    form_class = CorrectionForm
    preview_template = "staff/invoicing/correction_preview.html"
    title = _("Correct the invoice")
    intro = _(
        "It is cancelled and issued anew from today's prices and contract data, with all payments "
        "carried over. Wrong readings are corrected here."
    )
    button = _("Continue")
    done = _("The corrected invoice is issued.")

    def form_options(self) -> dict[str, Any]:
        meters, invoice = self.facts.meters, self.invoice
        return {
            "readings": readings_behind(invoice, meters),
            "unread": unread_meters(invoice, meters),
        }

    def needs_confirming(self, form: CorrectionForm) -> bool:
        return True

    def _correct(self, form: CorrectionForm, *, dry_run: bool) -> Amendment:
        return corrections.amend_invoice(
            invoice=self.invoice,
            reason=form.cleaned_data["reason"],
            readings=form.corrected(),
            today=self.today,
            actor=self.actor,
            dry_run=dry_run,
            confirmed=form.cleaned_data["confirmed"],
        )

    def preview(self, form: CorrectionForm) -> dict[str, Any]:
        return {"amendment": self._correct(form, dry_run=True)}

    def perform(self, form: CorrectionForm) -> str:
        issued = self._correct(form, dry_run=False).issued
        own = (new for new in issued if new.replaces == self.invoice)
        return resolve_url("staff:invoice", next(own, issued[0]).number)
