"""Drafting, checking and publishing price sheets."""

from datetime import timedelta
from functools import cached_property
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render, resolve_url
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.invoicing.queries.invoices import affected_invoices
from billing.invoicing.queries.repricing import invoices_to_check
from billing.reports.queries.impact import impact_of
from billing.reports.queries.price_tasks import price_tasks
from billing.reports.queries.resting import resting_on
from common.core.errors import Refusal
from portal.accounts.queries import user_of
from portal.forms.sheets import PublishForm, SheetDayForm, SheetForm
from portal.lists.base import render_lists
from portal.lists.invoices import AffectedList
from portal.views.pages import action
from portal.views.staff.prices.tariffs import TariffPage
from tariffs import queries
from tariffs.engine.windows import MissingIndexValues
from tariffs.models import IndexSeries, PriceSheet, Tariff
from tariffs.operations import sheets
from tariffs.presentation import price_list

NEWS_FOR = timedelta(days=120)
"""How long after a sheet's first day customers are told of it by default.

An older sheet is history that is being entered.
"""


@action
def draft_next(request: HttpRequest, pk: int) -> str:
    """Draft a tariff's next price sheet, or lead to the page for its missing day or values."""
    tariff = get_object_or_404(Tariff, pk=pk)
    day = queries.next_sheet_day(tariff)
    if day is None:
        return resolve_url("staff:sheet_new", pk)
    try:
        sheet = sheets.draft_sheet(tariff=tariff, start=day, actor=user_of(request))
    except MissingIndexValues:
        return resolve_url("staff:sheet_missing", pk)
    return resolve_url("staff:sheet", sheet.pk)


def missing_values(request: HttpRequest, pk: int) -> HttpResponse:
    """Show the index values that a tariff's next price sheet lacks."""
    tariff = get_object_or_404(Tariff, pk=pk)
    proposal = queries.propose_prices(
        tariff, queries.next_sheet_day(tariff) or timezone.localdate()
    )
    stored = IndexSeries.objects.in_bulk(
        [gap.series_key for gap in proposal.missing], field_name="key"
    )
    missing = [(gap, stored[gap.series_key]) for gap in proposal.missing]
    return render(
        request,
        "staff/prices/sheet_missing.html",
        {"tariff": tariff, "proposal": proposal, "missing": missing},
    )


class NewSheet(TariffPage):
    form_class = SheetDayForm
    title = _("Price sheet for a date")
    button = _("Draft it")
    done = ""

    def form_options(self) -> dict[str, Any]:
        return {"initial": {"start": queries.next_sheet_day(self.tariff)}}

    def perform(self, form: SheetDayForm) -> str:
        sheet = sheets.draft_sheet(
            tariff=self.tariff, partial=True, actor=self.actor, **form.cleaned_data
        )
        complete = not queries.review_sheet(self.tariff, sheet.content).blocking
        return resolve_url("staff:sheet" if complete else "staff:sheet_edit", sheet.pk)


@action
def supersede(request: HttpRequest, pk: int) -> str:
    """Draft a new version of a price sheet, for the same first day."""
    old = get_object_or_404(PriceSheet, pk=pk)
    draft = sheets.draft_sheet(tariff=old.tariff, start=old.start, actor=user_of(request))
    return resolve_url("staff:sheet_edit", draft.pk)


