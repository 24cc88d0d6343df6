"""The Leitweg-ID, by which an e-invoice finds its public body."""

import re


def has_valid_check_digits(leitweg_id: str) -> bool:
    """Whether a Leitweg-ID's check digits are right.

    The method is ISO 7064, mod 97-10, with A as 10 and Z as 35. An empty ID has none that could be
    wrong.
    """
    digits = "".join(str(int(char, 36)) for char in re.findall("[0-9A-Za-z]", leitweg_id))
    return not digits or int(digits[:200]) % 97 == 1
