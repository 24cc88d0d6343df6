"""What other suppliers' clauses need, each worked out by hand."""

import pytest

from common.core.errors import Refusal
from tests.unit.worked import amounts, bill, months, nets, price_on, starts, tariff


def clause(formula, *, symbol="window: {year: -1}, base: 100", series="", component="", rest=""):
    return tariff(f"""
        series: {{gas: {{label: Gas, {series}}}, oil: {{label: Oil}}}}
        symbols: {{G: {{series: gas, {symbol}}}}}
        components:
          - {{key: ap, label: AP, per: heat, unit: ct/kWh, base: 10, adjusts: [01-01],
             formula: "{formula}", {component}}}
        {rest}
    """)


GAS = {"2020": "100", "2021": "110", "2022": "121"}


def test_a_chained_price_builds_on_the_rounded_price_and_the_index_before():
    terms = clause("P_prev * (0.45 + 0.55 * G / G_prev)", component="first_adjustment: 2022-01-01")
    # 10 x 1.055 = 10.55, and 10.55 x 1.055 = 11.13025
    prices = [amounts(terms, "ap", f"{year}-01-01", G=GAS) for year in (2021, 2022, 2023)]
    assert prices == [["10"], ["10.55"], ["11.13"]]


def test_a_chain_goes_on_from_the_published_price_even_if_that_departs_from_the_clause():
    sheet = "sheets: [{start: 2022-01-01, prices: {ap: 12.00}}]"
    terms = clause("P_prev * G / G_prev", rest=sheet)
    assert amounts(terms, "ap", "2023-01-01", G=GAS) == ["13.20"]


def test_a_chain_without_a_first_price_names_what_is_missing():
    with pytest.raises(Refusal, match=r"No price is published for AP \(ap\) on 2021-12-31"):
        amounts(clause("P_prev * G / G_prev"), "ap", "2022-01-01", G=GAS)


@pytest.mark.parametrize(("gas", "price"), [("50", "8.00"), ("110", "11.00"), ("200", "15.00")])
def test_a_second_formula_caps_and_floors_the_price(gas, price):
    terms = clause("max(0.8 * P0; min(P0 * G / G0; P0 * (1 + 0.25 * G / G0)))")
    assert amounts(terms, "ap", "2022-01-01", G={"2021": gas}) == [price]


def test_one_factor_moves_several_components_and_zones_and_one_index_has_two_base_values():
    terms = tariff("""
        series: {wages: {label: Wages, frequency: annual, values: {2020: 120}}}
        symbols:
          L: {series: wages, window: {year: -1}, base: 100}
          M: {series: wages, window: {year: -1}, base: 80}
        factors: {F: 0.5 + 0.5 * L / L0}
        components:
          - {key: ap, label: AP, per: heat, unit: ct/kWh, base: 10, formula: P0 * F,
             adjusts: [01-01]}
          - {key: mp, label: MP, per: contract, unit: EUR/year, base: 10, formula: P0 * M / M0,
             adjusts: [01-01]}
          - key: gp
            label: GP
            per: kw
            unit: EUR/year
            tiers: {mode: zones, by: kw, steps: [{up_to: 20, base: 50}, {base: 30}]}
            formula: P0 * F
            adjusts: [01-01]
    """)
    prices = [amounts(terms, key, "2021-01-01") for key in ("ap", "mp", "gp")]
    assert prices == [["11.00"], ["15.00"], ["55.00", "33.00"]]


@pytest.mark.parametrize(
    ("decimals", "rounding", "price"),
    [
        (0, "half_up", "12"),
        (0, "up", "13"),
        (2, "half_up", "12.35"),
        (2, "down", "12.34"),
        (6, "half_up", "12.345679"),
        (6, "down", "12.345678"),
    ],
)
def test_a_price_is_rounded_as_its_component_says(decimals, rounding, price):
    terms = clause("P0 * G / G0", component=f"decimals: {decimals}, rounding: {rounding}")
    assert amounts(terms, "ap", "2022-01-01", G={"2021": "123.456789"}) == [price]


@pytest.mark.parametrize(
    ("values", "price"),
    [
        (months("2021-01", *["100"] * 11, "160"), "10.50"),
        ({"2021-Q1": "100", "2021-Q2": "100", "2021-Q3": "110", "2021-Q4": "130"}, "11.00"),
        (months("2021-01", *["100"] * 12) | {"2021": "120"}, "12.00"),
    ],
    ids=["months", "quarters", "published value first"],
)
def test_an_annual_value_is_the_published_one_or_the_mean_of_all_its_parts(values, price):
    assert amounts(clause("P0 * G / G0"), "ap", "2022-01-01", G=values) == [price]


