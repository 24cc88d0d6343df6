"""Reporting a reading through the link on a card or in a mail, without an account."""

from dataclasses import replace
from typing import Any

from allauth.core import ratelimit
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.engine.doubts import UnusualReading
from billing.metering.operations.readings import enter_reading
from billing.metering.queries.assessment import BadReadingDay
from billing.metering.queries.rounds import linked_meter
from billing.models import Reading
from common import formats
from common.core.errors import Refusal
from portal.forms.customer import CardForm
from portal.views.pages import FormPage


class ReportReading(FormPage):
    """The form for one meter's reading, which needs no login.

    Whoever finds the card gets here. So no page or message tells a name or another reading.
    """

    form_class = CardForm
    template_name = "public/card.html"
    title = _("Submit a meter reading")
    button = _("Save reading")

    def dispatch(self, request: HttpRequest, *args: Any, **path: Any) -> HttpResponseBase:
        meter = linked_meter(path["token"], self.today)
        if meter is None:
            return render(request, "public/card_expired.html", status=404)
        self.meter = meter
        return super().dispatch(request, *args, **path)

    def post(self, request: HttpRequest, **path: Any) -> HttpResponse:
        limited: HttpResponse | None = ratelimit.consume_or_429(
            request, action="card", key=path["token"]
        )
        return limited or super().post(request, **path)

    def form_options(self) -> dict[str, Any]:
        day = min(self.today, self.meter.removed_on or self.today)
        return {"meter": self.meter, "today": self.today, "initial": {"day": day}}

    def perform(self, form: CardForm) -> str:
        data = form.cleaned_data
        enter_reading(
            meter=self.meter,
            day=data["day"],
            value=data["value"],
            source=Reading.Source.CUSTOMER,
            confirmed=data["confirmed"],
            today=self.today,
            actor=None,
        )
        self.done = gettext("Thank you! We have saved {value} {unit} for {day}.").format(
            value=formats.number(data["value"]),
            unit=self.meter.get_unit_display(),
            day=formats.day(data["day"]),
        )
        return f"{self.request.path}?danke"

    def blame(self, form: Any, refusal: Refusal) -> None:
        if isinstance(refusal, BadReadingDay):
            form.add_error("day", gettext("We cannot take a reading for this day."))
        elif isinstance(refusal, UnusualReading):
            text = gettext("The reading is right")
            form.fields["confirmed"].ask(
                [replace(doubt, text=text) for doubt in refusal.doubts[:1]]
            )
            form.add_error("value", gettext("That is unusual. Please look at the meter once more."))
        else:
            cause = gettext("That cannot be right. Please look at the meter once more, or call us.")
            form.add_error("value", cause)
