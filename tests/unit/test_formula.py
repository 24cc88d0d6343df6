from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tariffs.engine.formula import BadFormula, parse

VALUES = {"A": Fraction(3), "B": Fraction(0), "Wärme": Fraction(1, 3)}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * A", "7"),
        ("10 - 4 - A", "3"),
        ("12 / 2 / A", "2"),
        ("-A * -2", "6"),
        ("0.1 + 0,2", "0.3"),
        ("Wärme × A", "1"),
        ("[A − 1] · 45 %", "0.9"),
        ("min(A; 2) + max(A, 4)", "6"),
        ("round(2.5; 0) - round(-2.5; 0)", "6"),
        ("round_up(Wärme; 2)", "0.34"),
        ("round_down(2 * Wärme; 2)", "0.66"),
    ],
)
def test_a_formula_is_evaluated_exactly(text, value):
    assert parse(text).evaluate(VALUES) == Fraction(value)


@pytest.mark.parametrize(
    ("text", "position", "cause"),
    [
        ("", 1, "A number, a name or a bracket"),
        ("A +", 4, "A number, a name or a bracket"),
        ("(A + 1", 7, "“)” is expected"),
        ("2 A", 3, "An operator"),
        ("A ** 2", 4, "A number, a name or a bracket"),
        ("__import__('os')", 1, "A number, a name or a bracket"),
        ("A + X", 5, "X is not defined"),
        ("A / B", 3, "divides by zero"),
        ("min(1,2)", 8, "separated by a semicolon"),
        ("round(A; 7)", 10, "0 to 6"),
        ("9999999 * 9999999", 9, "too many digits"),
        ("(" * 21 + "A" + ")" * 21, 21, "20 levels"),
        ("A+" * 500 + "A", 1001, "1000 characters"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_formula_is_refused_at_its_place(text, position, cause):
    with pytest.raises(BadFormula) as refusal:
        parse(text).evaluate(VALUES)
    assert f"character {position} " in str(refusal.value)
    assert cause in str(refusal.value)


PIECES = st.sampled_from([*"AB0123456789+-*/();,.% ", "min(", "round(", "1e9", "²", "٣", "\n"])
WELL_FORMED = st.recursive(
    st.sampled_from(["A", "B", "Wärme", "0", "2,5", "999999", "7 %"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(["{}+{}", "{}-{}", "{}*{}", "({})/({})", "-max({};{})", "round({};2)*{}"]),
        inner,
        inner,
    ),
    max_leaves=12,
)


@settings(max_examples=400)
@given(st.text() | st.lists(PIECES, max_size=30).map("".join) | WELL_FORMED)
def test_any_text_gives_a_value_that_its_printed_form_gives_too_or_a_refusal(text):
    try:
        formula = parse(text)
        formula.check_constant_parts()
        outcome = formula.evaluate(VALUES)
    except BadFormula as refusal:
        outcome = refusal
    if isinstance(outcome, BadFormula):
        assert 0 <= outcome.position <= len(text)
    else:
        assert parse(formula.written_with({})).evaluate(VALUES) == outcome