def test_eleven_months_do_not_make_an_annual_value():
    with pytest.raises(Refusal, match=r"G \(Gas\) has no value for 2021 \(2021-12\)"):
        amounts(clause("P0 * G / G0"), "ap", "2022-01-01", G=months("2021-01", *["100"] * 11))


def test_a_mean_stays_exact_unless_the_symbol_rounds_it():
    window, values = "window: {months: [-3, -1]}, base: 100", months("2021-10", "100", "100", "101")
    exact = clause("P0 * G / G0", symbol=window, component="decimals: 4")
    rounded = clause("P0 * G / G0", symbol=f"{window}, decimals: 1", component="decimals: 4")
    assert amounts(exact, "ap", "2022-01-01", G=values) == ["10.0333"]
    assert amounts(rounded, "ap", "2022-01-01", G=values) == ["10.0300"]


def test_the_values_of_a_case_outrank_those_of_the_tariff_file():
    terms = clause("P0 * G / G0", series="values: {2021: 150}")
    assert amounts(terms, "ap", "2022-01-01") == ["15.00"]
    assert amounts(terms, "ap", "2022-01-01", G=months("2021-01", *["90"] * 12)) == ["9.00"]


def test_a_successor_replaces_a_discontinued_index_with_its_own_base_value():
    change = "changes: [{start: 2022-01-01, series: oil, base: 55}]"
    terms = clause("P0 * G / G0", symbol=f"window: {{year: -1}}, base: 100, {change}")
    assert amounts(terms, "ap", "2021-12-31", G=GAS) == ["10.00"]
    after = price_on(terms, "ap", "2022-01-01", G=GAS)
    assert (str(after.amounts[0]), after.derivation.inputs[0].series_key) == ("20.00", "oil")


def test_a_price_on_provisional_index_values_is_provisional():
    terms = clause("P0 * G / G0", series="values: {2020: 100, 2021: 110}, provisional: [2021]")
    assert [price_on(terms, "ap", f"{y}-01-01").provisional for y in (2021, 2022)] == [False, True]


def test_a_division_by_a_zero_index_names_component_date_and_place():
    with pytest.raises(Refusal, match=r"AP \(2022-01-01\).*P0 \* G0 ▸/ G.*divides by zero"):
        amounts(clause("P0 * G0 / G"), "ap", "2022-01-01", G={"2021": "0"})


def test_a_levy_follows_its_own_dates_and_may_be_zero():
    terms = tariff("""
        series:
          levy: {label: Levy, frequency: stepwise, values: {2025-07: 2.89, 2026-01: 0}}
        symbols: {U: {series: levy, window: {months: [0, 0]}}}
        components:
          - {key: ap, label: AP, per: heat, unit: ct/kWh, base: 10}
          - {key: levy, label: Levy, per: heat, unit: EUR/MWh, start: 2025-10-01, formula: U / 0.85,
             adjusts: [01-01, 07-01]}
    """)
    found = bill(terms, "2025-09-01", "2026-01-31", kwh=5600)
    # Weights 30 + 360 + 170: 3,600 kWh fall on the fourth quarter, at 2.89 / 0.85 = 3.40.
    assert starts(found, "levy") == ["2025-10-01", "2026-01-01"]
    assert nets(found, "levy") == ["12.24", "0.00"]
    assert nets(found, "ap") == ["560.00"]


def test_a_component_may_get_new_terms_from_a_date():
    terms = tariff("""
        components:
          - {key: ap, label: AP, per: heat, unit: ct/kWh, base: 10, end: 2021-03-31}
          - {key: ap, label: AP, per: heat, unit: EUR/MWh, base: 120, start: 2021-04-01}
    """)
    assert nets(bill(terms)) == ["450.00", "660.00"]


def test_the_derivation_shows_the_formula_with_its_numbers_and_the_values_used():
    derivation = price_on(clause("P0*(0,4+0.6*G/G0)"), "ap", "2022-01-01", G=GAS).derivation
    [working] = derivation.tiers[0].workings
    assert working.formula == "P0 × (0.4 + 0.6 × G / G0)"
    assert working.filled == "10 × (0.4 + 0.6 × 110 / 100)"
    assert str(working.exact) == "10.6"
    assert derivation.inputs[0].ordered_values == [("2021", 110)]
