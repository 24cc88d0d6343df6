"""Tariffs and the editor for their terms."""

from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, ClassVar

from django.contrib import messages
from django.forms import BaseForm
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render, resolve_url
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.reports.queries.price_tasks import price_tasks
from common import formats
from common.audit import entries_about
from common.core.errors import Refusal
from common.core.periods import DAY
from common.core.validation import BadDocument, read_document, validate, write_document
from portal.accounts.queries import user_of
from portal.forms import terms as forms
from portal.forms.components import PER, ComponentForm
from portal.lists.base import render_lists
from portal.lists.prices import TariffList
from portal.views.pages import action, download
from portal.views.staff.base import StaffPage
from tariffs import queries
from tariffs.engine import patterns, schema
from tariffs.engine.book import PriceBook
from tariffs.engine.checks import check_terms
from tariffs.engine.clauses import MissingPrice
from tariffs.engine.windows import look_up, periods_in, with_base_values
from tariffs.models import IndexSeries, Network, Tariff
from tariffs.operations.sheets import change_terms
from tariffs.operations.terms import ALWAYS, edit_terms, edited_terms, import_tariff
from tariffs.presentation import PriceRow, price_rows

AUDIT_ENTRIES = 100


def overview(request: HttpRequest) -> HttpResponseBase:
    listed = TariffList(request, Tariff.objects.select_related("network"))
    context = {"list": listed, "has_network": Network.objects.exists()}
    return render_lists(request, "staff/prices/tariffs.html", context)


def tariff(request: HttpRequest, pk: int) -> HttpResponse:
    """Show a tariff's terms, what their checks find, its price sheets and its audit entries."""
    tariff = get_object_or_404(Tariff, pk=pk)
    terms = queries.terms_of(tariff)
    sheets = list(
        tariff.sheets.defer("edition").select_related("withdrawal").order_by("-start", "-version")
    )
    stored = IndexSeries.objects.in_bulk(terms.series, field_name="key")
    context = {
        "tariff": tariff,
        "terms": terms,
        "components": [
            (component, PER[component.per], forms.DaysField().prepare_value(component.adjusts))
            for component in terms.components
        ],
        "symbols": [
            (
                name,
                symbol,
                forms.ROLES[symbol.role],
                symbol.basis_on(date.max),
                stored[symbol.series_keys[-1]],
            )
            for name, symbol in terms.symbols.items()
        ],
        "findings": list(check_terms(terms)),
        "sheets": sheets,
        "superseded": {sheet.supersedes_id for sheet in sheets if sheet.published_at},
        "tasks": price_tasks(tariff, timezone.localdate()),
        "next_day": queries.next_sheet_day(tariff),
        "entries": entries_about(tariff)[:AUDIT_ENTRIES],
    }
    return render(request, "staff/prices/tariff.html", context)


def export(request: HttpRequest, pk: int) -> HttpResponse:
    """Download a tariff as a YAML file."""
    tariff = get_object_or_404(Tariff, pk=pk)
    return download(
        write_document(queries.export_tariff(tariff)), f"{tariff.name}.yaml", "application/yaml"
    )


class NewTariff(StaffPage):
    form_class: type[BaseForm] = forms.NewTariffForm
    title = _("New tariff")
    back_to = "staff:tariffs"

    def document(self, data: dict[str, Any]) -> schema.TariffDocument:
        """The tariff document to import, made from the form's cleaned data."""
        name = forms.key_for(data["title"], Tariff.objects.values_list("name", flat=True))
        named, pattern = {"name": name, "title": data["title"]}, data["pattern"]
        if pattern == "clause":
            self.done = _("Now put your contract's weights and indices into the clauses.")
        if pattern in ("fixed", "clause"):
            prices = {key: data[key] for key in ("start", "energy_ct", "contract_eur", "kw_eur")}
            return patterns.simple_tariff(
                **named,
                **prices,
                clause=pattern == "clause",
                base_date=data["base_date"] or data["start"],
            )
        if pattern in patterns.example_titles():
            return patterns.copy_of_example(pattern, **named)
        return validate({"format": 1, **named}, schema.TariffDocument)

    def perform(self, form: Any) -> str:
        data = form.cleaned_data
        created = import_tariff(
            document=self.document(data),
            network=data["network"],
            actor=self.actor,
            typed="pattern" not in data,
        )
        return resolve_url("staff:tariff", created.pk)


class ImportTariff(NewTariff):
    form_class = forms.TariffFileForm
    title = _("Import a tariff file")
    intro = _("The price sheets in it become drafts, for you to check and publish.")

    def document(self, data: dict[str, Any]) -> schema.TariffDocument:
        name, content = data["file"]
        return read_document(content, schema.TariffDocument, name=name)


class TariffPage(StaffPage):
    """The base of the staff's forms about one tariff."""

    @cached_property
    def tariff(self) -> Tariff:
        return get_object_or_404(Tariff, pk=self.kwargs["pk"])

    @property
    def subject(self) -> str:
        return self.tariff.title

    def back(self) -> str:
        return resolve_url("staff:tariff", self.tariff.pk)


