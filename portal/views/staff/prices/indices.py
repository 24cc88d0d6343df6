"""Index series and their values."""

from functools import cached_property
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.db.models import Max
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, resolve_url
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from common import charts
from portal.accounts.queries import user_of
from portal.context import site
from portal.forms.sheets import IndexValueForm, SeriesForm, UsualSeriesForm
from portal.lists.base import render_lists
from portal.lists.prices import SeriesList, ValueList
from portal.views.pages import action
from portal.views.staff.base import StaffPage
from tariffs import wording
from tariffs.engine.windows import first_month
from tariffs.models import IndexSeries, VatRate
from tariffs.operations import fetching, indices

CHART_POINTS = 120


def overview(request: HttpRequest) -> HttpResponseBase:
    """List the index series and the VAT rates."""
    series = IndexSeries.objects.annotate(latest=Max("entries__period")).order_by(
        "label", "base_year"
    )
    context: dict[str, Any] = {
        "list": SeriesList(request, series),
        "vat_rates": VatRate.objects.all(),
    }
    context["can_fetch"] = bool(settings.GENESIS_TOKEN)
    return render_lists(request, "staff/prices/indices.html", context)


def series(request: HttpRequest, pk: int) -> HttpResponseBase:
    """Show an index series: its values, their chart and the tariffs that use it."""
    series = get_object_or_404(IndexSeries, pk=pk)
    entries = sorted(series.entries.all(), key=lambda entry: first_month(entry.period))
    points = [
        (first_month(entry.period).toordinal(), wording.index_period(entry.period), entry.value)
        for entry in entries[-CHART_POINTS:]
    ]
    stepped = series.frequency in ("stepwise", "annual")
    colour = site(request)["colour"]
    unit = f"{series.base_year} = 100" if series.base_year else series.unit
    context = {
        "series": series,
        "list": ValueList(request, series.entries.order_by("-period")),
        "tariffs": indices.tariffs_using(series),
        "chart": len(points) > 1
        and charts.history(points, colour=colour, stepped=stepped, summary=str(series), unit=unit),
    }
    return render_lists(request, "staff/prices/series.html", context)


class EditSeries(StaffPage):
    form_class = SeriesForm
    title = _("Index series")
    back_to = "staff:indices"

    def form_options(self) -> dict[str, Any]:
        return {"instance": get_object_or_404(IndexSeries, **self.kwargs) if self.kwargs else None}

    def perform(self, form: SeriesForm) -> str:
        indices.save_series(series=form.instance, actor=self.actor)
        return resolve_url("staff:series", form.instance.pk)


class LinkUsual(StaffPage):
    form_class = UsualSeriesForm
    title = _("Usual indices from Destatis")
    intro = _("Compare each with your contract's clause. Their values are fetched or uploaded.")
    back_to = "staff:indices"

    def perform(self, form: UsualSeriesForm) -> None:
        fetching.link_usual(keys=form.cleaned_data["keys"], actor=self.actor)


@action
def fetch_now(request: HttpRequest) -> None:
    """Have a worker fetch the latest index values."""
    fetching.fetch_soon()
    messages.success(request, gettext("The values are being fetched."))


class EnterValue(StaffPage):
    form_class = IndexValueForm
    title = _("Enter a value")
    intro = _("A value for the same period is revised. Published price sheets stay as they are.")

    @cached_property
    def series(self) -> IndexSeries:
        return get_object_or_404(IndexSeries, pk=self.kwargs["pk"])

    @property
    def subject(self) -> str:
        return str(self.series)

    def back(self) -> str:
        return resolve_url("staff:series", self.series.pk)

    def perform(self, form: IndexValueForm) -> None:
        data = form.cleaned_data
        provisional = [data["period"]] if data["provisional"] else []
        values = {data["period"]: data["value"]}
        indices.save_values(
            series=self.series, values=values, provisional=provisional, actor=self.actor
        )


@action
def delete_value(request: HttpRequest, pk: int) -> None:
    series, period = get_object_or_404(IndexSeries, pk=pk), request.POST.get("period", "")
    indices.delete_value(series=series, period=period.replace("\x00", ""), actor=user_of(request))
    messages.success(request, gettext("Removed."))
