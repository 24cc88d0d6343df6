"""Imports with a preview: the file is kept while staff look at what it would do."""

from functools import cached_property
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render, resolve_url
from django.utils.translation import gettext_lazy as _

from billing.formats.spreadsheet import write_csv
from common.core.errors import Refusal
from common.core.tables import Table, open_table
from portal import uploads
from portal.forms.billing import UploadForm
from portal.forms.mapping import MappingForm
from portal.layouts import Layout
from portal.models import LongImport, Upload
from portal.uploads import KINDS, Kind, Report
from portal.views.pages import download
from portal.views.staff.base import StaffPage


def overview(request: HttpRequest) -> HttpResponse:
    return render(request, "staff/imports.html", {"kinds": KINDS})


class UploadPage(StaffPage):
    form_class = UploadForm
    button = _("Check the file")
    done = ""

    def keep(self, form: UploadForm) -> Upload:
        name, content = form.cleaned_data["file"]
        if not uploads.is_long(content):
            open_table(content, name)
        return Upload.objects.create(user=self.actor, name=name, content=content)


class UploadedPage(StaffPage):
    @cached_property
    def upload(self) -> Upload:
        uploaded = Upload.objects.defer("content")
        return get_object_or_404(uploaded, pk=self.kwargs["upload"], user=self.actor)

    @cached_property
    def table(self) -> Table:
        return open_table(bytes(self.upload.content), self.upload.name)

    @property
    def subject(self) -> str:
        return self.upload.name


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
        upload, kind = self.keep(form), self.kwargs["kind"]
        if Layout(upload, kind).settle():
            return _to_preview(upload, kind)
        return resolve_url("staff:import_columns", kind, upload.pk)


def _to_preview(upload: Upload, kind: str) -> str:
    if uploads.is_long(bytes(upload.content)):
        uploads.start(upload, kind, dry_run=True)
    return resolve_url("staff:import_preview", kind, upload.pk)


def template(request: HttpRequest, kind: str) -> HttpResponse:
    titles = [column.title for column in _kind(kind).importer.columns]
    return download(b"".join(write_csv(titles, [])), f"{kind}.csv", "text/csv; charset=utf-8")


class AssignColumns(UploadedPage):
    form_class = MappingForm
    template_name = "staff/import_columns.html"
    title = _("Assign the columns")
    intro = _(
        "Columns with the same meaning are joined. The next file with these titles is read alike."
    )
    button = _("Show the preview")
    done = ""

    @cached_property
    def layout(self) -> Layout:
        _kind(self.kwargs["kind"])
        return Layout(self.upload, self.kwargs["kind"])

    def back(self) -> str:
        return resolve_url("staff:import", self.kwargs["kind"])

    def form_options(self) -> dict[str, Any]:
        return {"layout": self.layout}

    def perform(self, form: MappingForm) -> str:
        self.layout.choose(form.mapping)
        return _to_preview(self.upload, self.kwargs["kind"])


class ImportRows(UploadedPage):
    template_name = "staff/import_preview.html"
    button = _("Import now")
    back_to = "staff:imports"
    done = ""

    @cached_property
    def work(self) -> LongImport | None:
        return LongImport.objects.filter(upload=self.upload).first()

    def _constants(self) -> list[str]:
        given = self.upload.mapping["constants"] if self.upload.mapping else {}
        return [f"{title}: {value}" for title, value in given.items()]

    def context(self) -> dict[str, Any]:
        slug, work = self.kwargs["kind"], self.work
        context: dict[str, Any] = {"work": work}
        if work and work.kind == uploads.STATEMENT:
            self.title = _("Read a statement in")
            context |= {"again": resolve_url("staff:statement_upload")}
            context |= {"onward": resolve_url("staff:bank_review")}
        else:
            kind = _kind(slug)
            self.title = kind.title
            context |= {"titles": kind.sample_titles, "again": resolve_url("staff:import", slug)}
            context |= {"onward": self.back(), "constants": self._constants()}
            context |= {"assign": resolve_url("staff:import_columns", slug, self.upload.pk)}
        if work and work.is_busy:
            return context | {"percent": uploads.percent_done(work)}
        report = Report(**work.report) if work else uploads.run(self.upload, slug, dry_run=True)
        return context | {"outcome": report, "obstacles": report.obstacles}

    def perform(self, form: Any) -> str | None:
        if self.work:
            if self.work.state == LongImport.State.CHECKED:
                uploads.start(self.upload, self.work.kind, dry_run=False)
            return self.request.path
        _kind(self.kwargs["kind"])
        report = uploads.run(self.upload, self.kwargs["kind"], dry_run=False)
        if report.obstacles:
            raise Refusal(*report.obstacles)
        self.done = report.summary
        return None
