from tariffs.models.indices import IndexSeries, IndexValue, VatRate
from tariffs.models.networks import Network, NetworkYear
from tariffs.models.sheets import EarlierTerms, PriceSheet, SheetPdf, Tariff

__all__ = [
    "EarlierTerms",
    "IndexSeries",
    "IndexValue",
    "Network",
    "NetworkYear",
    "PriceSheet",
    "SheetPdf",
    "Tariff",
    "VatRate",
]
