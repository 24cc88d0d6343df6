"""The demo's networks and tariffs."""

import math
from datetime import date
from decimal import Decimal
from pathlib import Path

from common.audit import save_audited
from common.core.periods import add_months
from common.core.validation import read_file
from tariffs import queries
from tariffs.engine import schema
from tariffs.engine.library import example_names, read_example, statutory, with_values
from tariffs.models import Network, NetworkYear, Tariff
from tariffs.operations.sheets import draft_sheet, publish_sheet, save_draft
from tariffs.operations.terms import import_tariff

CURRENT = "sonnenhang"
YEARS_BACK = 3
# Level, rise a month, size and length in months of the swing.
CURVES = {
    "demo-gas": (124, 0.10, 14, 22),
    "demo-holz": (108, 0.22, 5, 12),
    "demo-waerme": (123, 0.30, 2, 30),
    "demo-lohn": (104, 0.28, 0, 12),
}
EVL_INDEX_VALUES = {
    date(2021, 10, 1): {"L": "110", "I": "105", "E": "100", "W": "95", "S": "120"},
    date(2022, 4, 1): {"E": "130", "W": "100", "S": "140"},
    date(2022, 10, 1): {"L": "113", "I": "108", "E": "160", "W": "105", "S": "165"},
}


def _network(name: str) -> Network:
    network = Network(name=name)
    save_audited(network, actor=None)
    return network


def publish_examples() -> None:
    """Import each bundled example tariff into a network of its own, and publish its sheets."""
    for name in example_names():
        document = read_example(name)
        network = _network(f"Beispielnetz {document.title.split(',')[0].split(' ', 1)[1]}")
        for sheet in import_tariff(document=document, network=network, actor=None).sheets.all():
            publish_sheet(sheet=sheet, actor=None, notify=False)
    figures = NetworkYear(
        network=Tariff.objects.get(name="kriftel").network,
        year=2020,
        energy_sources=[["Erdgas", "100"]],
        renewable_percent=Decimal(0),
        primary_energy_factor=Decimal("1.3"),
        emissions_g_per_kwh=Decimal(300),
        network_loss_mwh=Decimal("59.9"),
    )
    save_audited(figures, actor=None)


def publish_made_up_evl_prices() -> None:
    """Publish sheets with invented index values for the example "evl".

    Its real sheet has clauses only, and its customer's invoice needs prices.
    """
    tariff = Tariff.objects.get(name="evl")
    for start, values in EVL_INDEX_VALUES.items():
        stated = schema.Sheet.model_validate(
            {"start": start, "prices": {}, "index_values": values, "fictional": True}
        )
        proposal = queries.propose_prices(tariff, start, stated)
        prices = {price.component.key: price.amounts for price in proposal.prices}
        note = "Die Indexwerte und damit die Preise dieses Blatts sind für die Demo erfunden."
        sheet = draft_sheet(tariff=tariff, start=start, actor=None, partial=True)
        save_draft(sheet=sheet, content=stated.model_copy(update={"prices": prices, "note": note}))
        publish_sheet(sheet=sheet, actor=None, notify=False)
        tariff.refresh_from_db()


def _co2_price(year: int) -> Decimal:
    official = statutory().series["co2-price"].values
    return official.get(str(year), Decimal(max(25, 60 + 5 * (year - 2026))))


def _made_up_values(today: date) -> dict[str, dict[str, Decimal]]:
    """Invented index values up to two months ago: just enough for the next quarter's sheet."""
    first = date(today.year - YEARS_BACK - 1, 1, 1)
    count = (today.year - first.year) * 12 + today.month - 2
    values = {
        key: {
            f"{add_months(first, month):%Y-%m}": Decimal(
                f"{level + rise * month + swing * math.sin(month / length * math.tau):.1f}"
            )
            for month in range(count)
        }
        for key, (level, rise, swing, length) in CURVES.items()
    }
    return values | {"demo-co2": {str(y): _co2_price(y) for y in range(first.year, today.year + 2)}}


def create_current_network(today: date) -> None:
    """Create the running network, with its tariff, quarterly sheets and yearly figures."""
    network = _network("Sonnenhang (erfunden)")
    document = read_file(Path(__file__).with_name(f"{CURRENT}.yaml"), schema.TariffDocument)
    document = with_values(document, _made_up_values(today))
    tariff = import_tariff(document=document, network=network, actor=None)
    start = date(today.year - YEARS_BACK, 1, 1)
    while start <= today:
        publish_sheet(
            sheet=draft_sheet(tariff=tariff, start=start, actor=None), actor=None, notify=False
        )
        start = add_months(start, 3)
    for year in range(today.year - YEARS_BACK, today.year + 1):
        figures = NetworkYear(
            network=network,
            year=year,
            energy_sources=[["Erdgas", "55"], ["Holzhackschnitzel", "45"]],
            technologies=[
                ["Blockheizkraftwerk", "40"],
                ["Biomassekessel", "45"],
                ["Gaskessel", "15"],
            ],
            renewable_percent=Decimal(45),
            primary_energy_factor=Decimal("0.55"),
            emissions_g_per_kwh=Decimal(128),
            network_loss_mwh=Decimal(92),
            fuel_kwh_per_kwh=Decimal("0.55"),
            emission_factor_kg_per_kwh=Decimal("0.20088"),
            co2_price_eur_per_t=_co2_price(year),
            climate_factor=Decimal(("1.08", "0.99", "1.04")[year % 3]),
            levies="Der CO₂-Preis nach dem BEHG steht als eigene Zeile in der Rechnung.",
        )
        save_audited(figures, actor=None)
