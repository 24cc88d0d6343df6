"""Heat that was used between two tenants."""

from functools import cached_property
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.metering.operations.meters import waive_vacancy
from billing.metering.queries.vacancies import Vacancy, meters_before_vacancies, vacancies_after
from billing.models import Meter
from common import formats
from portal.accounts.queries import user_of
from portal.lists.base import render_lists
from portal.lists.contracts import VacancyList
from portal.views.pages import action
from portal.views.staff.contracts.details import MoveIn


def overview(request: HttpRequest) -> HttpResponseBase:
    """List the heat that was used while a house stood empty."""
    listed = VacancyList(request, meters_before_vacancies())
    return render_lists(request, "staff/metering/vacancies.html", {"list": listed})


class BillOwner(MoveIn):
    title = _("Bill it to the owner")

    @cached_property
    def vacancy(self) -> Vacancy:
        vacancies = vacancies_after([get_object_or_404(Meter, pk=self.kwargs["pk"])])
        if not vacancies:
            raise Http404
        return vacancies[0]

    def contract_id(self) -> int:
        return self.vacancy.meter.contract_id

    def form_options(self) -> dict[str, Any]:
        options, period = super().form_options(), self.vacancy.period
        text = gettext("The owner gets a contract for {period}, which the next billing run bills.")
        self.intro = text.format(period=formats.period(period))
        options["instance"].end = period.end
        options["initial"]["number"] = f"{self.contract.number}-L"
        return options


@action
def waive(request: HttpRequest, pk: int) -> None:
    """Take the vacancy after a meter off the worklist without billing it."""
    waive_vacancy(meter=get_object_or_404(Meter, pk=pk), actor=user_of(request))
    messages.success(request, gettext("Noted. The previous tenant's contract still shows it."))
