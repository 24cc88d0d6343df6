"""The customer's overview, prices and details."""

import json
from datetime import date
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render, resolve_url
from django.utils import timezone
from django.utils.dates import MONTHS_3
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.operations.contracts import save_customer
from billing.ledger.queries.accounts import book_of
from billing.ledger.queries.paying import CustomerStatement
from billing.models import BankSettings
from billing.reports.queries.overview import overview_of
from common import charts
from common.letterhead import require_supplier
from portal.accounts.queries import own_contract, own_facts, personal_data, user_of
from portal.context import site
from portal.forms.customer import ContactForm
from portal.views.pages import FormPage, download, paged
from portal.views.prices import tariff_context


def contract(request: HttpRequest, pk: int) -> HttpResponse:
    """The customer's home page for one contract."""
    facts, page = own_facts(request, pk), site(request)
    overview = overview_of(facts, page["supplier"] or require_supplier(), timezone.localdate())
    chart = ""
    if any(month.kwh is not None for month in overview.months):
        chart = charts.paired_columns(
            [
                (MONTHS_3[m.month.month][0].upper(), m.year_before_kwh, m.kwh)
                for m in overview.months
            ],
            colour=page["colour"],
            unit="kWh",
            summary=_("Consumption by month, beside the year before"),
            hollow={
                (at, side)
                for at, month in enumerate(overview.months)
                for side, is_real in enumerate((month.was_measured, month.is_measured))
                if not is_real
            },
        )
    context = {"contract": facts.contract, "overview": overview, "chart": chart}
    return render(request, "customer/home.html", context)


def account(request: HttpRequest, pk: int) -> HttpResponse:
    """Show what the customer owes and has paid on one contract."""
    contract, today = own_contract(request, pk), timezone.localdate()
    statement = CustomerStatement(book_of(contract, today), today)
    context = {"contract": contract, "account": statement, "rows": paged(request, statement.rows)}
    offers_debit = bool(BankSettings.current().creditor_id)
    return render(request, "customer/account.html", context | {"offers_debit": offers_debit})


def prices(request: HttpRequest, pk: int) -> HttpResponse:
    """Show a contract's tariff and own prices, as of today or the nearest day of supply."""
    facts = own_facts(request, pk)
    contract = facts.contract
    day = max(contract.start, min(timezone.localdate(), contract.end or date.max))
    context = tariff_context(facts.tariff_on(day), day)
    labels = {component.key: component for component in context["prices"].terms.components}
    own = [(labels[p.component], p) for p in contract.own_prices.all() if p.component in labels]
    return render(
        request, "customer/prices.html", context | {"contract": contract, "own_prices": own}
    )


def profile(request: HttpRequest) -> HttpResponse:
    return render(request, "customer/profile.html", {"customers": user_of(request).customers.all()})


class Contact(FormPage):
    form_class = ContactForm
    title = gettext_lazy("Change contact details")

    def form_options(self) -> dict[str, Any]:
        return {"instance": get_object_or_404(self.actor.customers, pk=self.kwargs["pk"])}

    def back(self) -> str:
        return resolve_url("profile")

    def perform(self, form: ContactForm) -> None:
        save_customer(customer=form.instance, actor=self.actor)


def own_data(request: HttpRequest) -> HttpResponse:
    """Download all that is stored about the customer, as JSON."""
    data = personal_data(user_of(request))
    text = json.dumps(data, cls=DjangoJSONEncoder, indent=2, ensure_ascii=False)
    return download(text, "meine-daten.json", "application/json")
