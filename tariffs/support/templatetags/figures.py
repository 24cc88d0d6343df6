from django import template

from tariffs.support import formats

register = template.Library()

for function in (
    formats.day,
    formats.euro,
    formats.formula,
    formats.iban,
    formats.index_period,
    formats.number,
    formats.period,
    formats.plain_unit,
    formats.price,
    formats.price_unit,
    formats.signed,
    formats.tier,
    formats.whole_euro,
    formats.window,
):
    register.filter(function)


@register.filter(name="abs")
def magnitude(cents: int) -> int:
    return abs(cents)


@register.filter
def oneline(text: str) -> str:
    return " ".join(text.split())
