"""The models of tariffs, price sheets, indices, networks and weather."""

from tariffs.models.indices import IndexSeries, IndexValue, VatRate
from tariffs.models.networks import Network, NetworkYear
from tariffs.models.sheets import (
    EarlierTerms,
    PriceCorrection,
    PriceSheet,
    SheetPdf,
    SheetWithdrawal,
    Tariff,
)
from tariffs.models.weather import ClimateFactor, DegreeDays, WeatherStation

__all__ = [
    "ClimateFactor",
    "DegreeDays",
    "EarlierTerms",
    "IndexSeries",
    "IndexValue",
    "Network",
    "NetworkYear",
    "PriceCorrection",
    "PriceSheet",
    "SheetPdf",
    "SheetWithdrawal",
    "Tariff",
    "VatRate",
    "WeatherStation",
]
