"""Words and charts that explain a price."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django import template
from django.utils import timezone
from django.utils.safestring import SafeString
from django.utils.text import Truncator
from django.utils.translation import gettext as _

from common import charts, formats
from tariffs import wording
from tariffs.engine.changes import PriceChange
from tariffs.engine.prices import TierRange, Working, shown_amount, shown_unit
from tariffs.engine.schema import Component, TariffDocument
from tariffs.models import PriceSheet
from tariffs.presentation import PriceRow

register = template.Library()
for function in (
    wording.conditions,
    wording.relative_window,
    wording.formula,
    wording.index_period,
    wording.plain_unit,
    wording.price,
    wording.price_unit,
    wording.tier,
    wording.window,
):
    register.filter(function)


@register.filter
def sheet_title(sheet: PriceSheet) -> str:
    return _("Price sheet from %(day)s") % {"day": formats.day(sheet.start)}


@register.filter
def sentence(text: str) -> str:
    """Close a text that staff have typed with a full stop, so that another can follow it."""
    return text if text.endswith((".", "!", "?")) else f"{text}."


@register.filter
def price_name(row: PriceRow) -> str:
    return f"{row.price.component.label} {wording.tier(row.range)}".strip()


@register.filter
def base_year(series: Any) -> str:
    """The suffix " (2021 = 100)" for a series that has a base year."""
    return f" ({series.base_year}{formats.NBSP}={formats.NBSP}100)" if series.base_year else ""


@register.filter
def base_prices(component: Component) -> str:
    """A component's base prices with their tiers and units, one to a line."""
    texts = []
    for tier, step in enumerate(component.steps):
        unit = wording.price_unit(component.unit, component.charged_per(tier))
        amount = (
            wording.price(step.base, component.unit)
            if step.base is not None or step.on_request
            else "–"
        )
        price = amount if step.base is None else f"{amount} {unit}"
        texts.append(": ".join(filter(None, (wording.tier(TierRange.of(component, tier)), price))))
    return "\n".join(texts)


@register.filter
def formula_names(terms: TariffDocument) -> str:
    """List the names and functions that a formula of this tariff can use."""
    names = ["P0", "P_prev"]
    for name, symbol in terms.symbols.items():
        names += [name, *([f"{name}0"] if symbol.base else []), f"{name}_prev"]
    return ", ".join([*names, *terms.factors, "min(a; b)", "max(a; b)", "round(a; 3)"])


@register.filter
def worked_out(step: Working) -> str:
    """The formula, the same with its values, and the result, each on a line."""
    lines = [wording.formula(step.formula)]
    if step.filled != step.formula:
        lines += [wording.formula(step.filled), formats.number(step.exact)]
    return "\n= ".join(lines)


@register.filter
def in_plain_words(row: PriceRow) -> str:
    """Say in words how a price changed, and what the main cause was."""
    change, unit = row.change, row.unit
    if change is None:
        return ""
    names = {
        "day": formats.day(row.price.start),
        "old": wording.price(change.old, unit),
        "new": wording.price(change.new, unit),
        "unit": wording.price_unit(unit, row.per),
        "basis": _("net") if row.price.quoted_gross_at is None else _("gross"),
    }
    if row.price.start > timezone.localdate():
        stays = _("On {day} the price stays at {new} {unit} {basis}.")
        rises = _("On {day} the price rises from {old} to {new} {unit} {basis}.")
        falls = _("On {day} the price falls from {old} to {new} {unit} {basis}.")
    else:
        stays = _("On {day} the price stayed at {new} {unit} {basis}.")
        rises = _("On {day} the price rose from {old} to {new} {unit} {basis}.")
        falls = _("On {day} the price fell from {old} to {new} {unit} {basis}.")
    if not change.difference:
        return stays.format(**names)
    return f"{(rises if change.difference > 0 else falls).format(**names)} {_main_cause(change)}"


def _main_cause(change: PriceChange) -> str:
    if not change.contributions:
        return _("No breakdown exists, because the sheets give no index values for it.")
    direction = 1 if change.difference > 0 else -1
    main = max(change.contributions, key=lambda part: part.amount * direction)
    if main.amount * direction <= max(Decimal(0), change.rest * direction):
        return _("The indices do not account for most of this change.")
    return _("The main cause is the index “{label}”, which went from {old} to {new}.").format(
        label=main.index.series.label,
        old=formats.number(main.old_value),
        new=formats.number(main.new_value),
    )


@register.simple_tag
def contribution_chart(row: PriceRow, colour: str) -> SafeString | str:
    """Draw what each index added to a price change. Empty with fewer than two indices."""
    if row.change is None or not row.change.difference or len(row.change.contributions) < 2:
        return ""
    unit = wording.plain_unit(shown_unit(row.unit))
    bars = [
        charts.Bar(
            label=Truncator(part.index.series.label).chars(28),
            value=part.amount,
            text=f"{formats.signed(wording.price(part.amount, row.unit))} {unit}",
            muted=part.amount < 0,
        )
        for part in row.change.contributions
    ]
    return charts.bars(bars, colour=colour, summary=_("What each index added to the price"))


@register.simple_tag
def history_chart(rows: Sequence[PriceRow], colour: str) -> SafeString | str:
    """Draw a gross price over time. Empty with fewer than two prices."""
    points = [
        (
            row.price.start.toordinal(),
            formats.day(row.price.start),
            shown_amount(row.gross, row.unit),
        )
        for row in rows
        if row.gross is not None
    ]
    if len(points) < 2:
        return ""
    unit, summary = wording.price_unit(rows[-1].unit, rows[-1].per), _("The price over time")
    return charts.history(points, colour=colour, stepped=True, summary=summary, unit=unit)
