"""Named values, as wmbusmeters' drivers and LoRaWAN payload decoders give them.

A name ends in its unit. Without the words that all totals share, what is left says which register
it is: nothing for the heat total, "target" for the value of `target_date`, or "cooling".
"""

import re
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache

from billing.formats.meters.samples import JOULES, UNITS, Telegram, fault_of, moment_of, number_of

Register = frozenset[str]
Fields = Mapping[str, object]
TOTAL: Register = frozenset()
_COMMON = frozenset(
    ("total", "energy", "consumption", "heat", "heating", "at", "accumulated", "volume", "water")
)
_DATES = frozenset(("date", "datetime", "time"))
_TEMPERATURES = {
    **dict.fromkeys(("flow", "forward", "supply", "inlet", "t1"), "flow"),
    **dict.fromkeys(("return", "outlet", "t2"), "return"),
}
_FAULTS = re.compile(r"(current_)?status|errors?(_(flags?|codes?))?|alarms?|info_?codes?")


@lru_cache(maxsize=4096)
def _meaning(name: str) -> tuple[str, Register]:
    """Read a name as a unit, "flow", "return", "fault" or "date", with its register."""
    name = re.sub(r"_?([kKMG]?Wh|[MG]J)$", lambda unit: f"_{unit[1].lower()}", name)
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name)
    *words, last = name.lower().split("_")
    if last in UNITS:
        return UNITS[last], frozenset(words) - _COMMON - _DATES
    sensor = {*words, last} - {"temperature", "temp", "c"}
    if len(sensor) == 1 and len(words) > 0 and (side := _TEMPERATURES.get(sensor.pop())):
        return side, TOTAL
    if _FAULTS.fullmatch(name.lower()):
        return "fault", TOTAL
    return "date", frozenset((*words, last)) - _COMMON - _DATES


def telegram_from(meter: str, taken: datetime | date | None, fields: Fields) -> Telegram:
    """Build a telegram from a message's named values."""
    energies: dict[Register, tuple[Decimal, str]] = {}
    volumes: dict[Register, tuple[Decimal, str]] = {}
    dates: dict[Register, object] = {}
    temperatures: dict[str, Decimal | None] = {}
    faults = []
    for name, value in fields.items():
        meaning, register = _meaning(name[:80])
        if meaning == "date":
            dates.setdefault(register, value)
        elif meaning == "fault":
            faults.append(value)
        elif meaning in ("flow", "return"):
            temperatures.setdefault(meaning, number_of(value))
        elif (number := number_of(value)) is not None:
            registers = energies if meaning in JOULES else volumes
            if register not in registers or "heat" in name:
                registers[register] = number, meaning
    totals = energies or volumes
    return Telegram(
        meter=meter,
        taken=taken,
        energy=energies.get(TOTAL),
        volume_m3=volumes[TOTAL][0] if TOTAL in volumes else None,
        flow_c=temperatures.get("flow"),
        return_c=temperatures.get("return"),
        fault=fault_of(*faults),
        stored=[(moment_of(dates[r]), *total) for r, total in totals.items() if r and r in dates],
    )
