"""Template filters and tags for showing a bill, on the web and in the PDF."""

from decimal import Decimal
from fractions import Fraction

from django import template
from django.utils.safestring import SafeString
from django.utils.text import Truncator
from django.utils.translation import gettext

from billing.documents import differences, phrases, wording
from billing.documents.invoice import SOURCES
from billing.engine.differences import Difference
from billing.engine.supply import MeterState
from billing.formats import sepa
from billing.formats.printed import Buyer
from common import charts, formats
from common.core.numbers import shortest

register = template.Library()
ROOMY_NUMBER = 18

for function in (
    differences.headline,
    differences.part_name,
    differences.part_working,
    phrases.change_in_words,
    phrases.changing,
    phrases.clause,
    phrases.group_title,
    phrases.meter_name,
    phrases.shares,
    phrases.stated,
    phrases.totals,
    phrases.weighted_by,
    wording.line_name,
    wording.line_working,
    wording.net_working,
):
    register.filter(function)


@register.filter
def has_long_numbers(buyer: Buyer) -> bool:
    """Whether the customer number, contract number or Leitweg-ID needs more room than usual."""
    numbers = (buyer.customer_number, buyer.contract_number, buyer.leitweg_id)
    return max(map(len, numbers)) > ROOMY_NUMBER


@register.filter
def origin(reading: MeterState) -> str:
    """Where a reading came from, in German."""
    return SOURCES.get(reading.source, "")


@register.filter
def weight(value: Fraction) -> Decimal:
    """A weight as a decimal of at most four places."""
    return shortest(value, 4)


register.filter("masked", sepa.masked)


@register.simple_tag
def waterfall(difference: Difference, colour: str) -> SafeString:
    """Chart the causes of the difference between two bills, and their sum."""

    def bar(name: str, cents: int) -> charts.Bar:
        return charts.Bar(Truncator(name).chars(28), cents, formats.signed(formats.euro(cents)))

    steps = [bar(differences.part_name(part), part.cents) for part in difference.parts]
    total = bar(gettext("Together"), difference.cents)
    return charts.waterfall(steps, total, colour=colour, summary=differences.headline(difference))