class EditSheet(TariffPage):
    form_class = SheetForm
    template_name = "staff/prices/sheet_edit.html"
    preview_template = "staff/prices/sheet_check.html"
    previews_at_once = True
    title = _("Edit the draft")
    intro = _("An empty price follows the terms and index values. What you type is kept.")

    @cached_property
    def sheet(self) -> PriceSheet:
        return get_object_or_404(PriceSheet.objects.drafts(), pk=self.kwargs["pk"])

    @cached_property
    def tariff(self) -> Tariff:
        return self.sheet.tariff

    def back(self) -> str:
        return resolve_url("staff:sheet", self.sheet.pk)

    def form_options(self) -> dict[str, Any]:
        terms = queries.terms_of(self.tariff, self.sheet.start)
        typed = self.sheet.typed
        untyped = queries.content_with(self.sheet, typed.model_copy(update={"prices": {}}))
        return {"terms": terms, "sheet": typed, "untyped": untyped}

    def context(self) -> dict[str, Any]:
        return {"tariff": self.tariff}

    def preview(self, form: SheetForm) -> dict[str, Any]:
        typed = form.typed()
        review = queries.review_sheet(self.tariff, queries.content_with(self.sheet, typed))
        return _checked(review) | {"typed": typed.prices}

    def perform(self, form: SheetForm) -> None:
        sheets.type_into_draft(sheet=self.sheet, typed=form.typed())


def _checked(review: queries.Review) -> dict[str, Any]:
    prices = price_list(review.after, review.edition.start, queries.vat_rates())
    return {"review": review, "findings": review.findings, "prices": prices}


def sheet(request: HttpRequest, pk: int) -> HttpResponseBase:
    """Show a published sheet, or a draft with its checks, its impact and the form to publish."""
    sheet, today = get_object_or_404(PriceSheet, pk=pk), timezone.localdate()
    context: dict[str, Any] = {"sheet": sheet, "tariff": sheet.tariff}
    if sheet.published_at:
        context["prices"] = price_list(
            queries.book_as_published(sheet), sheet.start, queries.vat_rates()
        )
        context["successor"] = PriceSheet.objects.filter(supersedes=sheet).first()
        context["tasks"] = price_tasks(sheet.tariff, today)
        affected = affected_invoices(sheet, queries.price_book(sheet.tariff))
        if hasattr(sheet, "withdrawal"):
            waiting = invoices_to_check(sheet.tariff).filter(end__gte=sheet.start)
            affected = waiting.select_related("contract__customer")
        context["list"] = AffectedList(request, affected)
    else:
        review = queries.review_sheet(sheet.tariff, queries.content_of(sheet))
        initial = {
            "reviewed": review.fingerprint,
            "notify": bool(sheet.supersedes_id) or sheet.start + NEWS_FOR >= today,
            "correction": sheets.reason_in_figures(review),
        }
        form = PublishForm(
            initial=initial, corrects=bool(sheet.supersedes_id), jumps=bool(review.jumps)
        )
        context |= _checked(review) | {"form": form, "typed": sheet.typed.prices}
        context["impact"] = impact_of(sheet.tariff, review, today)
        context["resting"] = resting = resting_on(sheet, review.after, today)
        if resting.invoice_count > len(resting.invoices):
            context["list"] = AffectedList(request, affected_invoices(sheet, review.after))
    return render_lists(request, "staff/prices/sheet.html", context)


@action
def publish(request: HttpRequest, pk: int) -> str:
    """Publish a draft, if it and its index values are still those that were reviewed."""
    form = PublishForm(request.POST)
    if "correction" in form.errors:
        raise Refusal(*map(str, form.errors["correction"]), code="bad_reason")
    if not form.is_valid():
        raise Refusal(
            gettext("The sheet or its index values have just changed. Check it again."),
            code="preview_changed",
        )
    sheets.publish_sheet(
        sheet=get_object_or_404(PriceSheet, pk=pk), actor=user_of(request), **form.cleaned_data
    )
    messages.success(request, gettext("The price sheet is published."))
    return resolve_url("staff:sheet", pk)


@action
def discard(request: HttpRequest, pk: int) -> str:
    """Delete a draft of a price sheet."""
    sheet = get_object_or_404(PriceSheet, pk=pk)
    sheets.discard_draft(sheet=sheet, actor=user_of(request))
    messages.success(request, gettext("Removed."))
    return resolve_url("staff:tariff", sheet.tariff_id)
