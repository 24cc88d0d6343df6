"""The five bundled tariffs, against their printed sheets and hand calculations."""

from decimal import Decimal

import pytest

from common.core.errors import Refusal
from common.core.validation import read_document, write_document
from tariffs.engine.book import PriceBook
from tariffs.engine.library import example_names, read_example
from tariffs.engine.prices import shown_amount
from tariffs.engine.schema import TariffDocument
from tariffs.presentation import price_list
from tests.unit.worked import VAT, amounts, bill, day, heat, months, nets, price_on, water


@pytest.mark.parametrize("name", example_names())
def test_an_example_survives_the_round_trip_through_yaml_digit_for_digit(name):
    original = read_example(name)
    again = read_document(write_document(original).encode(), TariffDocument, name="again.yaml")
    assert again.model_dump_json() == original.model_dump_json()


def test_kriftel_rounds_the_three_month_means_to_one_decimal_before_the_clause():
    # 21.8333 becomes 21.8 and 185.8333 becomes 185.8: 43.96 x (0.5 + 0.5 x 2) = 65.94
    egix, gas = (
        months("2021-10", "21.8", "21.8", "21.9"),
        months("2021-10", "185.8", "185.8", "185.9"),
    )
    assert amounts("kriftel", "verbrauchspreis", "2022-01-01", EGIX=egix, GI=gas) == ["65.94"]


def test_kriftel_reads_the_wage_quarter_of_month_minus_six_against_the_chained_base():
    # 89.17 x (0.6 + 0.1 x 1 + 0.3 x 123.22 / 61.61) = 89.17 x 1.3 = 115.921
    indices = {"I": months("2021-04", *["89.1"] * 6), "L": {"2021-Q3": "123.22", "2021-Q4": "1"}}
    assert amounts("kriftel", "grundpreis", "2022-03-31", **indices) == ["115.92"]


@pytest.mark.parametrize(
    ("name", "symbol", "on", "base"),
    [
        ("kriftel", "L", "2021-06-30", "69.06"),
        ("kriftel", "L", "2021-07-01", "61.61"),
        ("emmendingen", "HHS", "2018-12-31", "56.9"),
        ("emmendingen", "HHS", "2019-01-01", "57.0"),
        ("emmendingen", "EG", "2014-01-01", "85.9"),
        ("emmendingen", "EG", "2019-01-01", "76.3"),
    ],
)
def test_each_rebasing_starts_from_the_rounded_base_value_before(name, symbol, on, base):
    assert str(read_example(name).symbols[symbol].basis_on(day(on)).base) == base


@pytest.mark.parametrize(("year", "price"), [(2022, "4.20"), (2024, "6.30"), (2026, "8.40")])
def test_the_behg_surcharge_is_the_emission_factor_times_the_statutory_co2_price(year, price):
    assert amounts("kriftel", "behg", f"{year}-06-01") == [price]


def test_no_co2_price_is_assumed_for_2027_but_a_case_may_give_one():
    with pytest.raises(Refusal, match=r"CO2 .* has no value for 2027"):
        amounts("kriftel", "behg", "2027-01-01")
    assert amounts("kriftel", "behg", "2027-01-01", CO2={"2027": "70"}) == ["9.80"]


def test_kriftel_shows_the_gross_sum_of_energy_price_and_surcharge_in_cents():
    prices = price_list(PriceBook.of_tariff(read_example("kriftel")), day("2021-02-01"), VAT)
    [total] = prices.sums
    assert str(shown_amount(total.gross, total.unit)) == "4.596"
    assert str(prices.rows[0].gross) == "128.08"


def test_a_price_quoted_gross_becomes_net_to_four_decimals():
    price = price_on("krummesse", "arbeitspreis", "2020-01-01")
    assert str(price.net(0)) == "9.2437"  # 11.00 / 1.19
    assert [str(price.gross(0, Decimal(rate))) for rate in (19, 16)] == ["11.00", "10.72"]


def test_the_clause_of_a_gross_tariff_gives_a_gross_price_too():
    # 250 x (0.21 + 0.74 x 1.1 + 0.05 x 1.2) = 271.00, and 271.00 / 1.19 = 227.7311
    indices = {"I": months("2020-05", *["110"] * 6), "L": {"2020-Q2": "120"}}
    price = price_on("krummesse", "grundpreis", "2021-01-01", **indices)
    assert (str(price.amounts[0]), str(price.net(0))) == ("271.00", "227.7311")


