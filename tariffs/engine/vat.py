"""What the `vat` of a tariff or a component stands for."""

from datetime import date
from decimal import Decimal

from common.core.periods import Timeline
from tariffs.engine.library import statutory
from tariffs.engine.schema import Component, TariffDocument


def rates_for(vat: str | None, heat: Timeline[Decimal]) -> Timeline[Decimal]:
    """The VAT rates over time that a `vat` setting means. `heat` holds the rates for heat."""
    if vat is None or vat == "heat":
        return heat
    if vat in ("standard", "reduced"):
        return Timeline.of(
            statutory().standard_vat if vat == "standard" else statutory().reduced_vat
        )
    return Timeline.of({date.min: Decimal(0 if vat == "none" else vat)})


def quoted_rate(terms: TariffDocument, component: Component, day: date) -> Decimal | None:
    """The VAT rate that a component's quoted price includes, or None if it is quoted net.

    A component with a rate of its own is quoted at that rate.
    """
    if terms.quoted_gross_at is None or component.unit == "%":
        return None
    quoted = Timeline.of({date.min: terms.quoted_gross_at})
    return rates_for(component.vat, quoted).on(day)
