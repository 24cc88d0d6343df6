"""What stored invoices and letters mean by a key that is left out.

Issued documents depend on these values, so none may ever change.
"""

from common.core.records import Defaults
from tariffs.engine.defaults import INDEX_USE, PRICE, WARM_WATER

_LETTERHEAD = Defaults({"heat_name": "Fernwärme"})
_METER_STATE = Defaults({"source": "", "rolled_over": False})
_LINE = Defaults(
    {"share": None, "tier": None, "shortfall": None, "deviation": None, "of": []},
    parts={"share": Defaults({"part_months": []})},
)
_METER_USAGE = Defaults(
    parts={
        "steps": Defaults({"shares": []}, parts={"first": _METER_STATE, "last": _METER_STATE}),
        "estimate": Defaults({"from_later_state": False}, parts={"reading": _METER_STATE}),
    }
)
_PRICE_CHANGE = Defaults(
    {"contributions": [], "fuel_share_percent": None, "fuel_weight_percent": None},
    parts={"contributions": Defaults(parts={"index": INDEX_USE})},
)
_BILL = Defaults(
    {"return_c": None},
    parts={
        "lines": _LINE,
        "meters": _METER_USAGE,
        "warm_water": WARM_WATER,
        "prices": Defaults({"net": None}, parts={"price": PRICE, "change": _PRICE_CHANGE}),
    },
)
INVOICE = Defaults(
    {"debit": None, "note": "", "portal_url": "", "comparison": None},
    parts={"supplier": _LETTERHEAD, "bill": _BILL, "information": Defaults({"weather_source": ""})},
)
LETTER = Defaults(
    {"day_title": "Fällig am", "pay_cents": 0, "links": []},
    parts={"supplier": _LETTERHEAD, "links": Defaults({"code": "", "unit": ""})},
)

# What format 2 has gained since it was first written. Format 1 lacks these keys too.
_ADDRESS = Defaults({"country": "DE"})
_LETTERHEAD_2 = Defaults({"country": "DE", "account_holder": ""})
INVOICE_2 = Defaults(
    {"with_bank_cents": 0, "deferred_cents": 0},
    parts={
        "supplier": _LETTERHEAD_2,
        "buyer": Defaults(parts={"address": _ADDRESS, "site": _ADDRESS}),
    },
)
LETTER_2 = Defaults(parts={"supplier": _LETTERHEAD_2, "address": _ADDRESS})
