"""From readings to kWh: units, weights, rollovers and estimates."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.engine.calculation import calculate
from billing.engine.metering import FallingReading, Metering, MissingReading
from billing.engine.plausibility import judge
from billing.engine.supply import MeterHistory, MeterState, Supply
from common.core.errors import Refusal
from common.core.periods import DAY, Period, Timeline
from tariffs.engine.book import PriceBook
from tests.unit.worked import VAT, bill, day, heat, quantities, tariff, water

PRICES = """
    components:
      - {key: heat, label: Heat, per: heat, unit: ct/kWh, base: 10}
      - {key: water, label: Water, per: warm_water, unit: ct/kWh, base: 10}
    sheets: [{start: 2021-01-16, prices: {heat: 11, water: 11}}]
"""
TERMS = tariff(PRICES)


def meter(readings):
    found = tuple(MeterState(day(on), Decimal(value)) for on, value in readings.items())
    return MeterHistory("7", "heat", "kWh", found)


def billed(one, start, end, terms=TERMS, **options):
    supply = Supply(Period(day(str(start)), day(str(end))), Timeline(), (one,), **options)
    return calculate(supply, PriceBook.of_tariff(terms), VAT)


@pytest.mark.parametrize(
    ("unit", "last", "kwh"),
    [("kWh", "12.5", "12.5"), ("MWh", "1.234", "1234"), ("GJ", "10", "2778")],
)
def test_a_step_is_converted_to_kwh_and_only_gigajoules_are_rounded(unit, last, kwh):
    meters = [heat({"2021-01-31": 0, "2021-12-31": last}, unit)]
    assert quantities(bill(TERMS, "2021-02-01", meters=meters)) == [Fraction(kwh)]


def test_heat_is_split_by_degree_days_and_warm_water_by_days():
    meters = [
        heat({"2020-12-31": 0, "2021-12-31": 31_000}),
        water({"2020-12-31": 0, "2021-12-31": "29.2"}),
    ]
    found = bill(TERMS, meters=meters)
    assert quantities(found, "heat") == [2550, 28_450]  # 170 per mille x 15 / 31
    assert quantities(found, "water") == [150, 3500]  # 3,650 kWh x 15 / 365


def test_a_tariff_may_bring_its_own_degree_days():
    terms = tariff(PRICES + "    degree_days: [31, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 59]")
    assert quantities(bill(terms, kwh=1000)) == [150, 850]


def test_readings_beyond_the_period_are_shared_out():
    meters = [heat({"2020-12-31": 0, "2021-12-31": 10_000})]
    assert quantities(bill(TERMS, "2021-02-01", "2021-03-31", meters=meters)) == [2800]


def test_a_rounded_share_is_never_more_than_its_step():
    meters = [heat({"2020-12-31": 0, "2021-01-16": "0.9"})]
    assert quantities(bill(TERMS, end="2021-01-16", meters=meters)) == [Fraction("0.9"), 0]


def test_shares_are_rounded_meter_by_meter():
    meters = [heat({"2021-01-14": 0, "2021-01-16": 1})] * 2
    assert quantities(bill(TERMS, "2021-01-15", "2021-01-16", meters=meters)) == [2, 0]


def test_a_falling_reading_is_a_rollover_only_with_known_digits():
    readings = {"2021-01-31": "998.5", "2021-12-31": "1.25"}
    assert bill(TERMS, "2021-02-01", meters=[heat(readings, "MWh", digits=3)]).kwh == 2750
    with pytest.raises(FallingReading, match=r"1\.25 of 2021-12-31 is below the reading 998\.5"):
        bill(TERMS, "2021-02-01", meters=[heat(readings, "MWh")])


@pytest.mark.parametrize(
    ("spans", "message"),
    [
        ([("2021-01-01", "2021-12-31")], "2021-01-01 to 2021-01-01. A reading of 2020-12-31"),
        ([("2020-12-31", "2021-12-30")], "2021-12-31 to 2021-12-31. A reading of 2021-12-31"),
        ([("2020-12-31", "2021-05-01"), ("2021-05-03", "2021-12-31")], "2021-05-02 to 2021-05-03"),
    ],
)
def test_in_a_case_a_day_that_no_heat_meter_covers_is_refused(spans, message):
    with pytest.raises(Refusal, match=f"No heat meter covers {message}"):
        bill(TERMS, meters=[heat({first: 0, last: 9}) for first, last in spans])


def test_a_reading_14_days_short_is_carried_on_and_one_15_days_short_holds_the_bill():
    # 17 of December's 31 days took 1,700 kWh, so the other 14 take 1,400.
    near = meter({"2021-10-31": 0, "2021-11-30": 2325, "2021-12-17": 4025})
    found = billed(near, "2021-11-01", "2021-12-31")
    assert (found.kwh, found.is_estimated) == (5425, True)
    with pytest.raises(
        MissingReading, match=r"no reading for 2022-01-01\. Its last is of 2021-12-17"
    ):
        billed(near, "2021-11-01", "2022-01-01")


def test_an_estimate_rests_on_the_last_twelve_months_only():
    history = meter({"2019-09-30": 0, "2020-09-30": 50_000, "2021-09-30": 60_000})
    [usage] = billed(history, "2021-10-01", "2021-12-31", estimate=True).meters
    assert (usage.estimate.kwh, usage.estimate.reading.value) == (3600, 63_600)


def test_too_little_history_gives_no_estimate():
    with pytest.raises(MissingReading, match="too little history"):
        billed(
            meter({"2021-01-31": 0, "2021-02-10": 500}), "2021-02-01", "2021-12-31", estimate=True
        )


@pytest.mark.parametrize(
    ("value", "doubt", "likely"),
    [(20_500, "", None), (205_000, "far more", 20_500), (10_900, "far less", None)],
)
def test_an_unusual_reading_is_doubted_and_a_slipped_comma_suggested(value, doubt, likely):
    metering = Metering.of(meter({"2019-12-31": 0, "2020-12-31": 10_000}), TERMS)
    verdict = judge(metering, MeterState(day("2021-12-31"), Decimal(value)), Decimal(30))
    assert (bool(verdict.doubt), verdict.likely_value) == (bool(doubt), likely)
    assert doubt in verdict.doubt


CUT_OFTEN = tariff("""
    components:
      - key: zones
        label: Zones
        per: heat
        unit: ct/kWh
        tiers:
          mode: zones
          by: annual_kwh
          steps: [{up_to: 5000, base: 9}, {up_to: 20000, base: 8}, {base: 7}]
      - {key: plain, label: Plain, per: heat, unit: ct/kWh, base: 1}
      - {key: fixed, label: Fixed, per: contract, unit: EUR/year, base: 100}
    sheets:
      - {start: 2022-02-11, prices: {zones: [10, 8, 6], plain: 2}}
      - {start: 2022-07-01, prices: {zones: [11, 9, 6], fixed: 120}}
