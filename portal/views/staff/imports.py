"""Imports with a preview: the file is kept while staff look at what it would do."""

from functools import cached_property
from typing import Any

from django.contrib import messages
from django.forms import BaseForm
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render, resolve_url
from django.utils.translation import gettext_lazy as _

from billing.bank.queries.statements import gaps
from billing.formats.spreadsheet import write_csv
from billing.formats.statements.columns import TEMPLATE
from billing.imports.differences import Choice, NotApplied
from common.core.errors import Refusal
from common.core.tables import Table, open_table
from portal import uploads
from portal.forms.billing import UploadForm
from portal.forms.differences import DifferencesForm
from portal.forms.mapping import MappingForm
from portal.layouts import Layout, RowLayout, StatementLayout
from portal.models import LongImport, Upload
from portal.uploads import KINDS, STATEMENT, Kind, Report
from portal.views.pages import download
from portal.views.staff.base import StaffPage


def overview(request: HttpRequest) -> HttpResponse:
    return render(request, "staff/imports/overview.html", {"kinds": KINDS})


class UploadPage(StaffPage):
    """The base of the pages that take a file."""

    form_class: type[BaseForm] = UploadForm
    button = _("Check the file")
    done = ""

    def keep(self, form: BaseForm) -> Upload:
        """Store the form's file for the steps that follow."""
        name, content = form.cleaned_data["file"]
        return Upload.objects.create(user=self.actor, name=name, content=content)


class UploadedPage(StaffPage):
    """The base of the pages that work on a file which this user has uploaded."""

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

    @property
    def constants(self) -> list[str]:
        """The values that were assigned to all rows alike, each with its column's title."""
        given = self.upload.assigned.constants if self.upload.assigned else {}
        return [f"{title}: {value}" for title, value in given.items()]


def _kind(slug: str) -> Kind:
    if slug not in KINDS:
        raise Http404
    return KINDS[slug]


class UploadRows(UploadPage):
    """The first step of an import: uploading a table of the kind that the URL names."""

    template_name = "staff/imports/upload.html"
    back_to = "staff:imports"

    def form_options(self) -> dict[str, Any]:
        self.kind = _kind(self.kwargs["kind"])
        self.title = self.kind.title
        return {}

    def context(self) -> dict[str, Any]:
        return {"columns": self.kind.importer.columns}

    def perform(self, form: UploadForm) -> str:
        return next_step(RowLayout(self.keep(form), self.kwargs["kind"]))


def next_step(layout: Layout) -> str:
    """The URL that follows an upload: the preview, or first the assigning of unclear columns.

    For a long file, it also starts the dry run in the background.
    """
    if layout.settle():
        return _to_preview(layout.upload, layout.kind)
    return resolve_url("staff:import_columns", layout.kind, layout.upload.pk)


def _to_preview(upload: Upload, kind: str) -> str:
    if uploads.is_long(bytes(upload.content)):
        uploads.start(upload, kind, dry_run=True)
    return resolve_url("staff:import_preview", kind, upload.pk)


def template(request: HttpRequest, kind: str) -> HttpResponse:
    """Download an empty CSV file with the column titles of one kind of import."""
    columns = TEMPLATE if kind == STATEMENT else _kind(kind).importer.columns
    return download_template([column.title for column in columns], kind)


def download_template(titles: list[str], name: str) -> HttpResponse:
    """Download a CSV file that holds only these column titles."""
    return download(b"".join(write_csv(titles, [])), f"{name}.csv", "text/csv; charset=utf-8")


def _upload_page(kind: str) -> str:
    if kind == STATEMENT:
        return resolve_url("staff:statement_upload")
    return resolve_url("staff:import", kind)


class AssignColumns(UploadedPage):
    form_class = MappingForm
    template_name = "staff/imports/columns.html"
    title = _("Assign the columns")
    intro = _(
        "Columns with the same meaning are joined. The next file with these titles is read alike."
    )
    button = _("Show the preview")
    done = ""

    @cached_property
    def layout(self) -> Layout:
        if self.kwargs["kind"] != STATEMENT:
            _kind(self.kwargs["kind"])
            return RowLayout(self.upload, self.kwargs["kind"])
        if not (layout := StatementLayout(self.upload)).has_columns:
            raise Http404
        return layout

    def back(self) -> str:
        return _upload_page(self.kwargs["kind"])

    def form_options(self) -> dict[str, Any]:
        return {"layout": self.layout}

    def perform(self, form: MappingForm) -> str:
        self.layout.choose(form.mapping)
        return _to_preview(self.upload, self.kwargs["kind"])


class ImportRows(UploadedPage):
    """The last step of an import: the dry run's report, and the button that imports."""

    form_class = DifferencesForm
    template_name = "staff/imports/preview.html"
    button = _("Import now")
    done = ""

    @cached_property
    def work(self) -> LongImport | None:
        """The background import of this file, which only a long file has."""
        return LongImport.objects.filter(upload=self.upload).first()

    @cached_property
    def kind(self) -> str:
        slug: str = self.work.kind if self.work else self.kwargs["kind"]
        if slug != STATEMENT:
            _kind(slug)
        return slug

    def back(self) -> str:
        return resolve_url("staff:bank_review" if self.kind == STATEMENT else "staff:imports")

    def context(self) -> dict[str, Any]:
        kind, work = self.kind, self.work
        context: dict[str, Any] = {"work": work, "again": _upload_page(kind)}
        if kind == STATEMENT:
            self.title, context["titles"] = (
                _("Read a statement in"),
                uploads.ENTRY_TITLES,
            )
        else:
            self.title, context["titles"] = KINDS[kind].title, KINDS[kind].sample_titles
        if work and work.is_busy:
            return context | {"percent": uploads.percent_done(work)}
        if kind != STATEMENT or StatementLayout(self.upload).has_columns:
            context["assign"] = resolve_url("staff:import_columns", kind, self.upload.pk)
        report = Report(**work.report) if work else uploads.run(self.upload, kind, dry_run=True)
        return context | {"outcome": report, "obstacles": report.obstacles}

    @cached_property
    def choice(self) -> Choice:
        """What staff have last chosen to apply, so that a refusal keeps their ticks."""
        return Choice(**(self.work.report.get("choice", {}) if self.work else {}))

    def form_options(self) -> dict[str, Any]:
        choice = self.choice
        since = choice.since if choice.seen else self.today
        return {"initial": {"since": since, "everything": choice.everything}}

    def refused(self, form: BaseForm, refusal: Refusal) -> HttpResponse:
        self.blame(form, refusal)
        return self.show(form, needs_reissue=refusal.code == "needs_reissue")

    def perform(self, form: DifferencesForm) -> str | None:
        self.choice = form.choice
        if self.work:
            if self.work.state == LongImport.State.CHECKED:
                uploads.start(self.upload, self.work.kind, dry_run=False, choice=self.choice)
            return self.request.path
        self.done = import_now(self.request, self.upload, self.kind, self.choice)
        return None


def import_now(
    request: HttpRequest, upload: Upload, kind: str, choice: Choice | None = None
) -> str:
    """Import a file within this request, and return the summary. Any obstacle refuses it."""
    report = uploads.run(upload, kind, dry_run=False, choice=choice)
    if report.refusals:
        raise NotApplied(*report.refusals, code="needs_reissue" if report.needs_reissue else "")
    if report.obstacles:
        raise Refusal(*report.obstacles, code="not_importable")
    if kind == STATEMENT:
        for note in set(report.notes) - set(gaps()):
            messages.warning(request, note)
    return report.summary
