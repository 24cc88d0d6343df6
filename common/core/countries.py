"""Countries by their ISO 3166 codes, with their names in German and English."""

import gettext
from functools import cache

from common.core.spelling import fold

GERMANY = "DE"
_ALSO_CALLED = {
    "AT": "A",
    "BE": "B",
    "CZ": "Tschechische Republik",
    "DE": "D, BRD",
    "ES": "E",
    "FR": "F",
    "GB": "UK, Großbritannien, Great Britain, England, Schottland, Scotland, Wales, Nordirland",
    "HU": "H",
    "IT": "I",
    "LI": "FL",
    "LU": "L",
    "MD": "Moldawien",
    "NL": "Holland, The Netherlands",
    "NO": "N",
    "PT": "P",
    "RU": "Russland, Russia",
    "SE": "S",
    "TR": "Turkey",
    "US": "Vereinigte Staaten von Amerika",
    "VA": "Vatikan, Vatikanstadt, Vatican",
}
"""Everyday names and vehicle codes that the standard lacks."""


@cache
def names(language: str = "de") -> dict[str, str]:
    """Each country's usual name by its code, in the order of the names."""
    usual = {code: spellings[0] for code, spellings in _spellings(language).items()}
    return dict(sorted(usual.items(), key=lambda pair: fold(pair[1])))


def code_of(text: str) -> str | None:
    """The two-letter code for a country's code or its German or English name, if it is known."""
    return _codes().get(fold(text))


@cache
def _codes() -> dict[str, str]:
    also = {code: others.split(", ") for code, others in _ALSO_CALLED.items()}
    return {
        fold(spelling): code
        for table in (also, _spellings("en"), _spellings("de"))
        for code, spellings in table.items()
        for spelling in spellings
    }


def _spellings(language: str) -> dict[str, list[str]]:
    """Each country's names and codes in the standard, the usual name first."""
    import pycountry  # Slow to load.

    words = gettext.translation("iso3166-1", pycountry.LOCALES_DIR, [language], fallback=True)
    kinds = ("common_name", "name", "official_name")
    return {
        country.alpha_2: [
            *(words.gettext(name) for kind in kinds if (name := getattr(country, kind, ""))),
            *(country.alpha_2, country.alpha_3),
        ]
        for country in pycountry.countries
    }
