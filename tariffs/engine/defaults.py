"""What tariff format 1 and the price sheets of releases 1.0 and 1.1 mean by a key that is left out.

Stored data depend on these values, so none may ever change. A new key is added here with the value
that keeps the old behaviour. Another default for an old key needs a new format number.
"""

from common.core.records import Defaults

WARM_WATER = Defaults({"temperature_c": "60", "divisor": "1"})
_SERIES = Defaults(
    {
        "source": "",
        "url": "",
        "frequency": "monthly",
        "base_year": None,
        "unit": "",
        "genesis_table": "",
        "genesis_code": "",
        "fictional": False,
        "values": {},
        "provisional": [],
    }
)
_SYMBOL = Defaults(
    {
        "role": "cost",
        "decimals": None,
        "base": None,
        "base_year": None,
        "changes": [],
        "base_date": None,
    },
    parts={
        "window": Defaults({"months": None, "year": None}),
        "changes": Defaults({"chain_factor": None, "decimals": 2, "base": None}),
    },
)
_TIER = Defaults({"up_to": None, "base": None, "flat": False, "on_request": False})
_COMPONENT = Defaults(
    {
        "start": None,
        "end": None,
        "minimum": None,
        "months": [],
        "of": [],
        "return_temperature": None,
        "vat": None,
        "base": None,
        "tiers": None,
        "formula": None,
        "adjusts": [],
        "first_adjustment": None,
        "decimals": 2,
        "rounding": "half_up",
    },
    parts={
        "return_temperature": Defaults({"above": None, "below": None}),
        "tiers": Defaults(parts={"steps": _TIER}),
    },
)
SHEET = Defaults(
    {
        "gross": {},
        "gross_vat_rate": None,
        "index_values": {},
        "provisional": [],
        "reasons": {},
        "fictional": False,
        "note": "",
    }
)
TARIFF = Defaults(
    {
        "notes": [],
        "billing_year_starts": "01-01",
        "proration": "days",
        "vat_method": "split",
        "vat": None,
        "quoted_gross_at": None,
        "degree_days": None,
        "warm_water": {},
        "series": {},
        "symbols": {},
        "factors": {},
        "components": [],
        "sums": [],
        "sheets": [],
    },
    parts={"warm_water": WARM_WATER, "components": _COMPONENT, "sheets": SHEET},
    named_parts={"series": _SERIES, "symbols": _SYMBOL},
)
INDEX_USE = Defaults(parts={"series": _SERIES})
PRICE = Defaults(
    {
        "quoted_gross_at": None,
        "derivation": None,
        "provisional": False,
        "assumed": False,
        "reason": "",
        "vat": None,
    },
    parts={"component": _COMPONENT, "derivation": Defaults(parts={"inputs": INDEX_USE})},
)
EDITION = Defaults(parts={"terms": TARIFF, "prices": PRICE})
