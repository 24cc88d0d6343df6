"""Lists of invoices and of print files."""

from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import resolve_url
from django.utils.translation import gettext_lazy as _

from billing.documents.exports import invoice_csv
from billing.invoicing.queries.invoices import InvoiceState, states_of
from billing.models import Invoice, PrintFile
from portal.lists.base import Listing
from portal.lists.columns import Column, Tag
from portal.lists.contracts import contract_columns
from portal.views.pages import download_stream

NUMBER = Column(
    _("Number"),
    "number",
    "code",
    field="number",
    url=lambda row: resolve_url("staff:invoice", row.number),
)


class InvoiceList(Listing):
    """Invoices with their amounts and the state of their delivery."""

    title = _("Invoices")
    contract = "contract"
    empty = _("Nothing yet.")
    downloads = "staff/invoicing/actions/invoice_files.html"
    columns = (
        Column(
            _("Number"),
            "invoice",
            "code",
            field="number",
            url=lambda row: resolve_url("staff:invoice", row.invoice.number),
            tag=lambda row: Tag(_("cancelled"), "plain") if row.cancelled else None,
        ),
        Column(_("Customer"), "invoice.contract.customer", field="contract__customer__name"),
        Column(_("Period"), "invoice.period", "code", field="end"),
        Column(_("Gross"), "invoice.gross_cents", "cents", field="gross_cents", totalled=True),
        Column(_("Balance"), "invoice.balance_cents", "cents"),
        Column(
            _("Delivery"),
            lambda row: "",
            tag=lambda row: Tag(row.delivery, "bad" if row.failed_job else "plain"),
        ),
    )

    def prepare(self, rows: list[Invoice]) -> list[InvoiceState]:
        return states_of(rows)

    @property
    def kept_parameters(self) -> list[tuple[str, Any]]:
        return [item for item in super().kept_parameters if item[0] == "sortierung"]

    def export(self) -> HttpResponseBase:
        """Download the invoices as a CSV file with the columns that a bookkeeper needs."""
        lines = invoice_csv(self.rows.order_by("pk"))
        return download_stream(lines, "Rechnungen.csv", "text/csv; charset=utf-8")


class AffectedList(Listing):
    """Invoices that a price sheet affects."""

    title = _("Invoices that this sheet affects")
    contract = "contract"
    actions = "staff/invoicing/actions/affected.html"
    columns = (NUMBER, contract_columns()[1])


def _print_url(file: PrintFile) -> str:
    return resolve_url("staff:print_file", file.pk) if file.document_id else ""


class PrintFileList(Listing):
    """Print files. Each row needs the annotation `count`."""

    title = _("Print files")
    searched = ("pk",)
    empty = _("Nothing yet.")
    columns = (
        Column(
            _("File"),
            lambda row: row if row.document_id else _("PDF being created"),
            field="pk",
            url=_print_url,
        ),
        Column(_("Created"), "created_at", "code", field="created_at"),
        Column(_("Invoices and letters"), "count", "number", field="count", totalled=True),
    )
