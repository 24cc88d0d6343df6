"""The XML of libmbus, plain or normalised. A file may hold many answers, one after the other."""

import re
from collections.abc import Iterator
from decimal import Decimal

from lxml import etree

from billing.formats.meters.records import Record, telegram_of
from billing.formats.meters.samples import BadSample, Sample, moment_of, require_heat, unusable
from common.core.text import gettext as _

QUANTITIES = {
    "energy": "energy",
    "volume": "volume",
    "flow temperature": "flow",
    "return temperature": "return",
    "time point": "time",
    "error flags": "fault",
}
PREFIXES = {"": 0, "my": -6, "m": -3, "k": 3, "M": 6, "G": 9, "T": 9}
"""The power of ten for each prefix of a unit. Older versions write T where they mean 10^9."""
UNIT = re.compile(r"\s*(1e-?\d{1,2}|0\.0*1|10{0,9})?\s*(my|[mkMGT])?\s*(Wh|J|m\^3|deg C|°C)\s*")
ERROR_BITS = 0b11110


def read_libmbus(text: str) -> Iterator[Sample]:
    """Read the samples in libmbus XML. A damaged answer gives an unusable sample."""
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise BadSample(_("A meter's XML has no DOCTYPE and no entities."))
    _before, *answers = text.split("<MBusData>")
    if not answers:
        raise BadSample(_("This XML file is not from libmbus."))
    for answer in answers:
        number = re.search(r"<Id>\s*(\w{1,20})\s*</Id>", answer)
        meter = number[1].zfill(8) if number else ""
        try:
            yield from _samples(meter, "".join(answer.partition("</MBusData>")[:2]))
        except BadSample as error:
            yield unusable(meter, error)


def _samples(meter: str, body: str) -> Iterator[Sample]:
    try:
        root = etree.fromstring(f"<MBusData>{body}")
    except (etree.XMLSyntaxError, ValueError):
        raise BadSample(_("Its XML is damaged or cut off.")) from None
    require_heat(root.findtext(".//Medium"))
    status = root.findtext(".//Status", "").strip()
    is_faulty = re.fullmatch(r"[0-9A-Fa-f]{2}", status) and int(status, 16) & ERROR_BITS
    records = filter(None, map(_record, root.iter("DataRecord")))
    taken = moment_of(root.findtext(".//Timestamp", ""))
    return telegram_of(meter, taken, records, f"Status {status}" if is_faulty else None).samples()


def _record(element: etree._Element) -> Record | None:
    texts = {child.tag: (child.text or "").strip() for child in element}
    storage = texts.get("StorageNumber", "0")
    is_own = all(texts.get(name, "0") == "0" for name in ("Tariff", "Device"))
    if not (is_own and texts.get("Function", "").startswith("Inst") and storage[:9].isdecimal()):
        return None
    name, _bracket, unit = (texts.get("Quantity") or texts.get("Unit", "")).partition("(")
    quantity = QUANTITIES.get(name.strip().lower())
    record = Record(quantity or "", int(storage[:9]), texts.get("Value", ""))
    if quantity in ("time", "fault"):
        return record
    match = UNIT.fullmatch(texts.get("Unit", "") if "Quantity" in texts else unit.removesuffix(")"))
    if not (quantity and match):
        return None
    factor = Decimal(match[1] or 1).scaleb(PREFIXES[match[2] or ""])
    return record._replace(unit=match[3], factor=factor)
