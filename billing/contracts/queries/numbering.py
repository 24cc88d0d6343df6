"""Proposes customer and contract numbers in the style of those that exist."""

import re
from collections.abc import Collection, Iterator
from itertools import count

from billing.models import Contract, Customer

_NUMBERED = re.compile(r"(.{0,20}?)([0-9]{1,15})")
FIRST = {Contract: "V-1000", Customer: "K-1000"}


def free_numbers(model: type[Contract | Customer], taken: Collection[str] = ()) -> Iterator[str]:
    """Propose unused numbers, counting up in the style of the newest.

    `taken` are numbers that are about to be stored.
    """
    known = [*model.objects.order_by("pk").values_list("number", flat=True), *taken]
    numbered = [match for number in known if (match := _NUMBERED.fullmatch(number))]
    numbered = numbered or [*filter(None, [_NUMBERED.fullmatch(FIRST[model])])]
    prefix, width = numbered[-1][1], len(numbered[-1][2])
    highest = max(int(match[2]) for match in numbered if match[1] == prefix)
    return (f"{prefix}{number:0{width}}" for number in count(highest + 1))
