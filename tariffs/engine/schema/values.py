"""The small value types of the tariff format."""

import re
from collections.abc import Callable
from datetime import date
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema

from common.core.text import gettext as _
from tariffs.engine import formula

VAT_SERIES = ("heat", "standard", "reduced", "none")
INDEX_PERIOD = r"(19|2[01])[0-9]{2}(-(0[1-9]|1[0-2]|Q[1-4]))?"


def _matching(pattern: str, hint: Callable[[], str]) -> AfterValidator:
    def check(value: str) -> str:
        if not re.fullmatch(pattern, value):
            raise ValueError(_("“{value}” is not valid. {hint}").format(value=value, hint=hint()))
        return value

    return AfterValidator(check)


def _yearly_day(value: str) -> str:
    # Any year without a 29 February will do: that day does not come yearly.
    if not _is_date(f"2001-{value}"):
        cause = _("“{value}” is not a day of every year. Write month and day, like 10-01.")
        raise ValueError(cause.format(value=value))
    return value


def _adjustment_day(value: str) -> str:
    return value if _is_date(value) else _yearly_day(value)


def _is_date(value: str) -> bool:
    try:
        return date.fromisoformat(value).isoformat() == value and "1950" < value < "2200"
    except ValueError:
        return False


def _formula(value: str) -> str:
    try:
        formula.parse(value)
    except formula.BadFormula as error:
        raise ValueError(str(error)) from None
    return value


def _printable(value: str) -> str:
    if re.search(r"[\x00-\x08\x0b-\x1f\ud800-\udfff]", value):
        raise ValueError(_("The text contains control characters."))
    return value


def _vat(value: object) -> str:
    text = str(value).strip().removesuffix("%").strip()
    if text in VAT_SERIES:
        return text
    if not re.fullmatch(r"[0-4]?[0-9](\.[0-9]{1,2})?", text):
        cause = _("“{value}” is neither a percentage nor one of {expected}.")
        raise ValueError(cause.format(value=text[:40], expected=", ".join(VAT_SERIES)))
    return text


Vat = Annotated[str, BeforeValidator(_vat), WithJsonSchema({"type": ["string", "number"]})]
Key = Annotated[
    str,
    _matching(r"[a-z0-9][a-z0-9_-]{0,59}", lambda: _("Use small letters, digits and hyphens.")),
]
Name = Annotated[
    str,
    Field(max_length=30),
    _matching(formula.NAME, lambda: _("Begin with a letter, then use letters and digits.")),
]
IndexPeriod = Annotated[
    str, _matching(INDEX_PERIOD, lambda: _("Write a period like 2021, 2021-Q3 or 2021-07."))
]
Url = Annotated[
    str,
    Field(max_length=500),
    _matching(r"(https?://[^\s\x00-\x1f]+)?", lambda: _("A link begins with https://.")),
]
Label = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_printable)]
Text = Annotated[str, Field(max_length=2000), AfterValidator(_printable)]
Year = Annotated[int, Field(ge=1900, le=2199)]
Decimals = Annotated[int, Field(ge=0, le=formula.MAX_DECIMALS)]
YearlyDay = Annotated[str, AfterValidator(_yearly_day)]
AdjustmentDay = Annotated[str, AfterValidator(_adjustment_day)]
FormulaText = Annotated[str, AfterValidator(_formula)]
