"""Exact arithmetic: fractions in, decimals out, and never a float."""

from decimal import Decimal
from fractions import Fraction
from typing import Literal

Exact = Decimal | Fraction | int
Rounding = Literal["half_up", "up", "down"]


def round_to(value: Exact, decimals: int, rounding: Rounding = "half_up") -> Decimal:
    """Round to a number of decimals. Both "up" and a half move away from zero."""
    numerator, denominator = value.as_integer_ratio()
    units, rest = divmod(abs(numerator) * 10**decimals, denominator)
    if rest and (rounding == "up" or (rounding == "half_up" and 2 * rest >= denominator)):
        units += 1
    return Decimal(f"{-units if numerator < 0 else units}E-{decimals}")


def shortest(value: Exact, max_decimals: int = 6) -> Decimal:
    """The value with no trailing zeros, rounded only if it has more than `max_decimals`."""
    denominator = round_to(value, max_decimals).as_integer_ratio()[1]
    decimals = next(count for count in range(max_decimals + 1) if 10**count % denominator == 0)
    return round_to(value, decimals)


def decimals_of(value: Decimal) -> int:
    return max(0, -int(value.as_tuple().exponent))


def to_cents(euros: Exact) -> int:
    return int(round_to(Fraction(euros) * 100, 0))


def to_euros(cents: int) -> Decimal:
    return Decimal(cents).scaleb(-2)


def with_vat(net: Exact, vat_rate: Decimal) -> Fraction:
    """The exact gross amount. The rate is in percent."""
    return Fraction(net) * (100 + Fraction(vat_rate)) / 100


def without_vat(gross: Exact, vat_rate: Decimal) -> Fraction:
    """The exact net amount. The rate is in percent."""
    return Fraction(gross) * 100 / (100 + Fraction(vat_rate))
