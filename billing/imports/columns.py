"""Columns that more than one import has."""

from billing.imports.source import Doubt
from common.core.columns import Column

CONTRACT = Column("Vertragsnummer", "vertragsnr vertrag contract", required=True)
METER = Column(
    "Zählernummer",
    "zaehlernr zaehler zahlernummer meter",
    required=True,
    fallbacks="wmznr wmznummer",
)
DAY = Column(
    "Datum",
    "ablesedatum buchungsdatum buchungstag date",
    "date",
    required=True,
    can_be_constant=True,
)


def doubt_for(unit: str) -> Doubt:
    """Say whether the likes of 12.345 have thousands or decimals in a reading of this unit.

    Meters show whole kWh and MJ, and three decimals of every other unit.
    """
    return "thousands" if unit in ("kWh", "MJ") else "decimal"
