from decimal import Decimal
from fractions import Fraction

from django import template

from billing.documents import wording
from billing.documents.invoice import SOURCES
from billing.engine.supply import MeterState
from common.core.numbers import shortest

register = template.Library()
register.filter(wording.line_name)
register.filter(wording.line_working)
register.filter(wording.net_working)


@register.filter
def origin(reading: MeterState) -> str:
    return SOURCES.get(reading.source, "")


@register.filter
def weight(value: Fraction) -> Decimal:
    return shortest(value, 4)
