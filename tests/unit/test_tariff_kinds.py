"""VAT by component, minimum take, flow, return temperature, rebates and seasons, worked by hand."""

from datetime import date

import pytest
import yaml

from billing.documents.wording import line_name, line_working
from billing.engine.cases import calculate_case
from common.core.errors import Refusal
from common.core.validation import validate
from tariffs.engine.checks import check_tariff
from tariffs.engine.library import statutory
from tariffs.engine.schema import TariffDocument


def price(key="heat", base=12, per="heat", unit="ct/kWh", **more):
    return {"key": key, "label": key.title(), "per": per, "unit": unit, "base": base, **more}


def steps(by, *pairs, mode="bands"):
    listed = [{"up_to": up_to, "base": base} for up_to, base in pairs]
    return {"base": None, "tiers": {"mode": mode, "by": by, "steps": listed}}


@pytest.fixture
def bill(tmp_path):
    def calculate(*components, kwh=10_000, m3=None, year=2025, end="12-31", terms=(), **case):
        tariff = {
            "format": 1,
            "name": "t",
            "title": "T",
            "components": list(components),
            **dict(terms),
        }
        days = f"{year - 1}-12-31", f"{year}-{end}"
        meters = [
            {"kind": "heat", "unit": "kWh", "readings": dict(zip(days, (0, kwh), strict=True))}
        ]
        if m3 is not None:
            meters.append(
                {
                    "kind": "warm_water",
                    "unit": "m3",
                    "readings": dict(zip(days, (0, m3), strict=True)),
                }
            )
        case |= {"tariff": "t.yaml", "start": f"{year}-01-01", "end": days[1], "meters": meters}
        for name, data in (("t.yaml", tariff), ("case.yaml", case)):
            (tmp_path / name).write_text(yaml.safe_dump(data))
        return calculate_case(tmp_path / "case.yaml")

    return calculate


def cents(found):
    return [line.net_cents for line in found.lines]


def printed(line):
    return f"{line_name(line)}: {line_working(line)}".replace("\xa0", " ")


@pytest.mark.parametrize(
    ("vat", "gross"), [(7, 210_600), ("reduced", 210_600), ("none", 208_500), (0, 208_500)]
)
def test_water_bears_its_own_vat(bill, vat, gross):
    assert (
        bill(price(base=15), price("water", 10, "warm_water", "EUR/m3", vat=vat), m3=30).gross_cents
        == gross
    )


def test_the_reduced_rate_was_five_percent_in_late_2020(bill):
    fee = price("fee", 366, "contract", "EUR/year", vat="reduced")
    assert [(t.rate, t.net_cents) for t in bill(fee, year=2020).vat] == [(5, 18_400), (7, 18_200)]
    assert [t.rate for t in bill(fee, year=2020, vat_method="period_end").vat] == [5]


def test_a_tariffs_vat_also_holds_for_instalments_and_one_off_amounts(bill):
    charges = [{"date": "2025-02-01", "label": "X", "net": 10}]
    found = bill(price(), terms={"vat": "none"}, payments={"2025-03-01": 100}, charges=charges)
    assert (found.gross_cents, [total.vat_cents for total in found.instalment_vat]) == (
        121_000,
        [0],
    )


def test_a_gross_price_in_euros_a_kwh_loses_no_cents(bill):
    found = bill(price(base="0.0850", unit="EUR/kWh"), kwh=15_000, terms={"quoted_gross_at": 19})
    assert abs(found.gross_cents - 127_500) <= 1


def test_a_gross_price_with_its_own_vat_is_quoted_at_that(bill):
    water = price("water", "10.70", "warm_water", "EUR/m3", vat=7)
    assert cents(bill(price(base="11.90"), water, m3=30, terms={"quoted_gross_at": 19})) == [
        100_000,
        30_000,
    ]


@pytest.mark.parametrize(
    ("terms", "sheet", "blocks"),
    [
        ({"quoted_gross_at": 20}, {}, True),
        ({}, {"gross_vat_rate": 20, "gross": {"heat": "14.40"}}, True),
        ({"quoted_gross_at": 7}, {}, True),
        ({"quoted_gross_at": 20, "vat": 20}, {}, False),
        ({"vat": "heat"}, {"gross_vat_rate": 20, "gross": {"heat": "14.40"}}, False),
        ({"vat": 7}, {"gross": {"heat": "12.84"}}, False),
    ],
)
def test_a_stated_vat_that_would_not_be_billed_blocks_until_vat_says_which(terms, sheet, blocks):
    sheets = [{"start": date(2025, 1, 1), "prices": {"heat": 12}, **sheet}]
    tariff = validate(
        {
            "format": 1,
            "name": "t",
            "title": "T",
            "components": [price()],
            "sheets": sheets,
            **terms,
        },
        TariffDocument,
    )
    assert [f.code for f in check_tariff(tariff, statutory().vat_rates).findings if f.blocks] == [
        "vat"
    ] * blocks


