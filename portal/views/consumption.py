"""The customer's consumption by day, month and year."""

from datetime import date
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.dates import MONTHS_3
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _

from billing.metering.queries import consumption as queries
from billing.metering.queries.facts import MeterFacts
from common import charts, formats
from common.core.periods import DAY, Period
from common.core.spelling import read_dates
from portal.accounts.queries import own_facts
from portal.context import site
from tariffs.queries import weather_of

VIEWS = {"tage": _("Days"), "monate": _("Months"), "jahre": _("Years")}


def consumption(request: HttpRequest, pk: int) -> HttpResponse:
    """Show a contract's consumption by day, month or year, as a chart and a table."""
    facts, kind = own_facts(request, pk), request.GET.get("ansicht", "")
    views = {key: name for key, name in VIEWS.items() if key != "tage" or _is_daily(facts)}
    kind = kind if kind in views else "monate"
    context: dict[str, Any] = {"contract": facts.contract, "views": views, "kind": kind}
    if read := queries.read_days(facts):
        day = read_dates(request.GET.get("tag", "")).get("", read.end)
        shown = queries.shown_days(kind, min(max(day, read.start), read.end), read) or read
        context |= _figures(facts, kind, shown, site(request)["colour"])
        context["earlier"] = shown.start - DAY if shown.start > read.start else None
        context["later"] = shown.end + DAY if shown.end < read.end else None
    return render(request, "customer/consumption.html", context)


def _is_daily(facts: MeterFacts) -> bool:
    return any(facts.readings.is_daily(meter) for meter in facts.meters)


def _figures(facts: MeterFacts, kind: str, shown: Period, colour: str) -> dict[str, Any]:
    weather = weather_of(facts.tariff_on(shown.end).network_id)
    rows = queries.compared(facts, queries.slots(kind, shown), weather)
    [total] = rows[-1:] if kind == "jahre" else queries.compared(facts, [shown], weather)
    sides = [(None if kind == "jahre" else row.before, row.now) for row in rows]
    chart = charts.paired_columns(
        [
            (_tick(kind, now.period.start), before.kwh if before else None, now.kwh)
            for before, now in sides
        ],
        colour=colour,
        unit="kWh",
        summary=f"{_('Consumption')} {formats.period(shown)}",
        hollow={
            (at, side)
            for at, pair in enumerate(sides)
            for side, use in enumerate(pair)
            if use and not use.is_measured
        },
    )
    pattern = {"tage": "D, j. M", "monate": "F", "jahre": "Y"}[kind]
    named = [(date_format(row.now.period.start, pattern), row) for row in rows]
    has_weather = any(row.now.degree_days is not None for row in rows)
    return {
        "total": total,
        "rows": named,
        "chart": chart,
        "weather": weather,
        "has_weather": has_weather,
    }


def _tick(kind: str, day: date) -> str:
    if kind == "tage":
        return str(day.day) if day.day % 5 == 0 else ""
    return MONTHS_3[day.month][0].upper() if kind == "monate" else f"’{day:%y}"
