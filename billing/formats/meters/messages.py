"""JSON from wmbusmeters and LoRaWAN network servers: one message, a list, or one to a line."""

import json
import re
from collections.abc import Iterator
from decimal import Decimal

from billing.formats.meters import lorawan
from billing.formats.meters.fields import telegram_from
from billing.formats.meters.samples import BadSample, Sample, moment_of, require_heat, unusable
from common.core.text import gettext as _

_DECODER = json.JSONDecoder(parse_float=Decimal, parse_constant=str)
_START = re.compile(r"[^\s,\[\]\x1a\x00]")
_NEXT_LINE = re.compile(r"[\r\n]\{")
MOST_DAMAGED = 100


def read_messages(text: str) -> Iterator[Sample]:
    """Read the samples in JSON messages. A damaged message gives an unusable sample."""
    position, damaged = 0, 0
    while start := _START.search(text, position):
        try:
            message, position = _DECODER.raw_decode(text, start.start())
        except (ValueError, ArithmeticError, RecursionError):
            following = _NEXT_LINE.search(text, start.end())
            position, damaged = following.start() if following else len(text), damaged + 1
            if damaged > MOST_DAMAGED:
                raise BadSample(_("Its JSON is damaged or cut off.")) from None
            yield unusable("", _("Its JSON is damaged or cut off."))
        else:
            yield from _samples(message if isinstance(message, dict) else {})


def _samples(message: dict[str, object]) -> Iterator[Sample]:
    # The storage of The Things Stack wraps each message.
    if isinstance(wrapped := message.get("result"), dict):
        message = wrapped
    is_lorawan = lorawan.is_event(message)
    meter = lorawan.meter_of(message) if is_lorawan else str(message.get("id") or "")
    try:
        if is_lorawan:
            telegram = lorawan.read_uplink(message)
        else:
            require_heat(message.get("media"))
            taken = message.get("timestamp") or message.get("timestamp_utc")
            telegram = telegram_from(meter, moment_of(taken), message)
        yield from telegram.samples() if telegram else ()
    except BadSample as error:
        yield unusable(meter, error)
