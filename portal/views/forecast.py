"""The forecast beside the last bill, and what would change it."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from billing.invoicing.queries.differences import difference_to
from billing.reports.queries.forecast import forecast_of
from billing.reports.queries.what_if import oversize, what_if
from portal.accounts.queries import own_facts
from portal.forms.customer import WhatIfForm


def forecast(request: HttpRequest, pk: int) -> HttpResponse:
    """Show the running year's forecast, and how it differs from the last invoice."""
    facts = own_facts(request, pk)
    ahead = forecast_of(facts, timezone.localdate(), facts.rates(), 1)
    before = facts.billed_periods[-1].invoice if facts.billed_periods else None
    difference = difference_to(before, ahead.bill, None) if before and ahead else None
    context = {"contract": facts.contract, "forecast": ahead, "difference": difference}
    return render(request, "customer/forecast.html", context)


def alternatives(request: HttpRequest, pk: int) -> HttpResponse:
    """Show what a year would cost with another capacity or less heat."""
    facts, today = own_facts(request, pk), timezone.localdate()
    spare, kw = oversize(facts, today), facts.capacity_kw.on(today)
    usual = spare.suggested_kw if spare else kw and max(1, int(kw * 4 / 5))
    form = WhatIfForm({"kw": str(usual or ""), "saved_percent": "10"} | request.GET.dict())
    context = {"contract": facts.contract, "form": form, "spare": spare}
    outcome = what_if(facts, today, **form.cleaned_data) if form.is_valid() else None
    return render(request, "customer/what_if.html", context | {"found": outcome})
