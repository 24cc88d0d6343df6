"""Why a bill has changed. All expected amounts are worked out by hand."""

from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from billing.engine.differences import explain_difference
from tests.unit.worked import bill, tariff

INDEXED = tariff("""
    series:
      gas: {label: Gas, frequency: annual, values: {2021: 100, 2022: 130, 2023: 130}}
      wage: {label: Lohn, frequency: annual, values: {2021: 100, 2022: 110, 2023: 110}}
      co2-price: {label: CO2, frequency: annual, values: {2021: 25, 2022: 30, 2023: 30}}
    symbols:
      G: {series: gas, base: 100, window: {year: 0}}
      L: {series: wage, base: 100, window: {year: 0}}
      C: {series: co2-price, window: {year: 0}}
    components:
      - {key: energy, label: Arbeit, per: energy, unit: ct/kWh, base: 10, adjusts: [01-01],
         formula: P0 * (0.6 * G / G0 + 0.4 * L / L0)}
      - {key: levy, label: Abgabe, per: energy, unit: ct/kWh, adjusts: [01-01], formula: 0.02 * C}
      - {key: fixed, label: Grund, per: kw, unit: EUR/year, base: 36.5}
    vat: 19
""")
ZONES = tariff("""
    components:
      - key: energy
        label: Arbeit
        per: energy
        unit: ct/kWh
        tiers: {mode: zones, by: annual_kwh, steps: [{up_to: 10000, base: 10}, {base: 8}]}
""")


def year(terms, number, **keys):
    return bill(terms, f"{number}-01-01", f"{number}-12-31", **keys)


def cents(difference):
    return {part.label or part.cause: part.cents for part in difference.parts}


def test_each_cause_gets_its_share():
    before, after = year(INDEXED, 2021, kw=10), year(INDEXED, 2022, kw=8, kwh=12_000)

    found = explain_difference(before, after, colder=Fraction(105, 100))

    assert cents(found) == {
        "weather": 6248,  # 500 kWh x 10.5 ct x 1.19 = 62.475
        "use": 18_743,  # 1,500 kWh x 10.5 ct x 1.19 = 187.425
        "capacity": -8687,  # 2 kW x 36.50 x 1.19
        "Arbeit": 31_415,  # 12,000 kWh x 2.2 ct x 1.19 = 314.16, less the cent rounded up twice
        "Abgabe": 1428,  # 12,000 kWh x 0.1 ct x 1.19
    }
    price, levy = found.parts[-2:]
    # Gas adds 1.8 ct, and wages 0.4 ct.
    assert [(one.index.symbol, one.cents) for one in price.indices] == [("G", 25_704), ("L", 5712)]
    assert [use.shown for _start, use in price.indices[0].uses] == [100, 130]
    assert levy.cause == "co2"


def test_without_weather_data_nothing_is_put_down_to_the_weather():
    found = explain_difference(year(INDEXED, 2022, kw=10), year(INDEXED, 2023, kw=10, kwh=11_000))

    assert (cents(found), found.knows_weather) == ({"use": 15_232}, False)  # 1,000 x 12.8 x 1.19


def test_a_longer_period_counts_heat_by_season_and_fixed_charges_by_days():
    before = bill(INDEXED, "2022-12-01", "2022-12-31", kw=10, kwh=1600)  # December: 160 per mille.

    found = explain_difference(before, year(INDEXED, 2023, kw=10))

    assert cents(found) == {"length": 167_695}  # (8,400 kWh x 12.8 ct + 334 days x 1 €) x 1.19


def test_reaching_a_cheaper_zone_is_no_change_of_price_and_a_new_vat_rate_stands_apart():
    found = explain_difference(year(ZONES, 2021), year(ZONES, 2023, kwh=15_000))

    # 5,000 kWh x 8 ct x 1.19, and 12 points less on 1,400 €.
    assert cents(found) == {"use": 47_600, "vat": -16_800}


@settings(max_examples=40)
@given(
    kwh=st.tuples(st.integers(0, 90_000), st.integers(0, 90_000)),
    kw=st.tuples(st.integers(1, 200), st.integers(1, 200)),
    months=st.tuples(st.integers(1, 12), st.integers(1, 12)),
    colder=st.none() | st.fractions(Fraction(1, 2), 2, max_denominator=100),
)
def test_the_parts_add_up_and_rounding_moves_no_more_than_cents(kwh, kw, months, colder):
    before = bill(INDEXED, f"2021-{months[0]:02}-01", "2021-12-31", kwh=kwh[0], kw=kw[0])
    after = bill(INDEXED, "2022-01-01", f"2022-{months[1]:02}-28", kwh=kwh[1], kw=kw[1])

    found = explain_difference(before, after, colder)

    assert sum(part.cents for part in found.parts) == after.gross_cents - before.gross_cents
    # Whatever the old consumption, the energy price has risen by 2.2 ct.
    assert abs(cents(found).get("Arbeit", 0) - kwh[1] * Fraction(22, 10) * Fraction(119, 100)) <= 8


def test_an_unbilled_year_between_the_two_keeps_its_steps_with_their_indices():
    found = explain_difference(year(INDEXED, 2021, kw=10), year(INDEXED, 2023, kw=10))

    price = next(part for part in found.parts if part.label == "Arbeit")
    # All of it happened in 2022: 10,000 kWh x 1.8 ct and 0.4 ct, x 1.19.
    assert [(one.index.symbol, one.cents) for one in price.indices] == [("G", 21_420), ("L", 4760)]
