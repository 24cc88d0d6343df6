"""A line's name and working, for the pages and the XML alike."""

from decimal import Decimal
from fractions import Fraction

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from billing.engine.bill import AppliedPrice, Line, YearShare
from common import formats
from common.core.numbers import round_to
from common.formats import NBSP
from tariffs import wording
from tariffs.engine.prices import NET_DECIMALS, shown_unit


def line_name(line: Line) -> str:
    """A line's label, with its tier, shortfall, basis or return temperature in brackets."""
    notes = [wording.tier(line.tier)]
    if missing := line.shortfall:
        kwh = {
            "least": formats.number(missing.minimum_kwh),
            "used": formats.number(missing.used_kwh),
        }
        notes.append(_("shortfall: {least} kWh minimum take, {used} kWh used").format(**kwh))
    if line.of:
        notes.append(_("on {names}").format(names=", ".join(line.of)))
    if (deviation := line.deviation) and line.unit != "EUR":
        text = _("return temperature {celsius} °C: {kelvin} K × {price} {unit}")
        figures = {
            "celsius": formats.number(deviation.return_c),
            "kelvin": formats.number(deviation.kelvin),
        }
        price, unit = wording.price(deviation.price_per_kelvin, line.unit), shown_unit(line.unit)
        notes.append(text.format(price=price, unit=wording.plain_unit(unit), **figures))
    return f"{line.label} ({'; '.join(filter(None, notes))})" if any(notes) else line.label


def line_working(line: Line) -> str:
    """The factors that a pocket calculator multiplies to get the line's amount."""
    if line.unit == "EUR":
        return _("one-off")
    factors = [_quantity(line)] if line.per != "contract" or line.quantity != 1 else []
    unit = wording.plain_unit(shown_unit(line.unit))
    factors.append(f"{wording.price(line.unit_price, line.unit)}{NBSP}{unit}")
    if line.unit == "EUR/month":
        factors.append("12")
    if line.share:
        factors.append(_share(line.share))
    return " × ".join(factors)


def net_working(applied: AppliedPrice) -> str:
    """The division that turns a price quoted gross into the net price that the lines use."""
    divisor = 1 + (applied.price.quoted_gross_at or Decimal(0)) / 100
    gross, net = applied.amount, applied.net
    if net is None and gross is not None:
        net = round_to(Fraction(gross) / Fraction(divisor), NET_DECIMALS)
    return f"{formats.number(gross)} / {formats.number(divisor)} = {formats.number(net)}"


def _quantity(line: Line) -> str:
    if line.per == "amount":
        return formats.euro(int(line.quantity * 100))
    count = abs(int(line.quantity))
    units = {
        "kw": "kW",
        "area_m2": "m²",
        "flow": "l/h",
        "contract": "",
        "flat": ngettext("dwelling", "dwellings", count),
        "delivery_point": ngettext("supply point", "supply points", count),
        "heat_meter": ngettext("metering device", "metering devices", count),
        "warm_water_meter": ngettext("metering device", "metering devices", count),
    }
    unit = "m³" if line.unit == "EUR/m3" else units.get(line.per, "kWh")
    return f"{formats.number(line.quantity)}{NBSP}{unit}".strip(NBSP)


def _share(share: YearShare) -> str:
    if not share.by_months:
        return _("{days}/{year} days").format(days=share.whole, year=share.of).replace(" ", NBSP)
    parts = [str(share.whole)] * bool(share.whole)
    parts += [f"{days}/{length}" for days, length in share.part_months]
    months = f"({' + '.join(parts)})" if share.part_months else parts[0]
    return _("{months}/12 months").format(months=months)