""")


@settings(max_examples=80)
@given(
    steps=st.lists(st.tuples(st.integers(1, 200), st.integers(0, 10**8)), min_size=1, max_size=6),
    first=st.dates(date(2021, 9, 1), date(2022, 10, 5)),
    cut=st.integers(0, 1200),
)
def test_lines_add_up_to_what_the_meter_counted_however_the_bills_are_cut(steps, first, cut):
    readings = [MeterState(first, Decimal(0))]
    for days, tenth_wh in steps:
        last = readings[-1]
        readings.append(
            MeterState(last.day + timedelta(days), last.value + Decimal(tenth_wh) / 10**7)
        )
    one = replace(meter({}), unit="MWh", readings=tuple(readings))
    whole = Period(first + DAY, readings[-1].day)
    parts = whole.cut([whole.start + timedelta(cut % whole.days)])
    bills = [billed(one, part.start, part.end, CUT_OFTEN) for part in parts]
    for key in ("zones", "plain"):
        kwh = [amount for found in bills for amount in quantities(found, key)]
        assert sum(kwh) == readings[-1].value * 1000
        assert min(kwh, default=0) >= 0
    fixed = [line for found in bills for line in found.lines if line.component == "fixed"]
    assert sum(line.period.days for line in fixed) == whole.days
