"""Imports with a preview: the file is kept while staff look at what it would do."""

from functools import cached_property
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render, resolve_url
from django.utils.translation import gettext_lazy as _

from common.core.errors import Refusal
from common.core.tables import Table, open_table
from portal import uploads
from portal.forms.billing import UploadForm
from portal.models import LongImport, Upload
from portal.uploads import KINDS, Kind, Report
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
        if uploads.is_long(bytes(upload.content)):
            uploads.start(upload, kind, dry_run=True)
        return resolve_url("staff:import_preview", kind, upload.pk)


class ImportRows(UploadedPage):
    template_name = "staff/import_preview.html"
    button = _("Import now")
    back_to = "staff:imports"
    done = ""

    @cached_property
    def work(self) -> LongImport | None:
        return LongImport.objects.filter(upload=self.upload).first()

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
            context |= {"onward": self.back()}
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
