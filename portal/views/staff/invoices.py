"""Issued invoices: lists, exports, delivery and corrections."""

from functools import cached_property
from typing import Any

from django.contrib import messages
from django.db.models import Count
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render, resolve_url
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.documents.exports import invoice_csv, invoice_zip
from billing.models import Invoice, PrintFile
from billing.operations import corrections, delivery
from billing.queries.invoices import awaiting_print, states_of
from portal.accounts.queries import user_of
from portal.forms.billing import CancelForm, CorrectionForm, InvoiceFilter
from portal.views.invoices import page_context, serve_file
from portal.views.pages import action, download_document, download_stream, paged
from portal.views.staff.base import ContractPage

MOST_READINGS = 30


def overview(request: HttpRequest) -> HttpResponse:
    form = InvoiceFilter(request.GET)
    rows = paged(request, form.invoices().select_related("contract__customer").order_by("-pk"))
    return render(
        request, "staff/invoices.html", {"form": form, "rows": rows, "states": states_of(rows)}
    )


def as_csv(request: HttpRequest) -> HttpResponseBase:
    rows = invoice_csv(InvoiceFilter(request.GET).invoices())
    return download_stream(rows, "Rechnungen.csv", "text/csv; charset=utf-8")


def as_zip(request: HttpRequest) -> HttpResponseBase:
    chunks = invoice_zip(InvoiceFilter(request.GET).invoices())
    return download_stream(chunks, "Rechnungen.zip", "application/zip")


def invoice(request: HttpRequest, number: str) -> HttpResponse:
    return render(
        request, "staff/invoice.html", page_context(get_object_or_404(Invoice, number=number))
    )


def invoice_file(request: HttpRequest, number: str, kind: str) -> HttpResponse:
    return serve_file(get_object_or_404(Invoice, number=number), kind)


@action
def send_on_paper(request: HttpRequest, number: str) -> None:
    delivery.send_on_paper(
        invoice=get_object_or_404(Invoice, number=number), actor=user_of(request)
    )
    messages.success(request, gettext("The invoice will be in the next print file."))


def printing(request: HttpRequest) -> HttpResponse:
    rows = paged(request, PrintFile.objects.annotate(count=Count("deliveries")).order_by("-pk"))
    pending = any(found.document_id is None for found in rows)
    context = {"rows": rows, "waiting": awaiting_print().count(), "pending": pending}
    return render(request, "staff/printing.html", context)


@action
def order_print_file(request: HttpRequest) -> None:
    delivery.order_print_file(actor=user_of(request))


def print_file(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(PrintFile, pk=pk)
    if found.document is None:
        raise Http404
    return download_document(found.document, str(found))


class InvoicePage(ContractPage):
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
        corrections.cancel_invoice(
            invoice=self.invoice, today=self.today, actor=self.actor, **form.cleaned_data
        )


class Correct(InvoicePage):
    form_class = CorrectionForm
    preview_template = "staff/correction_preview.html"
    title = _("Correct the invoice")
    intro = _(
        "It is cancelled and issued anew from today's prices and contract data, with all payments "
        "carried over. Wrong readings are corrected here."
    )
    button = _("Continue")
    done = _("The corrected invoice is issued.")

    def form_options(self) -> dict[str, Any]:
        usages = self.invoice.content.bill.meters
        printed = {
            (u.number, r.day) for u in usages for step in u.steps for r in (step.first, step.last)
        }
        readings = [
            r for m in self.facts.meters for r in m.valid_readings if (m.number, r.day) in printed
        ]
        return {"readings": readings[-MOST_READINGS:]}

    def needs_confirming(self, form: CorrectionForm) -> bool:
        return True

    def _correct(self, form: CorrectionForm, *, dry_run: bool) -> list[corrections.Correction]:
        return corrections.correct_invoice(
            invoice=self.invoice,
            reason=form.cleaned_data["reason"],
            readings=form.corrected(),
            today=self.today,
            actor=self.actor,
            dry_run=dry_run,
        )

    def preview(self, form: CorrectionForm) -> dict[str, Any]:
        return {"corrections": self._correct(form, dry_run=True)}

    def perform(self, form: CorrectionForm) -> str:
        return resolve_url(
            "staff:invoice", self._correct(form, dry_run=False)[0].replacement.number
        )