def test_a_minimum_take_has_a_line_of_its_own_and_is_no_consumption(bill):
    found = bill(price(minimum=8000), price("co2", 1), kwh=6500)
    assert (cents(found), found.kwh) == ([78_000, 18_000, 6500], 6500)
    assert found.lines[1].kwh is None
    assert (
        printed(found.lines[1])
        == "Heat (shortfall: 8,000 kWh minimum take, 6,500 kWh used): 1,500 kWh × 12.00 ct/kWh"
    )
    assert cents(bill(price(minimum=8000), kwh=8000)) == [96_000]


def test_a_minimum_shrinks_with_a_part_year_and_follows_vat_zones_and_bands(bill):
    # January to March weigh 450 of 1,000.
    assert cents(bill(price(minimum=8000), kwh=3000, end="03-31")) == [36_000, 600 * 12]
    split = bill(price(minimum=8000), kwh=6000, year=2024).lines[2:]
    assert [(line.quantity, line.vat_rate) for line in split] == [(900, 7), (1100, 19)]
    tiers = ((7000, 12), (None, 10))
    zones = price(minimum=8000, **steps("annual_kwh", *tiers, mode="zones"))
    assert cents(bill(zones, kwh=6500)) == [78_000, 6000, 10_000]
    assert cents(bill(price(minimum=8000, **steps("annual_kwh", *tiers)), kwh=6500)) == [
        65_000,
        15_000,
    ]


def test_a_price_by_flow_follows_the_contracted_flow(bill):
    flow = price("flow", "3.65", "flow", "EUR/year")
    found = bill(flow, flow_lph={"2025-01-01": 400, "2025-04-11": 300})
    assert cents(found) == [400 * 100, 300 * 265]
    assert printed(found.lines[0]) == "Flow: 400 l/h × 3.65 €/year × 100/365 days"
    with pytest.raises(Refusal, match="contracted flow"):
        bill(flow)


@pytest.mark.parametrize(
    ("celsius", "by_band", "by_kelvin"),
    [(40, [-5000], [-5000]), (50, [], []), ("58.5", [10_000], [3500])],
)
def test_the_return_temperature_brings_a_bonus_or_a_surcharge(bill, celsius, by_band, by_kelvin):
    bands = price("back", **steps("return_temperature", (45, "-0.5"), (55, 0), (None, 1)))
    assert cents(bill(bands, return_c=celsius)) == by_band
    each = price("back", "0.1", return_temperature={"above": 55, "below": 45})
    assert cents(bill(each, return_c=celsius)) == by_kelvin
    with pytest.raises(Refusal, match="mean return temperature"):
        bill(each)


def test_a_rebate_is_a_line_for_each_vat_rate_of_what_it_names(bill):
    fee, members = (
        price("fee", 100, "contract", "EUR/year"),
        price("members", -5, "amount", "%", of=["heat"]),
    )
    found = bill(price(), fee, members)
    assert (cents(found), printed(found.lines[2])) == (
        [120_000, 10_000, -6000],
        "Members (on Heat): 1,200.00 € × −5.00 %",
    )
    own = bill(price(), year=2024, rebates=[{"percent": 5, "of": ["heat"]}])
    assert [(line.net_cents, line.vat_rate) for line in own.lines[2:]] == [(-2700, 7), (-3300, 19)]


def test_a_rebate_that_begins_within_the_year_cuts_the_lines_under_it(bill):
    members = price("members", -5, "amount", "%", of=["heat"], start="2025-04-01")
    assert cents(bill(price(), members)) == [54_000, 66_000, -3300]


def test_summer_and_winter_prices_and_a_charge_for_ten_months(bill):
    winter, summer = (
        price("winter", 12, months=[10, 11, 12, 1, 2, 3, 4]),
        price("summer", 8, months=[5, 6, 7, 8, 9]),
    )
    fee = price("fee", 30, "contract", "EUR/month", months=[9, 10, 11, 12, 1, 2, 3, 4, 5, 6])
    assert cents(bill(winter, summer, fee)) == [5300 * 12, 3600 * 12, 1100 * 8, 18_000, 12_000]


@pytest.mark.parametrize(
    ("component", "cause"),
    [
        (price(vat="halb"), "neither a percentage"),
        (price("x", -5, "amount", "%", of=["nothing"]), "nothing is not defined"),
        (price("x", -5, "amount", "%"), "names what it is taken of"),
        (price("x", 5, "contract", "EUR/year", months=[1]), "price per month"),
        (price(return_temperature={"above": 40, "below": 50}), "in that order"),
    ],
)
def test_what_cannot_be_meant_is_refused(bill, component, cause):
    with pytest.raises(Refusal, match=cause):
        bill(component)
