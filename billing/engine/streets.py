"""The order in which one walks from house to house."""

import re

from common.core.spelling import fold


def walking_key(postcode: str, city: str, street: str) -> tuple[str, str, str, int, str]:
    """A key that sorts addresses by town and street, and then by house number: 2, 2a, 10."""
    match = re.search(r"(?<!\d)(\d{1,5})(\s*[a-zA-Z]?(?:\s*[-/,].*)?)$", street)
    name, number, rest = (
        (street[: match.start()], int(match[1]), match[2]) if match else (street, 0, "")
    )
    return postcode, fold(city), re.sub(r"strasse$", "str", fold(name)), number, fold(rest)
