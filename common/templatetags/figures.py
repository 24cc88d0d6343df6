from django import template

from common import formats

register = template.Library()

for function in (
    formats.day,
    formats.euro,
    formats.iban,
    formats.number,
    formats.period,
    formats.signed,
    formats.whole_euro,
):
    register.filter(function)


@register.filter(name="abs")
def magnitude(cents: int) -> int:
    return abs(cents)


@register.filter
def oneline(text: str) -> str:
    return " ".join(text.split())
