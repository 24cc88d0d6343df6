"""How much of a price change each index caused."""

from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from tariffs.engine.book import PriceBook
from tariffs.engine.library import load_tariff
from tests.unit.worked import case, day, tariff


def change_in(terms, key, on):
    book = PriceBook.of_tariff(terms)
    return book.change_to(book.price_on(terms.component_on(key, day(on)), day(on)), 0)


def change(gas, heat, formula="P0 * (0.2 + 0.5 * G / G0 + 0.3 * W / W0)"):
    terms = tariff(f"""
        series: {{gas: {{label: Gas}}, heat: {{label: Heat}}}}
        symbols:
          G: {{series: gas, role: fuel, window: {{year: -1}}, base: 100}}
          W: {{series: heat, role: market, window: {{year: -1}}, base: 100}}
        components:
          - {{key: ap, label: AP, per: heat, unit: ct/kWh, base: 10, adjusts: [01-01],
             formula: "{formula}"}}
    """)
    values = {name: {"2020": old, "2021": new} for name, (old, new) in (("G", gas), ("W", heat))}
    return change_in(case(indices=values).applied_to(terms), "ap", "2022-01-01")


def parts(found):
    return {part.index.symbol: str(part.amount) for part in found.contributions}


def test_each_index_causes_its_weight_times_its_move():
    found = change(gas=(100, 130), heat=(100, 110))
    assert parts(found) == {"G": "1.50", "W": "0.30"}
    assert (found.difference, found.percent, found.rest) == (Decimal("1.80"), 18, 0)
    assert (found.fuel_share_percent, found.fuel_weight_percent) == (Decimal("83.3"), 50)


def test_the_fuel_share_exceeds_100_percent_when_another_index_pulls_against_it():
    assert change(gas=(100, 112), heat=(100, 90)).fuel_share_percent == 200


def test_a_zero_change_has_no_fuel_share():
    found = change(gas=(100, 106), heat=(100, 90))
    assert (found.difference, found.fuel_share_percent) == (0, None)


def test_a_cap_limits_what_an_index_causes():
    found = change(gas=(100, 200), heat=(100, 100), formula="min(P0 * G / G0 * W / W0; 12)")
    assert parts(found) == {"G": "2.00", "W": "0.00"}


def test_a_rebased_index_is_compared_on_its_new_base():
    found = change_in(load_tariff("kriftel"), "grundpreis", "2021-07-01")
    # L: 89.17 x 0.3 x (100.5 / 61.61 - 112.4 / 69.06); I: 89.17 x 0.1 x 0.3 / 89.1
    assert parts(found) == {"I": "0.03", "L": "0.10"}
    assert (found.difference, found.fuel_share_percent) == (Decimal("0.13"), 0)


def test_sheets_without_index_values_give_old_and_new_price_but_no_breakdown():
    found = change_in(load_tariff("emmendingen"), "arbeitspreis", "2019-01-01")
    assert (str(found.old), str(found.new), found.contributions) == ("7.50", "7.69", ())


INDEX = st.decimals("20", "400", places=1)


@settings(max_examples=60)
@given(
    gas=st.tuples(INDEX, INDEX),
    heat=st.tuples(INDEX, INDEX),
    formula=st.sampled_from(
        [
            "P0 * (0.2 + 0.5 * G / G0 + 0.3 * W / W0) - 1.16",
            "P0 * G / G0 * W / W0",
            "max(P0; min(P0 * G / G0; P0 * W / W0))",
        ]
    ),
)
def test_the_parts_add_up_to_the_change_but_for_rounding(gas, heat, formula):
    found = change(gas, heat, formula)
    explained = sum(part.amount for part in found.contributions)
    # Two prices and two parts are each rounded by at most half a hundredth.
    assert abs(found.new - found.old - explained) <= Decimal("0.02")
    assert explained + found.rest == found.new - found.old
