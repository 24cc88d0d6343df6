from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing.engine.allocation import OpenClaim, allocate, names_in

DAY = date(2022, 3, 20)
CLAIMS = [
    OpenClaim(3, 135, date(2022, 3, 15), date(2022, 3, 15), "2022-03"),
    OpenClaim(1, 120, date(2022, 1, 15), date(2022, 1, 15), "2022-01"),
    OpenClaim(2, 500, date(2022, 1, 10), date(2022, 1, 31), "RE-2022-000001"),
    OpenClaim(4, 135, date(2022, 4, 15), date(2022, 4, 15), "2022-04"),
]


@pytest.mark.parametrize(
    ("cents", "options", "shares"),
    [
        (135, {"collected_for": [1], "names": ["2022-03"]}, [(1, 120), (3, 15)]),
        (635, {"names": ["RE-2022-000001"]}, [(2, 500), (3, 135)]),
        (135, {"names": ["RE-2021-000009"]}, [(3, 135)]),
        (200, {}, [(1, 120), (2, 80)]),
        (900, {}, [(1, 120), (2, 500), (3, 135)]),
        (135, {"names": ["2022-04"]}, [(4, 135)]),
    ],
)
def test_each_step_takes_what_the_one_before_has_left(cents, options, shares):
    assert [(s.key, s.cents) for s in allocate(cents, DAY, CLAIMS, **options)] == shares


@given(st.integers(0, 1000), st.sets(st.integers(1, 4)), st.sets(st.sampled_from(["2022-03", "x"])))
def test_nothing_is_allocated_beyond_the_money_or_a_claim(cents, collected, names):
    shares = allocate(cents, DAY, CLAIMS, collected_for=collected, names=names)

    assert min(cents, 755) <= sum(share.cents for share in shares) <= cents
    for claim in CLAIMS:
        assert sum(share.cents for share in shares if share.key == claim.key) <= claim.cents


@pytest.mark.parametrize(
    ("purpose", "names"),
    [
        ("zu re 2022 000001, danke", {"RE-2022-000001"}),
        ("Abschlag 03/2022", {"2022-03"}),
        ("Abschlag 3.2022 V-1007", {"2022-03"}),
        ("Abschlag 03/22", {"2022-03"}),
        ("WAERME 2022-02 UND MAERZ", {"2022-02", "2022-03"}),
        ("Abschlag Dezember", {"2021-12"}),
        ("Abschlag Jan. 2021", {"2021-01"}),
        ("Jan Maier, Vertrag V-2022-03 vom 15.03.2022", set()),
        ("13/2022", set()),
    ],
)
def test_a_purpose_names_invoices_and_months(purpose, names):
    assert names_in(purpose, DAY) == names