class EditTerms(TariffPage):
    """The base of the forms that edit a part of a tariff's terms.

    While staff type, it shows the prices that the edited terms would give.
    """

    template_name = "staff/prices/editor.html"
    preview_template = "staff/prices/terms_preview.html"
    previews_at_once = True
    section: ClassVar[str] = ""
    asks_since = True

    def form_options(self) -> dict[str, Any]:
        terms, item = (
            schema.TariffDocument.model_validate(self.tariff.terms),
            self.kwargs.get("item"),
        )
        if item is not None:
            try:
                getattr(terms, self.section)[item]
            except LookupError:
                raise Http404 from None
        day = queries.next_sheet_day(self.tariff) or self.today
        published = self.asks_since and self.tariff.sheets.published().exists()
        initial = {"preview_day": day}
        return {"terms": terms, "item": item, "published": published, "initial": initial}

    def context(self) -> dict[str, Any]:
        return {
            "terms": schema.TariffDocument.model_validate(self.tariff.terms),
            "tariff": self.tariff,
        }

    def preview(self, form: forms.TermsForm) -> dict[str, Any]:
        terms, day = (
            with_base_values(edited_terms(self.tariff, form.edit)),
            form.cleaned_data["preview_day"] or self.today,
        )
        book, vat_rate = queries.price_book(self.tariff), queries.vat_rates().on(day) or Decimal(0)
        rows: list[PriceRow] = []
        gaps: list[str] = []
        for component in terms.components_on(day):
            try:
                price = book.proposal(terms, component, day)
            except MissingPrice:
                continue
            except Refusal as refusal:
                gaps += refusal.reasons
            else:
                rows += price_rows(PriceBook(terms), price, day, vat_rate)
        return {
            "day": day,
            "rows": rows,
            "gaps": list(dict.fromkeys(gaps)),
            "findings": list(check_terms(terms)),
            **self.preview_of_part(terms, form, day),
        }

    def preview_of_part(
        self, terms: schema.TariffDocument, form: forms.TermsForm, day: date
    ) -> dict[str, Any]:
        """What the preview shows about the edited part itself, besides the prices."""
        return {}

    def perform(self, form: forms.TermsForm) -> None:
        data = form.cleaned_data
        subject = data.get("label") or data.get("name") or data.get("title") or form.item
        edit = {"tariff": self.tariff, "edit": form.edit, "subject": subject, "actor": self.actor}
        if not self.asks_since:
            edit_terms(**edit, since=ALWAYS)
        elif drafts := change_terms(**edit, since=form.since):
            text = gettext("Saved. Bills follow it once you publish the drafts from {days}.")
            self.done = text.format(days=", ".join(formats.day(draft.start) for draft in drafts))

    def blame(self, form: Any, refusal: Refusal) -> None:
        if not isinstance(refusal, BadDocument):
            return super().blame(form, refusal)
        for (place, cause), located in zip(refusal.problems, refusal.reasons, strict=True):
            own = place[:1] == (self.section,) or not self.section
            field = next((part for part in reversed(place) if own and part in form.fields), None)
            form.add_error(field if "tiers" not in place else "mode", cause if own else located)


class EditGeneral(EditTerms):
    form_class = forms.GeneralForm
    title = _("Settings of the tariff")


class EditComponent(EditTerms):
    form_class = ComponentForm
    template_name = "staff/prices/component.html"
    title = _("Price component")
    section = "components"


class EditSymbol(EditTerms):
    form_class = forms.SymbolForm
    title = _("Index in the clause")
    section = "symbols"

    def preview_of_part(
        self, terms: schema.TariffDocument, form: forms.TermsForm, day: date
    ) -> dict[str, Any]:
        name = form.cleaned_data["name"]
        frequency = form.cleaned_data["series"].frequency
        part: dict[str, Any] = {"window": periods_in(terms.symbols[name].window, frequency, day)}
        with suppress(Refusal):
            part["use"] = look_up(terms, name, day)
        return part


class Rebase(EditTerms):
    form_class = forms.ChangeForm
    title = _("Rebase the index")
    intro = _(
        "Upload the series on its new base first. "
        "The base value is then converted, so that the price does not jump."
    )
    section = "symbols"
    asks_since = False  # The new base brings its own date.

    def preview_of_part(
        self, terms: schema.TariffDocument, form: forms.TermsForm, day: date
    ) -> dict[str, Any]:
        symbol = terms.symbols[form.item]
        change = symbol.changes[-1]
        old, new = symbol.basis_on(change.start - DAY), symbol.basis_on(change.start)
        return {"change": change, "old_base": old.base, "new_base": new.base}


class ReplaceIndex(Rebase):
    title = _("Replace a discontinued index")
    intro = _("Upload the successor first. Give it a base value at which the price does not jump.")


class EditFactor(EditTerms):
    form_class = forms.FactorForm
    title = _("Shared factor")
    intro = _("A named part of a formula that several prices can use.")
    section = "factors"


class AddSum(EditTerms):
    form_class = forms.SumForm
    title = _("Sum of prices")
    intro = _("It is only shown, and never billed.")
    section = "sums"


@action
def remove_part(request: HttpRequest, pk: int) -> None:
    """Remove a component, sum, symbol or factor from the terms, or a symbol's last change."""
    section, item = request.POST.get("section", ""), request.POST.get("item", "")

    def remove(document: dict[str, Any]) -> None:
        try:
            if section in ("components", "sums"):
                del document[section][int(item)]
            elif section in ("symbols", "factors"):
                del document[section][item]
            else:
                document["symbols"][item]["changes"].pop()
        except (LookupError, ValueError):
            raise Refusal(
                gettext("This entry has been removed already."), code="already_removed"
            ) from None

    tariff = get_object_or_404(Tariff, pk=pk)
    if request.POST.get("stamp") != str(tariff.stamp):
        raise Refusal(
            gettext("The tariff has changed in the meantime. Please look again."),
            code="tariff_changed",
        )
    since, subject = ALWAYS if section == "changes" else None, gettext("part removed")
    edit_terms(tariff=tariff, edit=remove, subject=subject, since=since, actor=user_of(request))
    messages.success(request, gettext("Removed."))
