"""The public price pages (AVBFernwärmeV § 1a)."""

from dataclasses import asdict
from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone

from billing.engine.forecast import annual_cost, mixed_price_ct, monthly_instalment_cents
from billing.invoicing.queries.information import Figures
from billing.reports.queries.impact import standard_cases
from common.core.errors import Refusal
from portal.forms.public import CalculatorForm
from portal.views.pages import download_document
from tariffs.engine.prices import shown_amount, shown_unit
from tariffs.models import PriceSheet, SheetPdf, Tariff
from tariffs.presentation import PriceList, PriceRow, price_history, price_list
from tariffs.queries import book_as_published, price_book, vat_rates


def published_tariffs() -> QuerySet[Tariff]:
    """The tariffs that have a price sheet in force."""
    tariffs = Tariff.objects.filter(pk__in=PriceSheet.objects.in_force().values("tariff"))
    return tariffs.select_related("network")


def _shown_day(tariff: Tariff) -> date:
    """Today, or the first day of a tariff that has yet to begin."""
    return max([timezone.localdate(), *(e.start for e in price_book(tariff).editions[:1])])


def _current() -> list[tuple[Tariff, PriceList]]:
    rates = vat_rates()
    lists = [(t, price_list(price_book(t), _shown_day(t), rates)) for t in published_tariffs()]
    return sorted(lists, key=lambda pair: (pair[1].pending, pair[0].network.name))


def overview(request: HttpRequest) -> HttpResponse:
    """Show the current prices of all published tariffs."""
    return render(request, "public/prices.html", {"tariffs": _current()})


def tariff_context(tariff: Tariff, day: date) -> dict[str, Any]:
    """The template context of a tariff's page: prices on `day`, history and network figures."""
    book, rates = price_book(tariff), vat_rates()
    prices = price_list(book, day, rates)
    sheets = tariff.sheets.published().defer("edition").select_related("pdf", "withdrawal")
    archive = list(sheets.order_by("-start", "-version"))
    superseded = {sheet.supersedes_id for sheet in archive}
    in_force = [s for s in archive if s.pk not in superseded and not hasattr(s, "withdrawal")]
    return {
        "tariff": tariff,
        "prices": prices,
        "histories": price_history(book, prices, rates),
        "archive": archive,
        "current": next((sheet for sheet in in_force if sheet.start <= day), None),
        "upcoming": next((sheet for sheet in in_force if sheet.start > day), None),
        "superseded": superseded,
        "standard_cases": standard_cases(book, rates, day),
        "quality": Figures().latest_year(tariff.network_id, day.year),
        "losses": tariff.network.years.exclude(network_loss_mwh=None).last(),
    }


def tariff(request: HttpRequest, name: str) -> HttpResponse:
    tariff = get_object_or_404(published_tariffs(), name=name)
    return render(request, "public/tariff.html", tariff_context(tariff, _shown_day(tariff)))


def sheet(request: HttpRequest, name: str, pk: int) -> HttpResponse:
    """Show a price sheet as it was published."""
    sheet = get_object_or_404(PriceSheet.objects.published(), pk=pk, tariff__name=name)
    context = {
        "sheet": sheet,
        "prices": price_list(book_as_published(sheet), sheet.start, vat_rates()),
        "successor": PriceSheet.objects.published().filter(supersedes=sheet).first(),
    }
    return render(request, "public/sheet.html", context)


def sheet_pdf(request: HttpRequest, name: str, pk: int) -> HttpResponse:
    pdf = get_object_or_404(SheetPdf, sheet=pk, sheet__tariff__name=name)
    return download_document(pdf.document, f"Preisblatt-{name}-{pdf.sheet.start}.pdf")


def calculator(request: HttpRequest, name: str) -> HttpResponse:
    """Show what a year costs under a tariff, for the figures that a visitor enters."""
    tariff = get_object_or_404(published_tariffs(), name=name)
    book, day = price_book(tariff), _shown_day(tariff)
    form = CalculatorForm(
        {k: request.GET.get(k, "") for k in request.GET}, book.terms_on(day).components_on(day)
    )
    context: dict[str, Any] = {"tariff": tariff, "form": form, "day": day}
    if form.is_valid():
        try:
            bill = annual_cost(form.demand(), book, vat_rates(), day)
        except Refusal as refusal:
            context["obstacles"] = refusal.reasons
        else:
            monthly_cents = monthly_instalment_cents(bill.gross_cents)
            context |= {"bill": bill, "monthly_cents": monthly_cents, "mixed": mixed_price_ct(bill)}
    return render(request, "public/calculator.html", context)


def feed(request: HttpRequest) -> HttpResponse:
    """Serve the current prices of all published tariffs as JSON, which any site may fetch."""
    tariffs = [
        {
            "name": tariff.name,
            "title": tariff.title,
            "network": tariff.network.name,
            "vat_rate": prices.vat_rate,
            "prices": [_feed_row(row) for row in prices.rows],
        }
        for tariff, prices in _current()
    ]
    return JsonResponse({"tariffs": tariffs}, headers={"Access-Control-Allow-Origin": "*"})


def _feed_row(row: PriceRow) -> dict[str, object]:
    net, gross = (None if a is None else shown_amount(a, row.unit) for a in (row.net, row.gross))
    return {
        "component": row.price.component.key,
        "label": row.price.component.label,
        "per": row.per,
        "unit": shown_unit(row.unit),
        "tier": row.range and asdict(row.range),
        "net": net,
        "gross": gross,
        "vat_rate": row.vat_rate,
        "months": [str(month) for month in row.price.component.months],
        "start": row.price.start,
        "end": row.price.end,
        "provisional": row.price.provisional,
        "adjustment_pending": row.pending,
    }
