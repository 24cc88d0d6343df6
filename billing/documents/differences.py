"""The difference between two bills, in words."""

from django.utils.translation import gettext as _

from billing.content import Comparison
from billing.engine.differences import Difference, Part
from common.audit import site_language
from common.formats import euro, number
from tariffs.wording import plain_unit

PRINTED_PARTS, LONGEST_NAME = 3, 30


def part_name(part: Part) -> str:
    names = {
        "length": _("Length of the period"),
        "weather": _("Weather"),
        "use": _("Your consumption"),
        "capacity": _("Contracted capacity"),
        "size": _("Meters, flats or area"),
        "vat": _("VAT"),
        "other": _("One-off amounts and rounding"),
    }
    return part.label or names[part.cause]


def part_working(part: Part, difference: Difference) -> str:
    """Explain one cause of a difference, with its figures before and after."""
    figures = {"before": number(part.before), "after": number(part.after)}
    if part.cause == "weather":
        colder = _("It was colder, which called for {share} more heating.")
        milder = _("It was milder, which called for {share} less heating.")
        return (colder if part.cents > 0 else milder).format(
            share=f"{number(part.after and abs(part.after))} %"
        )
    if part.cause == "use" and difference.knows_weather:
        text = _("With this weather, {before} kWh were to be expected. You have used {after} kWh.")
    elif part.cause in ("price", "co2") and part.after is None:
        text = _("Only one of the two bills has this price.")
    else:
        priced = _("On average {after} instead of {before} {unit}, before VAT.")
        text = {
            "length": _("{after} days instead of {before}. Days in winter count for more heat."),
            "use": _("{after} kWh instead of {before} kWh."),
            "capacity": _("{after} kW instead of {before} kW."),
            "size": _("What your fixed charges are counted by has changed."),
            "vat": _("The rate has changed. All other amounts here include the old rate."),
            "other": _("The invoice has a line of its own for this."),
        }.get(part.cause, priced)
    return text.format(unit=plain_unit(part.unit), **figures)


def headline(difference: Difference) -> str:
    """Sum up a difference in a sentence: the amount, and the largest cause that points that way."""
    cents = difference.cents
    cause = next((part for part in difference.largest if part.cents * cents > 0), None)
    if cause is None:
        return _("It costs as much as the time before.")
    more = _("It costs {amount} more than the time before, mainly {reason}.")
    less = _("It costs {amount} less than the time before, mainly {reason}.")
    return (more if cents > 0 else less).format(amount=euro(abs(cents)), reason=_reason(cause))


def _reason(part: Part) -> str:
    rising, falling = {
        "length": (_("because the period is longer"), _("because the period is shorter")),
        "weather": (_("because it was colder"), _("because it was milder")),
        "use": (_("because you use more heat"), _("because you use less heat")),
        "vat": (_("because VAT has risen"), _("because VAT has fallen")),
        "price": (
            _("because the price “{name}” has risen"),
            _("because the price “{name}” has fallen"),
        ),
    }.get("price" if part.cause == "co2" else part.cause, (_("because of “{name}”"),) * 2)
    return (rising if part.cents > 0 else falling).format(name=part_name(part))


@site_language()
def in_brief(difference: Difference, number: str) -> Comparison:
    """Shorten a difference to the few largest causes that an invoice prints.

    `number` is that of the invoice before.
    """
    largest = difference.largest
    parts = [(part_name(part)[:LONGEST_NAME], part.cents) for part in largest]
    if len(parts) > PRINTED_PARTS + 1:
        parts[PRINTED_PARTS:] = [(_("Others"), sum(part.cents for part in largest[PRINTED_PARTS:]))]
    return Comparison(number, difference.cents, tuple(parts))
