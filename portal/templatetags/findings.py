"""Leads from a finding of the price check to the field that cures it."""

from django import template
from django.urls import reverse

from tariffs.engine.checks import Finding
from tariffs.engine.schema import TariffDocument
from tariffs.models import IndexSeries, Tariff

register = template.Library()
IN_COMPONENT = {
    "tier_gap": "mode",
    "date_gap": "end",
    "magnitude": "base",
    "season_gap": "months_0",
}
IN_SHEET = {"differs": "reason:{}", "gross": "reason:{}", "provisional": "provisional:{}"}


@register.simple_tag
def cure(finding: Finding, tariff: Tariff) -> str:
    """The URL of the page, and of the field on it, where a finding can be put right."""
    code, key = finding.code, finding.component
    terms = TariffDocument.model_validate(tariff.terms)
    if series := IndexSeries.objects.filter(key=finding.series).first():
        return reverse("staff:series_edit", args=[series.pk]) + "#id_source"
    if code == "vat":
        return reverse("staff:tariff_general", args=[tariff.pk]) + "#id_vat"
    if code == "unchecked":
        return reverse("staff:index_upload")
    if code == "no_market_element":
        return reverse("staff:symbol", args=[tariff.pk]) + "#id_role"
    drafts = tariff.sheets.drafts()
    if finding.start and (draft := drafts.filter(start=finding.start).first()):
        field = IN_SHEET.get(code, "price:{}:0").format(key)
        return reverse("staff:sheet_edit", args=[draft.pk]) + f"#id_{field}"
    place = [at for at, component in enumerate(terms.components) if component.key == key][:1]
    field = IN_COMPONENT.get(code, "formula") if place else "label"
    return reverse("staff:component", args=[tariff.pk, *place]) + f"#id_{field}"
