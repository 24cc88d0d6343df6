"""Tiers, quantities, cuts and VAT, each worked out by hand."""

from dataclasses import replace

import pytest

from billing.engine.calculation import calculate
from billing.engine.calendar import open_periods
from billing.engine.forecast import Demand, annual_cost, mixed_price_ct
from common.core.errors import Refusal
from common.core.periods import Period, Timeline
from tariffs.engine.book import PriceBook
from tariffs.engine.clauses import MissingPrice
from tariffs.engine.library import load_tariff
from tests.unit.worked import VAT, bill, case, day, heat, nets, quantities, starts, tariff, water


def charging(component, rest=""):
    return tariff(f"components: [{{key: p, label: Preis, {component}}}]\n{rest}")


def tiered(per, unit, mode, by, steps, more="", rest=""):
    tiers = f"tiers: {{mode: {mode}, by: {by}, steps: [{steps}]}}"
    return charging(f"per: {per}, unit: {unit}, {tiers}, {more}", rest)


PER_KW = charging("per: kw, unit: EUR/year, base: 36.50")
YEARLY = charging("per: contract, unit: EUR/year, base: 1200")
ENERGY = charging("per: heat, unit: ct/kWh, base: 10")
KWH_STEPS = "{up_to: 10000, base: 10}, {base: 8}"


@pytest.mark.parametrize(
    ("kw", "expected"),
    [(4, ["500.00"]), (20, ["1000.00"]), (120, ["1000.00", "3200.00", "600.00"])],
)
def test_capacity_zones_price_each_slice_from_a_minimum_capacity(kw, expected):
    steps = "{up_to: 20, base: 50}, {up_to: 100, base: 40}, {base: 30}"
    assert (
        nets(bill(tiered("kw", "EUR/year", "zones", "kw", steps, "minimum: 10"), kw=kw)) == expected
    )


@pytest.mark.parametrize(
    ("kwh", "expected"), [(10_000, ["1000.00"]), (15_000, ["1000.00", "400.00"])]
)
def test_consumption_zones_price_each_slice_and_an_unused_zone_has_no_line(kwh, expected):
    assert (
        nets(bill(tiered("heat", "ct/kWh", "zones", "annual_kwh", KWH_STEPS), kwh=kwh)) == expected
    )


def test_consumption_zones_shrink_with_a_part_year_by_degree_days():
    terms = tiered("heat", "ct/kWh", "zones", "annual_kwh", KWH_STEPS)
    assert quantities(bill(terms, "2021-01-01", "2021-03-31", kwh=6000)) == [4500, 1500]


def test_each_zone_is_shared_among_the_price_periods_by_their_consumption():
    sheets = "sheets: [{start: 2021-07-01, prices: {p: [12, 9]}}]"
    terms = tiered("heat", "ct/kWh", "zones", "annual_kwh", KWH_STEPS, rest=sheets)
    found = bill(
        terms, meters=[heat({"2020-12-31": 0, "2021-06-30": 12_000, "2021-12-31": 16_000})]
    )
    assert quantities(found) == [7500, 2500, 4500, 1500]
    assert nets(found) == ["750.00", "300.00", "360.00", "135.00"]


@pytest.mark.parametrize(("kwh", "net"), [(4500, "450.00"), (4501, "360.08")])
def test_a_consumption_band_prices_everything_and_shrinks_with_a_part_year(kwh, net):
    terms = tiered("heat", "ct/kWh", "bands", "annual_kwh", KWH_STEPS)
    assert nets(bill(terms, "2021-01-01", "2021-03-31", kwh=kwh)) == [net]


def test_an_energy_price_chosen_by_capacity_is_cut_when_the_band_changes():
    terms = tiered("heat", "ct/kWh", "bands", "kw", "{up_to: 30, base: 10}, {base: 8}")
    found = bill(terms, capacity_kw={"2021-01-01": 20, "2021-02-01": 30, "2021-04-01": 31})
    assert nets(found) == ["450.00", "440.00"]


def test_each_meter_pays_the_price_of_its_size():
    steps = "{up_to: 2.5, base: 60}, {up_to: 10, base: 150}, {on_request: true}"
    terms = tiered("heat_meter", "EUR/year", "bands", "meter_size", steps)
    year = {"2020-12-31": 0, "2021-12-31": 1}
    meters = [heat(year, size_qp=size) for size in ("1.5", "2.5", "6")]
    assert nets(bill(terms, meters=meters)) == ["120.00", "150.00"]
    with pytest.raises(Refusal, match="meter 1 depends on its size"):
        bill(terms)


