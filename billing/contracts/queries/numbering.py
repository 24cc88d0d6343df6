"""Proposes customer and contract numbers in the style of those that exist."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import count

from billing.models import Contract, Customer

_NUMBERED = re.compile(r"(.{0,20}?)([0-9]{1,15})")
FIRST = {Contract: "V-1000", Customer: "K-1000"}


def free_numbers(
    model: type[Contract | Customer], taken: Collection[str] = (), like: str = ""
) -> Iterator[str]:
    """Propose unused numbers that continue a series.

    That is the series of the number `like`, or else the commonest among `taken`, which are about
    to be stored, or else the commonest of all. Among equals, the newest counts.
    """
    stored = list(model.objects.order_by("pk").values_list("number", flat=True))
    examples = next(filter(None, map(_parts, ([like], taken, stored, [FIRST[model]]))))
    series = Counter((prefix, len(digits)) for prefix, digits in reversed(examples))
    [((prefix, width), _size)] = series.most_common(1)
    known = [*examples, *_parts([*stored, *taken])]
    highest = max(int(digits) for own, digits in known if (own, len(digits)) == (prefix, width))
    used = {*stored, *taken}
    proposed = (f"{prefix}{number:0{width}}" for number in count(highest + 1))
    return (number for number in proposed if number not in used)


def _parts(numbers: Collection[str]) -> list[tuple[str, str]]:
    """The prefix and the digits of each number that ends in digits."""
    return [(match[1], match[2]) for number in numbers if (match := _NUMBERED.fullmatch(number))]
