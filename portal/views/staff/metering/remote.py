"""Remote meters, their waiting values, and the upload of weather data."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.metering.operations.readings import RETRY
from billing.metering.operations.remote.intake import retry_waiting
from billing.metering.operations.remote.keeping import drop_waiting
from billing.metering.queries.remote import troubled_meters, waiting_by_meter
from billing.models import Meter, WaitingValue
from common import jobs
from portal.accounts.queries import user_of
from portal.forms.settings import WeatherForm
from portal.lists import remote as lists
from portal.lists.base import render_lists
from portal.views.pages import action
from portal.views.staff.base import StaffPage
from tariffs.models import DegreeDays
from tariffs.operations.weather import import_weather


def waiting(request: HttpRequest) -> HttpResponseBase:
    """List the meters that have sent values which do not count yet."""
    listed = lists.WaitingList(request, waiting_by_meter())
    return render_lists(request, "staff/metering/waiting.html", {"list": listed})


def _lookup(values: Any) -> str:
    return str(values.get("zaehler", "")).replace("\x00", "")


def waiting_values(request: HttpRequest) -> HttpResponseBase:
    """List one meter's waiting values."""
    rows = WaitingValue.objects.filter(lookup=_lookup(request.GET)).order_by("-day", "pk")
    return render_lists(request, "staff/list.html", {"list": lists.WaitingValueList(request, rows)})


@action
def retry(request: HttpRequest) -> None:
    """Try one meter's waiting values again at once, or those of all meters in the background."""
    if lookup := _lookup(request.POST):
        count = retry_waiting(lookups=[lookup], today=timezone.localdate(), actor=user_of(request))
        messages.success(request, gettext("Values that count now: {count}.").format(count=count))
    else:
        jobs.schedule(RETRY, 0)
        messages.success(request, gettext("They are being checked again."))


@action
def drop(request: HttpRequest) -> None:
    """Delete one meter's waiting values."""
    drop_waiting(lookup=_lookup(request.POST), actor=user_of(request))
    messages.success(request, gettext("Removed."))


def trouble(request: HttpRequest) -> HttpResponseBase:
    """List the remote meters that are silent, stand still or report a fault."""
    listed = lists.TroubleList(request, troubled_meters(timezone.localdate()))
    return render_lists(request, "staff/list.html", {"list": listed})


def readings(request: HttpRequest, pk: int) -> HttpResponseBase:
    """List all readings of one meter, the newest first."""
    meter = get_object_or_404(Meter.objects.select_related("contract"), pk=pk)
    listed = lists.ReadingList(request, meter.readings.order_by("-day", "-pk"))
    return render_lists(
        request, "staff/metering/meter_readings.html", {"list": listed, "meter": meter}
    )


class UploadWeather(StaffPage):
    form_class = WeatherForm
    template_name = "staff/metering/weather.html"
    title = _("Weather data")
    button = _("Import now")
    back_to = "staff:settings"

    def context(self) -> dict[str, Any]:
        latest = DegreeDays.objects.order_by("month").last()
        return {"latest": latest, "is_fetched": settings.FETCH_WEATHER}

    def perform(self, form: WeatherForm) -> None:
        files = form.cleaned_data["chosen"]
        count = sum(import_weather(content=content, name=name) for name, content in files)
        self.done = gettext("Weather values read: {count}.").format(count=count)
