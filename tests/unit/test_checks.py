"""Each finding of the check, and whether it blocks publishing."""

import pytest

from tariffs.engine.checks import check_tariff
from tariffs.engine.library import example_names, load_tariff
from tests.unit.worked import VAT, tariff

SOUND = """
series:
  heat: {label: Heat, source: Destatis, frequency: annual, values: {2020: 110, 2021: 120}}
  co2: {label: CO2, source: BEHG, frequency: annual, values: {2020: 0, 2021: 0}}
symbols:
  W: {series: heat, role: market, window: {year: -1}, base: 100}
  C: {series: co2, window: {year: -1}}
components:
  - {key: ap, label: AP, per: heat, unit: ct/kWh, base: 10.00, adjusts: [01-01],
     formula: P0 * (0.5 + 0.5 * W / W0)}
  - {key: gp, label: GP, per: kw, unit: EUR/year,
     tiers: {mode: zones, by: kw, steps: [{up_to: 20}, {}]}}
"""
SHEETS = """
sheets:
  - {start: 2021-01-01, prices: {ap: 10.50, gp: [40, 30]}, gross: {ap: 12.50}}
  - {start: 2022-01-01, prices: {ap: 11.00}}
"""


def findings(old="", new="", text=SOUND + SHEETS):
    assert old in text
    return check_tariff(tariff(text.replace(old, new)), VAT).findings


def summary(found):
    return [(finding.code, finding.level, finding.blocks) for finding in found]


def test_a_sound_tariff_has_no_findings():
    assert findings() == ()


@pytest.mark.parametrize("name", example_names())
def test_nothing_blocks_an_example(name):
    assert [f for f in check_tariff(load_tariff(name), VAT).findings if f.blocks] == []


@pytest.mark.parametrize(
    ("old", "new", "code", "message"),
    [
        ("source: Destatis, ", "", "missing_source", "The index Heat has no source"),
        ("{}]", "{up_to: 50}]", "tier_gap", "GP has no tier above 50"),
        (", gp: [40, 30]}, gross", "}, gross", "date_gap", "GP has no price from 2021-01-01"),
        ("start: 2022-01-01", "start: 2022-02-01", "date_gap", "AP has no price from 2022-01-01"),
    ],
)
def test_gaps_and_a_missing_source_block(old, new, code, message):
    found = findings(old, new)
    assert set(summary(found)) == {(code, "error", True)}
    assert message in found[0].message


def test_a_gap_between_two_terms_of_a_component_blocks():
    found = findings(
        text="""
        components:
          - {key: ap, label: AP, per: heat, unit: ct/kWh, base: 10, end: 2021-06-29}
          - {key: ap, label: AP, per: heat, unit: ct/kWh, base: 11, start: 2021-07-01}
        """
    )
    assert summary(found) == [("date_gap", "error", True)]


def test_a_tariff_without_components_blocks():
    assert summary(findings(text="notes: []")) == [("empty", "error", True)]


@pytest.mark.parametrize(
    ("old", "new", "code", "message"),
    [
        (
            "ap: 11.00}",
            "ap: 11.01}",
            "differs",
            "AP: 11.01 is published, but the terms give 11.00.",
        ),
        (
            "ap: 12.50}",
            "ap: 12.49}",
            "gross",
            "AP: 10.50 plus 19 % VAT is 12.50, but 12.49 is printed.",
        ),
    ],
)
def test_a_departing_price_blocks_until_it_has_a_reason(old, new, code, message):
    [found] = findings(old, new)
    assert (found.code, found.message, found.blocks) == (code, message, True)
    assert summary(findings(old, new + ", reasons: {ap: ' '}")) == [(code, "needs_reason", True)]
    assert summary(findings(old, new + ", reasons: {ap: Agreed}")) == [
        (code, "needs_reason", False)
    ]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("0.5 + 0.5", "0.4 + 0.5", {"weights": "add up to 0.9,", "base_price": "gives 9,"}),
        ("W0)", "W0) - 1.16", {"base_price": "gives 8.84, not its base price 10.00"}),
        ("0.5 * W / W0)", "0.4 * W / W0) + 0.02 * C", {"weights": "add up to 0.9,"}),
        ("W / W0)", "W / W0) + 0.02 * C", {}),
        ("W / W0)", "W / W0) * C / 25", {}),
        ("role: market", "role: fuel", {"no_market_element": "heat market"}),
        ("unit: ct/kWh", "unit: EUR/kWh", {"magnitude": "1000.00 ct/kWh is implausible"}),
        ("base: 10.00", "base: 0.10", {"magnitude": "0.10 ct/kWh is implausible"}),
    ],
)
def test_doubtful_terms_only_warn(old, new, expected):
    found = findings(old, new, SOUND)
    assert summary(found) == [(code, "warning", False) for code in expected]
    assert all(expected[finding.code] in finding.message for finding in found)


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("[40, 30]", "[4000, 30]", "magnitude"),
        ("{ap: 11.00}", "{ap: 11.00, gp: [4, 30]}", "magnitude"),
        (", 2021: 120", "", "unchecked"),
        ("2021: 120}", "2021: 120}, provisional: [2021]", "provisional"),
    ],
)
def test_doubtful_sheets_only_warn(old, new, code):
    assert summary(findings(old, new)) == [(code, "warning", False)]
