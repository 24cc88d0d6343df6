"""Imports with a preview: the file is kept while staff look at what it would do."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render, resolve_url
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.imports.base import Importer, Outcome
from billing.imports.contracts import ContractImporter
from billing.imports.mandates import MandateImporter
from billing.imports.payments import PaymentImporter
from billing.imports.readings import ReadingImporter
from common import formats
from common.core.errors import Refusal
from common.core.tables import Table, open_table
from portal.forms.billing import UploadForm
from portal.models import Upload
from portal.views.staff.base import StaffPage


@dataclass(frozen=True)
class Kind:
    title: Any
    importer: type[Importer]
    sample_titles: tuple[Any, ...]


KINDS = {
    "vertraege": Kind(
        _("Import contracts"),
        ContractImporter,
        (
            _("Contract"),
            _("Name"),
            _("Tariff"),
            _("From"),
            "kW",
            _("Meter"),
            _("Reading"),
            _("Unit"),
        ),
    ),
    "zaehlerstaende": Kind(
        _("Import readings"),
        ReadingImporter,
        (_("Contract"), _("Meter"), _("Date"), _("Reading"), _("Unit")),
    ),
    "zahlungen": Kind(
        _("Import payments"),
        PaymentImporter,
        (_("Contract"), _("Date"), "€", _("Reference"), _("Invoice")),
    ),
    "mandate": Kind(
        _("Import mandates"),
        MandateImporter,
        (_("Contract"), _("Account holder"), "IBAN", _("Mandate reference"), _("Signed on")),
    ),
}


def overview(request: HttpRequest) -> HttpResponse:
    return render(request, "staff/imports.html", {"kinds": KINDS})


class UploadPage(StaffPage):
    form_class = UploadForm
    button = _("Check the file")
    done = ""

    def keep(self, form: UploadForm) -> Upload:
        name, content = form.cleaned_data["file"]
        open_table(content, name)
        return Upload.objects.create(user=self.actor, name=name, content=content)


class UploadedPage(StaffPage):
    @cached_property
    def table(self) -> Table:
        upload = get_object_or_404(Upload, pk=self.kwargs["upload"], user=self.actor)
        return open_table(bytes(upload.content), upload.name)

    @property
    def subject(self) -> str:
        return self.table.name


def _kind(slug: str) -> Kind:
    if slug not in KINDS:
        raise Http404
    return KINDS[slug]


class UploadRows(UploadPage):
    template_name = "staff/import_upload.html"
    back_to = "staff:imports"

    def form_options(self) -> dict[str, Any]:
        self.kind = _kind(self.kwargs["kind"])
        self.title = self.kind.title
        return {}

    def context(self) -> dict[str, Any]:
        return {"columns": self.kind.importer.columns}

    def perform(self, form: UploadForm) -> str:
        return resolve_url("staff:import_preview", self.kwargs["kind"], self.keep(form).pk)


class ImportRows(UploadedPage):
    template_name = "staff/import_preview.html"
    button = _("Import now")
    back_to = "staff:imports"

    def _run(self, *, dry_run: bool) -> Outcome:
        importer = _kind(self.kwargs["kind"]).importer(today=self.today, actor=self.actor)
        return importer.run(self.table, dry_run=dry_run)

    def context(self) -> dict[str, Any]:
        kind = _kind(self.kwargs["kind"])
        self.title = kind.title
        try:
            outcome = self._run(dry_run=True)
        except Refusal as refusal:
            return {"obstacles": refusal.reasons}
        sample = [[formats.cell(value) for value in row] for row in outcome.sample]
        return {"outcome": outcome, "titles": kind.sample_titles, "sample": sample}

    def perform(self, form: Any) -> None:
        outcome = self._run(dry_run=False)
        text = gettext("New: {created}. Known already: {unchanged}.")
        self.done = text.format(created=outcome.created, unchanged=outcome.unchanged)
