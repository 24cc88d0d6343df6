"""Starting points for a first tariff, and the indices that heat clauses usually read."""

from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any

from common.core.validation import validate
from tariffs.engine.library import example_names, read_example
from tariffs.engine.schema import Series, TariffDocument


def _official(label: str, table: str, code: str, base_year: int) -> Series:
    source = ", ".join(filter(None, (f"Destatis, GENESIS-Online {table}", code)))
    return Series(
        label=label, source=source, base_year=base_year, genesis_table=table, genesis_code=code
    )


USUAL_SERIES = {
    "waermepreisindex-2020": _official("Wärmepreisindex", "61111-0006", "CC13-77", 2020),
    "erdgas-handel-2021": _official(
        "Erdgas, bei Abgabe an Handel und Gewerbe", "61241-0006", "GP19-352222", 2021
    ),
    "investitionsgueter-2021": _official("Investitionsgüter", "61241-0004", "GP-X008", 2021),
    "tarifverdienste-energie-2020": _official(
        "Tarifverdienste Energieversorgung", "62231-0001", "WZ08-D", 2020
    ),
    "verbraucherpreise-2020": _official("Verbraucherpreisindex", "61111-0002", "", 2020),
    "fernwaerme-2020": _official("Verbraucherpreise Fernwärme", "61111-0004", "CC13-0455", 2020),
}
_SYMBOLS = {
    "G": ("erdgas-handel-2021", "fuel"),
    "W": ("waermepreisindex-2020", "market"),
    "I": ("investitionsgueter-2021", "cost"),
}
_ENERGY_CLAUSE, _FIXED_CLAUSE = "P0 * (0.5 * G / G0 + 0.5 * W / W0)", "P0 * (0.5 + 0.5 * I / I0)"


@cache
def example_titles() -> dict[str, str]:
    return {name: read_example(name).title for name in example_names()}


def copy_of_example(example: str, *, name: str, title: str) -> TariffDocument:
    """Copy an example's terms under a new name, without the other supplier's prices and notes."""
    own = {"name": name, "title": title, "notes": (), "sheets": ()}
    return validate(dict(read_example(example)) | own, TariffDocument)


def simple_tariff(
    *,
    name: str,
    title: str,
    start: date,
    energy_ct: Decimal,
    contract_eur: Decimal | None,
    kw_eur: Decimal | None,
    clause: bool,
    base_date: date | None = None,
) -> TariffDocument:
    """Build a tariff of up to three prices, with a first sheet.

    The clause's weights are there to be replaced. Its base values are the indices' values for
    `base_date`, and without one they are 100.
    """
    priced = (
        ("arbeitspreis", "Arbeitspreis", "heat", "ct/kWh", energy_ct, _ENERGY_CLAUSE),
        ("grundpreis", "Grundpreis", "contract", "EUR/year", contract_eur, _FIXED_CLAUSE),
        ("leistungspreis", "Leistungspreis", "kw", "EUR/year", kw_eur, _FIXED_CLAUSE),
    )
    components: list[dict[str, Any]] = []
    for key, label, per, unit, base, formula in priced:
        if base or per == "heat":
            moves = {
                "formula": formula,
                "adjusts": ["01-01"],
                "first_adjustment": date(start.year + 1, 1, 1),
            }
            components.append(
                {"key": key, "label": label, "per": per, "unit": unit, "base": base}
                | (moves if clause else {})
            )
    used = {
        s: _SYMBOLS[s] for s in _SYMBOLS if any(f"{s}0" in c.get("formula", "") for c in components)
    }
    base_value: dict[str, Any] = {"base_date": base_date} if base_date else {"base": 100}
    window = {"window": {"months": [-15, -4]}, "decimals": 1, **base_value}
    document = {
        "format": 1,
        "name": name,
        "title": title,
        "series": {key: USUAL_SERIES[key] for key, _role in used.values()},
        "symbols": {
            symbol: {"series": key, "role": role, **window} for symbol, (key, role) in used.items()
        },
        "components": components,
        "sheets": [{"start": start, "prices": {c["key"]: c["base"] for c in components}}],
    }
    return validate(document, TariffDocument)
