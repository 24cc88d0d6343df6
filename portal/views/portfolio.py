"""The pages for a customer with several contracts: one overview, and one form for all readings."""

from functools import partial

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.invoicing.queries.facts import BillFacts
from billing.metering.operations.readings import enter_reading
from billing.metering.queries.rounds import in_walking_order
from billing.models import Meter, Reading
from billing.reports.queries.overview import overview_of
from common.letterhead import require_supplier
from portal.accounts.queries import contracts_of, user_of
from portal.forms.customer import ReadOnForm
from portal.views.pages import paged
from portal.views.sheet_of_readings import rows_of


def overview(request: HttpRequest) -> HttpResponse:
    """List the customer's contracts, each with its overview."""
    page, today = paged(request, contracts_of(request)), timezone.localdate()
    loaded = {
        facts.contract.pk: facts for facts in BillFacts.of_each([contract.pk for contract in page])
    }
    supplier = require_supplier() if loaded else None
    lines = [
        (contract, overview_of(loaded[contract.pk], supplier, today))
        for contract in page
        if supplier
    ]
    return render(request, "customer/contracts.html", {"rows": page, "lines": lines})


def readings(request: HttpRequest) -> HttpResponse:
    """Take the readings of all the customer's meters that are read by hand, in one form."""
    today, user = timezone.localdate(), user_of(request)
    meters = Meter.objects.filter(contract__customer__user=user, remote=False)
    page = paged(request, in_walking_order(meters.exclude(removed_on__lt=today)))
    rows, form = rows_of(list(page)), ReadOnForm(request.POST or None, initial={"day": today})
    if form.is_valid():
        given = {"day": form.cleaned_data["day"], "today": today, "actor": user}
        enter = partial(enter_reading, source=Reading.Source.CUSTOMER, **given)
        saved = [row for row in rows if row.save(request.POST.dict(), enter)]
        messages.success(request, _("Readings saved: {count}.").format(count=len(saved)))
        rows = [row for row in rows if row.note]
        if not rows:
            return redirect(request.get_full_path())
    for row in rows:
        row.typed = request.POST.get(row.name, "")[:40]
    return render(request, "customer/readings.html", {"rows": page, "sheet": rows, "form": form})
