"""A network's year: the heat fed in and sold, and the return temperatures."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext

from billing.reports.operations import losses
from billing.reports.queries.networks import balance_of, by_return_temperature
from common.core.validation import FIRST_YEAR, LAST_YEAR
from portal.accounts.queries import user_of
from portal.lists import remote as lists
from portal.lists.base import render_lists
from portal.views.pages import action
from tariffs.models import Network


def _network(pk: int, year: int) -> Network:
    if not FIRST_YEAR < year < LAST_YEAR:
        raise Http404
    return get_object_or_404(Network, pk=pk)


def network_year(request: HttpRequest, pk: int, year: int | None = None) -> HttpResponseBase:
    """Show a network's heat balance and return temperatures, by default for last year."""
    year = year or timezone.localdate().year - 1
    network = _network(pk, year)
    context = {
        "network": network,
        "year": year,
        "balance": balance_of(network, year),
        "figures": network.years.filter(year=year).first(),
        "list": lists.TemperatureList(request, by_return_temperature(network, year)),
    }
    return render_lists(request, "staff/reports/network_year.html", context)


@action
def adopt_losses(request: HttpRequest, pk: int, year: int) -> None:
    """Copy the losses from a year's heat balance into the network's figures."""
    losses.adopt_losses(network=_network(pk, year), year=year, actor=user_of(request))
    messages.success(request, gettext("Saved."))
