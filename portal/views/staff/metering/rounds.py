"""The reading round: who is missing, asking them, and typing what comes back."""

from datetime import date
from functools import partial

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render, resolve_url
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from billing.metering.operations import rounds
from billing.metering.operations.readings import enter_reading
from billing.metering.queries.rounds import in_walking_order, unread_meters, usual_day
from billing.models import Customer, Reading, Round
from common.core.spelling import read_dates
from portal.accounts.queries import user_of
from portal.views.pages import action
from portal.views.sheet_of_readings import Row, rows_of, typed_meters
from portal.views.staff.correspondence.customers import after_writing, ways_of

ROWS = 250


def _day(request: HttpRequest) -> date:
    return read_dates(request.GET.get("tag", "")).get("") or usual_day(timezone.localdate())


def _ways(day: date) -> dict[str, int]:
    unread = unread_meters(day, timezone.localdate())
    return ways_of(Customer.objects.filter(pk__in=unread.values("contract__customer")))


def _page(request: HttpRequest, refused: list[Row]) -> HttpResponse:
    """Render the round's form. Rows that could not be saved come first, with what was typed."""
    day, today = _day(request), timezone.localdate()
    order = in_walking_order(
        unread_meters(day, today).exclude(pk__in=[r.meter.pk for r in refused])
    )
    page = Paginator(order, ROWS).get_page(request.GET.get("seite"))
    context = {
        "day": day,
        "read_on": min(day, today),
        "round": Round.objects.filter(day=day).first(),
        "ways": _ways(day),
        "missing": len(order) + len(refused),
        "rows": page,
        "sheet": [*refused, *rows_of(list(page))],
        "by_staff": (request.POST or request.GET).get("quelle") == "wir",
    }
    return render(request, "staff/metering/round.html", context)


def overview(request: HttpRequest) -> HttpResponse:
    """Show the meters that lack a reading for the round's day, with a field for each."""
    return _page(request, [])


@action
def ask(request: HttpRequest) -> str:
    """Ask the customers for the missing readings, or remind them."""
    day = _day(request)
    rounds.start_asking(day=day, today=timezone.localdate(), actor=user_of(request))
    return after_writing(request, _ways(day), f"{resolve_url('staff:round')}?tag={day}")


@require_POST
def check(request: HttpRequest, pk: int) -> HttpResponse:
    """Render the note on one typed value, without saving it."""
    today = timezone.localdate()
    for row in rows_of([pk]):
        row.check(request.POST.dict(), min(_day(request), today), today)
        return render(request, "parts/reading_check.html", {"row": row})
    raise Http404


def save(request: HttpRequest) -> HttpResponse:
    """Save the typed readings, and show the form again with any that were refused."""
    day, today, data = _day(request), timezone.localdate(), request.POST.dict()
    source = data.get("quelle", "")
    by_staff = partial(enter_reading, source=Reading.Source.STAFF, rolled_over=None)
    enter = partial(
        by_staff if source == "wir" else rounds.enter_card,
        day=min(day, today),
        today=today,
        actor=user_of(request),
    )
    rows = rows_of(typed_meters(data))
    refused = [row for row in rows if not row.save(data, enter)]
    if len(rows) > len(refused):
        messages.success(
            request, _("Readings saved: {count}.").format(count=len(rows) - len(refused))
        )
    if not refused:
        return redirect(reverse("staff:round", query={"tag": day, "quelle": source[:5]}))
    messages.error(
        request, _("Not saved yet, and now at the top: {count}.").format(count=len(refused))
    )
    return _page(request, refused)
