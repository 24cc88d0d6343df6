"""Uplinks from The Things Stack and ChirpStack, with the fields of the device's payload decoder."""

import binascii
from base64 import b64decode
from collections.abc import Mapping
from typing import Any

from billing.formats.meters.fields import Fields, telegram_from
from billing.formats.meters.samples import UNITS, BadSample, Telegram, moment_of, require_heat
from common.core.text import gettext as _

NUMBERS = (
    "serial",
    "serial_number",
    "serialNumber",
    "meter_id",
    "meterId",
    "meter_number",
    "meter",
)
_PLAIN_NUMBERS = (0x03, 0x04, 0x06, 0x07, 0x0B, 0x0C, 0x0E)
"""The M-Bus codes for a current value, binary or decimal."""


def is_event(message: Fields) -> bool:
    """Whether a message comes from The Things Stack or ChirpStack."""
    return "end_device_ids" in message or "deviceInfo" in message


def _part(message: Fields, *names: str) -> Mapping[str, Any]:
    parts = (message.get(name) for name in names)
    return next((part for part in parts if isinstance(part, dict)), {})


def _payload(message: Fields) -> Mapping[str, Any]:
    return _part(_part(message, "uplink_message") or message, "decoded_payload", "object")


def meter_of(message: Fields) -> str:
    """The number of the meter that a message comes from.

    It is the number in the payload, else the device's tag or attribute `meter`, else its EUI.
    """
    device, uplink = (
        _part(message, "end_device_ids", "deviceInfo"),
        _part(message, "uplink_message"),
    )
    places = (_payload(message), _part(device, "tags"), _part(uplink, "attributes"))
    named = (str(place[key]) for place in places for key in NUMBERS if place.get(key))
    number = next(named, "").removesuffix(".0")
    eui = str(device.get("dev_eui") or device.get("devEui") or "")
    return number.zfill(8) if number.isdecimal() else number or eui


def read_uplink(message: Fields) -> Telegram | None:
    """Read an uplink as a telegram. None for a join, a status report and the like."""
    uplink = _part(message, "uplink_message") or message
    raw, payload = uplink.get("frm_payload") or uplink.get("data"), _payload(message)
    if not payload:
        if raw:
            raise BadSample(_("Its payload is not decoded. Give the device a payload decoder."))
        return None
    require_heat(payload.get("medium"))
    fields: dict[str, object] = {}
    for name, value in payload.items():
        unit = payload.get(f"{name}_unit") or (name == "energy" and _energy_unit(raw, payload))
        if isinstance(value, dict):
            unit, value = value.get("unit"), value.get("value")
        unit = UNITS.get(str(unit or "m3" * (name == "volume")).lower())
        fields[f"{name}_{unit}" if unit else name] = value
    taken = uplink.get("received_at") or message.get("received_at") or message.get("time")
    return telegram_from(meter_of(message), moment_of(taken), fields)


def _energy_unit(raw: object, payload: Fields) -> str:
    """The unit of `energy`, which Elvaco's decoder drops but the first M-Bus record has.

    The decoder gives kWh for every meter that counts watt-hours. What it gives for joules is not
    known.
    """
    try:
        _format, length, code, *rest = b64decode(str(raw), validate=True)
    except (binascii.Error, ValueError):
        return "kWh" if not raw and {"serial", "error_flag"} <= payload.keys() else ""
    counts_wh = code <= 0x07 or (code == 0xFB and rest[:1] in ([0], [1]))
    return "kWh" if length in _PLAIN_NUMBERS and counts_wh else ""
