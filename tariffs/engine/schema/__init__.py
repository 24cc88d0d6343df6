"""The tariff format. One schema serves the YAML file, the staff editor and the database."""

from tariffs.engine.schema.components import Component, Tier, Tiers
from tariffs.engine.schema.indices import Basis, Change, Series, Symbol, Window
from tariffs.engine.schema.tariff import Sheet, Sum, TariffDocument, WarmWater

__all__ = [
    "Basis",
    "Change",
    "Component",
    "Series",
    "Sheet",
    "Sum",
    "Symbol",
    "TariffDocument",
    "Tier",
    "Tiers",
    "WarmWater",
    "Window",
]