def test_a_misprinted_price_is_billed_as_published():
    assert amounts("krummesse", "grundpreis", "2020-01-01") == ["247.81"]


def test_emmendingen_rounds_each_ratio_and_each_weighted_ratio_to_three_decimals():
    # 80 / 57 = 1.404, x 0.25 = 0.351; 100 / 76.3 = 1.311, x 0.45 = 0.590
    # 7 x 1.241 - 1.16 = 7.527. Without the steps it would be 7.52.
    indices = {"HHS": {"2019": "80"}, "EG": {"2019": "100"}}
    assert amounts("emmendingen", "arbeitspreis", "2020-01-01", **indices) == ["7.53"]


def test_a_gross_price_on_a_half_cent_rounds_up():
    assert (
        str(price_on("emmendingen", "arbeitspreis", "2018-01-01").gross(0, Decimal(19))) == "8.93"
    )


def test_a_price_without_a_clause_holds_until_it_is_replaced():
    assert amounts("emmendingen", "leistungspreis", "2030-01-01") == ["20.00"]


@pytest.mark.parametrize(
    ("kw", "net"), [("49", "66.00"), ("49.1", "180.00"), ("170", "180.00"), ("240", "216.00")]
)
def test_a_band_includes_its_upper_bound(kw, net):
    found = bill("emmendingen", "2018-01-01", "2018-12-31", kw=kw)
    assert nets(found, "abrechnungspreis") == [net]


def test_a_price_on_request_comes_from_the_contract():
    own = {"abrechnungspreis": "480"}
    found = bill("emmendingen", "2018-01-01", "2018-12-31", kw=300, own_prices=own)
    assert nets(found, "abrechnungspreis") == ["480.00"]


@pytest.mark.parametrize(
    ("kw", "expected"), [("4", ["400.00"]), ("10", ["400.00"]), ("12.5", ["400.00", "100.00"])]
)
def test_bergkamp_charges_a_flat_zone_and_each_further_kw_pro_rata(kw, expected):
    terms = ("bergkamp", "2023-01-01", "2023-12-31")
    assert nets(bill(*terms, kw=kw), "grundpreis") == expected


def test_bergkamp_reads_the_same_series_in_two_windows():
    # Twice the base values give the factor 1.5, and the base values themselves give 1.
    indices = {
        "Lohn": {"2023": "203.6", "2024": "101.8"},
        "Invest": {"2023": "215.6", "2024": "107.8"},
    }
    assert amounts("bergkamp", "grundpreis", "2025-01-01", **indices) == ["600.00", "60.00"]
    assert amounts("bergkamp", "messpreis", "2025-01-01", **indices) == ["139.25"]


def test_evl_adjusts_its_capacity_price_in_october_to_whole_euros():
    # 33.702 x 1.05 = 35.39 and 33.702 x 1.15 = 38.76
    indices = {"L": {"2020": "110", "2021": "120"}, "I": {"2020": "100", "2021": "110"}}
    assert amounts("evl", "leistungspreis", "2022-09-30", **indices) == ["35"]
    assert amounts("evl", "leistungspreis", "2022-10-01", **indices) == ["39"]


def test_evl_bills_warm_water_and_each_of_its_meters_only_where_there_is_one():
    half_year = months("2020-07", *["100"] * 6)
    indices = {"L": {"2019": 100}, "I": {"2019": 100}} | dict.fromkeys("EWS", half_year)
    period, counted = ("2021-04-01", "2021-09-30"), {"2021-03-31": 0, "2021-09-30": 4}
    meters = [heat(counted), water(counted), water(counted)]
    found = bill("evl", *period, kw=10, indices=indices, meters=meters)
    assert nets(found, "warmwasser") == ["52.30"]  # 8 m3 x 125 kWh x 5.23 ct
    assert nets(found, "messpreis") == ["46.13"]  # 2 x 46 x 183 / 365
    without = bill("evl", *period, kw=10, indices=indices)
    assert {line.component for line in without.lines} == {"leistungspreis", "arbeitspreis"}
