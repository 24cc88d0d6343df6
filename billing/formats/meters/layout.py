"""Finds the columns of an export by their titles, in German, English or Danish."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from billing.formats.meters.samples import UNITS
from common.core.spelling import fold

_UNIT_IN_TITLE = re.compile(r"(?:^|[\s_(\[/,])([kmg]?wh|[kmg]?j|m[3³])[)\]]?$", re.IGNORECASE)
_OTHER_REGISTER = re.compile(
    "kaelte|kuehl|cool|køl|tarif|rueck|back|retur|vorjahr|vormonat|previous|last|differen|delta|max"
)
_DUE = "stichtag|due|target"
ROLES = {
    "due_day": f"({_DUE})s?(datum|date)?",
    "due_value": f".*({_DUE}).*",
    "unit": "(mass|mess)?einheit|enhed|unit|uom",
    "flow": "vorlauf(temp.*)?|(flow|forward|supply|fremløbs?)temp.*|fremløb|temperature?1|t1",
    "return": "ruecklauf(temp.*)?|(return|retur)(temp.*)?|temperature?2|t2",
    "fault": ".*(infokode|infocode|fehler|error|fault|stoerung|alarm).*",
    "meter": ".*(serien?n|serial|(zae?hler|meter|maler|geraete?|device|fabrikations)(n[oru]|id)).*"
    "|.*(sekundaeradresse|secondaryaddress)|zaehler|meter|maler|device|geraet",
    "time": ".*(zeitpunkt|zeitstempel|timestamp|tidspunkt|datum|date|dato|ablesezeit|readingtime).*"
    "|created|takenat|readat",
    "clock": "uhrzeit|zeit|time|tid",
    "quantity": "(mess)?groesse|quantity|register|kanal|channel|medium|messart",
    "volume": "(total|gesamt)?volumen?1?",
    "value": ".*(energ|waerme|heat|varme|stand|wert|value|reading|værdi|total).*",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in ROLES.items()}


@dataclass
class Layout:
    """The places and units of an export's columns, by their roles."""

    header: Sequence[object]
    places: dict[str, int] = field(default_factory=dict)
    units: dict[str, str | int] = field(default_factory=dict)
    """A column's unit, or the place of the column that has it."""

    @property
    def is_complete(self) -> bool:
        return {"meter", "time", "value"} <= self.places.keys()


def is_other_register(text: str) -> bool:
    """Whether a title names something besides the heat total, such as cooling or a maximum."""
    return bool(_OTHER_REGISTER.search(fold(text)))


def layout_of(header: Sequence[object]) -> Layout:
    """Work out from a row of titles which column has which role and unit."""
    layout, unit_columns = Layout(header), []
    for at, title in enumerate(str(cell).strip()[:100] for cell in header[:500]):
        unit = _UNIT_IN_TITLE.search(title)
        name = fold(title[: unit.start()] if unit else title.replace("°C", ""))
        role = _role(name, UNITS[unit[1].lower()] if unit else "")
        if role == "unit":
            unit_columns.append(at)
        elif role and layout.places.setdefault(role, at) == at and unit:
            layout.units[role] = UNITS[unit[1].lower()]
    places = layout.places
    if "time" not in places and "clock" in places:
        places["time"] = places.pop("clock")
    for role in {"value", "due_value"} & places.keys() - layout.units.keys():
        if places[role] + 1 in unit_columns:
            layout.units[role] = places[role] + 1
        elif len(unit_columns) == 1 and unit_columns[0] - 1 != places.get("volume"):
            layout.units[role] = unit_columns[0]
    return layout


def _role(name: str, unit: str) -> str:
    role = next((role for role, pattern in _PATTERNS.items() if pattern.fullmatch(name)), "")
    if unit and not name:
        return "volume" if unit == "m3" else "value"
    is_share = re.search("verbrauch|consumption|forbrug", name) and not re.search(
        "total|gesamt", name
    )
    return "" if role in ("value", "due_value") and (is_other_register(name) or is_share) else role
