"""Five more suppliers' published prices, each with the figures that its own page prints."""

from decimal import Decimal

import pytest

from billing.engine.forecast import Demand, annual_cost
from common.core.validation import validate
from tariffs.engine.book import PriceBook
from tariffs.engine.checks import check_tariff
from tariffs.engine.library import statutory
from tariffs.engine.schema import TariffDocument

RATES = statutory().vat_rates


def tariff(start, *rows, **terms):
    """A row is the key, what it is charged for, the unit, the net and gross prices, and more."""
    components, prices, gross = [], {}, {}
    for key, per, unit, amounts, printed, *more in rows:
        components.append({"key": key, "label": key, "per": per, "unit": unit, **dict(*more)})
        prices[key] = amounts
        gross |= {key: printed} if printed else {}
    sheets = [{"start": start, "prices": prices, "gross": gross}]
    document = {"format": 1, "name": "t", "title": "T", "components": components, "sheets": sheets}
    found = validate(document | terms, TariffDocument)
    assert [
        finding.message for finding in check_tariff(found, RATES).findings if finding.blocks
    ] == []
    return found


def year_of(document, kwh, kw=10, **more):
    demand = Demand(Decimal(kw), Decimal(kwh), **more)
    return annual_cost(demand, PriceBook.of_tariff(document), RATES, document.sheets[0].start)


def test_stadtwerke_rinteln_tax_water_lower_and_charge_from_the_third_meter():
    further = {"mode": "zones", "by": "meter_count", "steps": [{"up_to": 2}, {}]}
    document = tariff(
        "2024-04-01",
        ("heat", "heat", "ct/kWh", "17.09", "20.34"),
        ("base", "contract", "EUR/year", "205.00", "243.95"),
        ("water", "warm_water", "EUR/m3", "11.20", "11.98", {"vat": "reduced"}),
        ("water-base", "contract", "EUR/year", "36.00", "38.52", {"vat": "reduced"}),
        (
            "meters",
            "warm_water_meter",
            "EUR/year",
            [0, "28.80"],
            [0, "30.82"],
            {"vat": "reduced", "tiers": further},
        ),
        ("sewage", "warm_water", "EUR/m3", "2.83", None, {"vat": "none"}),
    )
    meters = (("heat", None), *[("warm_water", None)] * 3)
    found = year_of(document, 10_000, warm_water_m3=Decimal(30), meter_sizes=meters)
    assert [(t.rate, t.net_cents) for t in found.vat] == [
        (0, 8490),
        (7, 33_600 + 3600 + 2880),
        (19, 191_400),
    ]


@pytest.mark.parametrize(("kwh", "euros"), [(10_000, 940), (20_000, 1654)])
def test_biowaerme_ersingen_eg_gives_its_own_examples(kwh, euros):
    document = tariff(
        "2022-01-01",
        ("heat", "heat", "ct/kWh", "7.134", None),
        ("base", "contract", "EUR/year", 227, None),
    )
    assert round(year_of(document, kwh).net_cents / 100) == euros


@pytest.mark.parametrize(
    ("start", "heat", "base"),
    [
        ("2020-01-01", "4.165", "59.50"),
        ("2020-07-01", "4.06", "58.00"),
        ("2022-10-01", "3.745", "53.50"),
    ],
)
def test_nahwaerme_burggrumbach_keeps_its_net_prices_through_three_vat_rates(start, heat, base):
    document = tariff(
        start, ("heat", "heat", "ct/kWh", "3.5", heat), ("base", "contract", "EUR/month", 50, base)
    )
    assert year_of(document, 0).gross_cents == Decimal(base) * 1200


def test_stadtwerke_muenster_quote_gross_and_calculate_net():
    zones = {"mode": "zones", "by": "kw", "steps": [{"up_to": 10, "flat": True}, {}]}
    sizes = {
        "mode": "bands",
        "by": "meter_size",
        "steps": [{"up_to": "0.75"}, {"on_request": True}],
    }
    document = tariff(
        "2019-01-01",
        ("heat", "heat", "ct/kWh", "6.083", None),
        ("base", "kw", "EUR/year", ["332.16", "33.22"], None, {"tiers": zones}),
        ("meter", "heat_meter", "EUR/year", ["117.51", None], None, {"tiers": sizes}),
        quoted_gross_at=19,
    )
    found = year_of(document, 20_000, kw=12, meter_sizes=(("heat", Decimal("0.75")),))
    assert abs(found.gross_cents - (121_660 + 33_216 + 2 * 3322 + 11_751)) <= 2


def test_stadtwerke_baunatal_quote_by_the_mwh():
    rows = (
        ("heat", "heat", "EUR/MWh", "77.63", "92.38"),
        ("base", "kw", "EUR/year", "18.18", "21.63"),
    )
    assert year_of(tariff("2022-07-01", *rows), 20_000).net_cents == 155_260 + 18_180
