"""Uploading index values: the file, its columns if they are unclear, and the series to take."""

from contextlib import suppress
from functools import cached_property
from typing import Any

from django.db import transaction
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import resolve_url
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.imports.frequencies import frequency_warning
from common.core.errors import Refusal
from common.core.spelling import fold
from portal.forms.billing import UploadForm
from portal.forms.mapping import MappingForm
from portal.forms.sheets import PickSeriesForm
from portal.layouts import IndexLayout, Layout
from portal.views.staff.imports import AssignColumns, UploadedPage, UploadPage, download_template
from tariffs.engine.index_files import FoundSeries, read_index_file
from tariffs.models import IndexSeries
from tariffs.operations import index_imports
from tariffs.operations.index_imports import Assignment

SERIES_ON_SHOW = 15


def template(request: HttpRequest) -> HttpResponse:
    """Download an empty CSV file for index values."""
    return download_template(["Zeitraum", "Name der Reihe"], "indexwerte")


class UploadIndex(UploadPage):
    template_name = "staff/prices/index_upload.html"
    title = _("Upload index values")
    intro = _(
        "A download from GENESIS-Online in any layout, "
        "or a table with a period and a value in each row."
    )
    back_to = "staff:indices"

    def perform(self, form: UploadForm) -> str:
        upload = self.keep(form)
        layout = IndexLayout(upload)
        is_settled = layout.settle()
        if upload.assigned:
            read_index_file(layout.table, upload.assigned)
        return resolve_url("staff:index_pick" if is_settled else "staff:index_columns", upload.pk)

    def refused(self, form: BaseForm, refusal: Refusal) -> HttpResponse:
        """Show the refusal with a link to assign the columns, where the fault may lie."""
        self.blame(form, refusal)
        assign = ""
        with suppress(Refusal), transaction.atomic():
            layout = IndexLayout(self.keep(form))
            layout.require_titles()
            assign = resolve_url("staff:index_columns", layout.upload.pk)
        return self.show(form, assign=assign)


class AssignIndexColumns(AssignColumns):
    """The form that assigns the columns of an index file."""

    intro = _(
        "Year and month are joined, and each column of values becomes a series. "
        "The next file with these titles is read alike."
    )
    button = _("Continue")

    @cached_property
    def layout(self) -> Layout:
        return IndexLayout(self.upload)

    def back(self) -> str:
        return resolve_url("staff:index_upload")

    def perform(self, form: MappingForm) -> str:
        read_index_file(self.table, form.mapping)
        self.layout.choose(form.mapping)
        return resolve_url("staff:index_pick", self.upload.pk)


class PickSeries(UploadedPage):
    form_class = PickSeriesForm
    template_name = "staff/prices/index_pick.html"
    preview_template = "staff/prices/index_preview.html"
    previews_at_once = True
    title = _("Choose the series")
    button = _("Continue")
    back_to = "staff:indices"

    @cached_property
    def found(self) -> list[FoundSeries]:
        """The series in the uploaded file."""
        return read_index_file(self.table, self.upload.assigned)

    def form_options(self) -> dict[str, Any]:
        known = {a.found.signature: a.series.key for a in index_imports.remembered(self.found)}
        query, numbered = fold(self.request.GET.get("q", "")), list(enumerate(self.found))
        recognised = [(i, series) for i, series in numbered if series.signature in known]
        others = [
            (i, series)
            for i, series in numbered
            if series.signature not in known and query in fold(series.code + series.label)
        ]
        initial = {f"series_{i}": known[series.signature] for i, series in recognised}
        return {"found": recognised + others[:SERIES_ON_SHOW], "initial": initial}

    def context(self) -> dict[str, Any]:
        context: dict[str, Any] = {"count": len(self.found)}
        if not any(series.table for series in self.found):
            context["assign"] = resolve_url("staff:index_columns", self.upload.pk)
        return context | {"searchable": len(self.found) > SERIES_ON_SHOW}

    def _assignments(self, form: PickSeriesForm) -> list[Assignment]:
        return [
            form.new_series(picked)
            if key == form.NEW
            else Assignment(picked, IndexSeries.objects.get(key=key))
            for picked, key in form.picks()
        ]

    def needs_confirming(self, form: PickSeriesForm) -> bool:
        return bool(form.picks())

    def preview(self, form: PickSeriesForm) -> dict[str, Any]:
        assignments = self._assignments(form)
        by_series = [(item.series, item.changes) for item in assignments]
        warnings = (frequency_warning(item.found, item.series) for item in assignments)
        return {
            "warnings": list(filter(None, warnings)),
            "changes": [
                (
                    stored,
                    [c for c in changes if c.old is None],
                    [c for c in changes if c.old is not None],
                )
                for stored, changes in by_series
            ],
        }

    def perform(self, form: PickSeriesForm) -> str:
        count = index_imports.import_series(assignments=self._assignments(form), actor=self.actor)
        self.done = gettext("New or changed values: {count}").format(count=count)
        return resolve_url("staff:tariffs")