@pytest.mark.parametrize(
    ("component", "contract", "net"),
    [
        ("per: contract, unit: EUR/month, base: 7.50", {}, "90.00"),
        ("per: area_m2, unit: EUR/year, base: 4.20", {"area_m2": "132.5"}, "556.50"),
        ("per: area_m2, unit: EUR/month, base: 0.35", {"area_m2": "100"}, "420.00"),
        ("per: flat, unit: EUR/year, base: 25", {"flats": 6}, "150.00"),
        ("per: delivery_point, unit: EUR/year, base: 25", {"delivery_points": 3}, "75.00"),
        ("per: heat, unit: EUR/kWh, base: 0.1234", {}, "1234.00"),
        ("per: heat, unit: ct/kWh, base: -0.5", {"kwh": 10_001}, "-50.01"),
    ],
)
def test_a_price_is_multiplied_by_what_it_is_charged_for(component, contract, net):
    assert nets(bill(charging(component), **contract)) == [net]


@pytest.mark.parametrize(
    ("per", "key"), [("kw", "capacity_kw"), ("area_m2", "area_m2"), ("flat", "flats")]
)
def test_a_missing_quantity_is_named(per, key):
    with pytest.raises(Refusal, match=rf"Preis needs .*\({key}\)"):
        bill(charging(f"per: {per}, unit: EUR/year, base: 1"))


def test_a_quantity_above_the_last_tier_is_refused():
    with pytest.raises(Refusal, match="no tier for 31: the last one ends at 30"):
        bill(tiered("contract", "EUR/year", "bands", "kw", "{up_to: 30, base: 10}"), kw=31)


WITH_WATER = [
    heat({"2020-12-31": 0, "2021-12-31": 1000}),
    water({"2020-12-31": 0, "2021-12-31": 23}),
]


@pytest.mark.parametrize(
    ("component", "rest", "net"),
    [
        ("per: warm_water, unit: EUR/m3, base: 9.50", "", "218.50"),
        ("per: warm_water, unit: ct/kWh, base: 10", "", "287.50"),
        ("per: warm_water, unit: ct/kWh, base: 10", "warm_water: {temperature_c: 50}", "230.00"),
        ("per: warm_water, unit: ct/kWh, base: 10", "warm_water: {divisor: 1.15}", "250.00"),
        ("per: energy, unit: ct/kWh, base: 10", "", "387.50"),
    ],
)
def test_warm_water_is_priced_by_volume_or_by_the_heat_in_it(component, rest, net):
    assert nets(bill(charging(component, rest), meters=WITH_WATER)) == [net]


def test_a_warm_water_meter_on_a_tariff_without_a_price_for_it_is_refused():
    with pytest.raises(Refusal, match=r"Meter 2 counts warm water .* no price"):
        bill(ENERGY, meters=WITH_WATER)


def test_a_change_of_capacity_cuts_the_price_per_kw_but_neither_flat_zone_nor_band():
    capacity = {"2018-01-01": 10, "2018-04-11": 20}
    found = bill("emmendingen", "2018-01-01", "2018-12-31", capacity_kw=capacity)
    assert nets(found, "leistungspreis") == ["54.79", "290.41"]  # 100 and 265 days of 365
    assert nets(found, "abrechnungspreis") == ["66.00"]
    assert starts(found, "arbeitspreis") == ["2018-01-01"]
    capacity = {"2023-01-01": 8, "2023-10-20": 15}
    found = bill("bergkamp", "2023-01-01", "2023-12-31", capacity_kw=capacity)
    assert nets(found, "grundpreis") == ["400.00", "40.00"]  # 5 kW x 40 x 73 / 365


def test_fixed_charges_are_cut_at_new_year_and_consumption_is_not():
    period = ("2019-10-01", "2020-03-31")
    assert nets(bill(YEARLY, *period)) == ["302.47", "298.36"]  # 92 / 365 and 91 / 366
    assert nets(bill(ENERGY, *period)) == ["1000.00"]


