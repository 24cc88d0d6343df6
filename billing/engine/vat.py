"""VAT, calculated once per rate."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.engine.bill import Line, VatTotal
from billing.engine.supply import Instalment
from common.core.errors import Refusal
from common.core.numbers import round_to, shortest, without_vat
from common.core.periods import Timeline
from common.core.text import gettext as _
from common.core.text import show_date


def rate_on(rates: Timeline[Decimal], day: date) -> Decimal:
    """The VAT rate on a day. Refuses if none is known."""
    rate = rates.on(day)
    if rate is None:
        raise Refusal(
            _("No VAT rate is known for {day}.").format(day=show_date(day)), code="vat_rate_missing"
        )
    return shortest(rate)


def vat_on(lines: Iterable[Line]) -> tuple[VatTotal, ...]:
    """The lines' net totals by rate, with the VAT on each total."""
    net: Counter[Decimal] = Counter()
    for line in lines:
        net[line.vat_rate] += line.net_cents
    return tuple(
        VatTotal(rate, cents, int(round_to(cents * Fraction(rate) / 100, 0)))
        for rate, cents in sorted(net.items())
    )


def vat_in(instalments: Iterable[Instalment], rates: Timeline[Decimal]) -> tuple[VatTotal, ...]:
    """The VAT that the instalments contained, at the rate of each one's date (UStG § 14 (5))."""
    gross: Counter[Decimal] = Counter()
    for instalment in instalments:
        gross[rate_on(rates, instalment.day)] += instalment.gross_cents
    totals = []
    for rate, cents in sorted(gross.items()):
        vat_cents = int(round_to(cents - without_vat(cents, rate), 0))
        totals.append(VatTotal(rate, cents - vat_cents, vat_cents))
    return tuple(totals)