def test_by_months_a_part_month_counts_by_its_days():
    found = bill(YEARLY, "2021-02-15", "2021-04-06", proration="months")
    assert nets(found) == ["170.00"]  # 14 / 28 + 1 + 6 / 30 months


def test_a_single_day_is_a_period():
    assert nets(bill(PER_KW, "2021-05-05", "2021-05-05", kw=10)) == ["1.00"]


def test_a_meter_exchange_cuts_no_line():
    meters = [heat({"2020-12-31": 0, "2021-05-05": 1}), heat({"2021-05-05": 0, "2021-12-31": 1})]
    assert nets(bill(charging("per: heat_meter, unit: EUR/year, base: 50"), meters=meters)) == [
        "50.00"
    ]


def test_vat_is_taken_once_from_the_sum_of_the_lines():
    charges = [{"date": "2021-05-01", "label": "Fee", "net": "0.02"}] * 3
    assert bill(ENERGY, kwh=0, charges=charges).vat_cents == 1  # 1.14 ct; line by line it is 0


def test_vat_follows_each_day_unless_the_last_days_rate_applies_throughout():
    def vat(method):
        found = bill(ENERGY, "2022-01-01", "2022-12-31", vat_method=method)
        return {total.rate: total.vat_cents for total in found.vat}

    assert vat("split") == {19: 12160, 7: 2520}  # 640 and 360 per mille of 1,000 EUR
    assert vat("period_end") == {7: 7000}


def test_a_one_off_credit_is_a_line_of_its_own_at_the_rate_of_its_date():
    charges = [{"date": "2022-11-01", "label": "Goodwill", "net": "-50"}]
    line = bill(ENERGY, "2022-01-01", "2022-12-31", charges=charges).lines[-1]
    assert (line.label, line.net_cents, line.vat_rate) == ("Goodwill", -5000, 7)


def test_the_vat_in_the_instalments_is_taken_once_per_rate_of_their_dates():
    payments = {"2022-08-01": 100, "2022-09-01": 100, "2022-10-01": 107, "2023-01-05": "-53.50"}
    found = bill(ENERGY, "2022-01-01", "2022-12-31", payments=payments)
    # 200 x 19 / 119 = 31.93, where one by one it would be 31.94
    assert {total.rate: total.vat_cents for total in found.instalment_vat} == {19: 3193, 7: 350}
    assert found.balance_cents == 114680 - 25350


def test_a_bill_and_its_negated_twin_add_up_to_zero():
    found = bill(ENERGY, payments={"2021-05-01": 100})
    twin = found.negated()
    assert (found.gross_cents, twin.gross_cents, twin.balance_cents) == (119000, -119000, -109000)


def test_an_invoice_needs_a_published_price_but_a_forecast_may_assume_the_latest():
    supply, terms = (
        case("2022-01-01", "2022-01-31", kwh=1000, kw=10).to_supply(),
        load_tariff("kriftel"),
    )
    with pytest.raises(MissingPrice, match=r"\(verbrauchspreis\) on 2022-01-01"):
        calculate(supply, PriceBook.of_tariff(terms, "none"), VAT)
    forecast = calculate(replace(supply, estimate=True), PriceBook.of_tariff(terms, "latest"), VAT)
    assert forecast.assumes_prices
    assert nets(forecast, "verbrauchspreis") == ["60.28"]


def test_the_standard_house_costs_a_year_at_the_prices_of_one_day():
    book = PriceBook.of_tariff(load_tariff("kriftel"))
    found = annual_cost(Demand.standard(15), book, VAT, day("2021-02-01"))
    # 15 x 107.63 + 27 x 35.12 + 27 x 3.50 = 2657.19, plus 504.87 VAT
    assert (found.gross_cents, str(mixed_price_ct(found))) == (316206, "11.71")


def test_a_billing_year_need_not_be_the_calendar_year():
    supply = Period(day("2021-03-15"), day("2022-12-31"))
    billed = [Period(day("2021-03-15"), day("2021-04-30"))]
    periods = open_periods(supply, Timeline.of({supply.start: "07-01"}), billed)
    assert [f"{period.start} {period.end}" for period in periods] == [
        "2021-05-01 2021-06-30",
        "2021-07-01 2022-06-30",
        "2022-07-01 2022-12-31",
    ]
