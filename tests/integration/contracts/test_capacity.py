"""AVBFernwärmeV § 3. Each contract begins with 10 kW, at 10 ct a kW and day."""

from datetime import date
from decimal import Decimal

import pytest

from billing.contracts.operations.capacity import decide_capacity, request_capacity, set_capacity
from billing.models import Capacity
from common.core.errors import Refusal
from common.models import Mail
from tests import factories as make

pytestmark = pytest.mark.usefixtures("supplier")
END = "2021-12-31"


def ask(contract, kw, on):
    return request_capacity(contract=contract, kw=Decimal(kw), today=make.day(on), actor=None)


def fixed_cents(contract):
    make.read(contract, END, 10_000)
    [invoice] = make.bill(END)
    return invoice.net_cents - 100_000


@pytest.mark.parametrize(
    ("kw", "on", "start", "state"),
    [
        ("5", "2021-06-02", "2021-07-01", "agreed"),
        ("5", "2021-06-03", "2021-08-01", "agreed"),
        ("4.9", "2021-06-02", "2021-09-01", "requested"),
        ("11", "2021-06-02", "2021-07-01", "requested"),
    ],
)
def test_up_to_half_is_granted_after_four_weeks_and_the_rest_goes_to_staff(kw, on, start, state):
    capacity = ask(make.plain_contract(), kw, on)

    assert (capacity.start, capacity.state) == (make.day(start), state)


def test_the_bill_follows_a_granted_cut_and_the_customer_is_told():
    contract = make.plain_contract(customer={"email": "kundin@example.org"})

    ask(contract, 5, "2021-06-02")

    assert fixed_cents(contract) == 181 * 100 + 184 * 50
    assert "ab dem 01.07.2021" in Mail.objects.get(to="kundin@example.org").body


def test_a_second_change_takes_effect_a_year_after_the_first():
    contract = make.plain_contract()
    ask(contract, 8, "2021-06-02")

    with pytest.raises(Refusal, match="agreed already"):
        ask(contract, 6, "2021-06-20")
    assert ask(contract, 6, "2021-08-01").start == date(2022, 7, 1)


@pytest.mark.parametrize(("agreed", "cents"), [(True, 212 * 100 + 153 * 200), (False, 36_500)])
def test_a_request_counts_only_from_the_day_that_staff_agree_to(agreed, cents):
    contract = make.plain_contract()
    wish = ask(contract, 20, "2021-06-02")
    with pytest.raises(Refusal, match="still looking"):
        ask(contract, 8, "2021-06-03")

    decide_capacity(capacity=wish, agreed=agreed, start=date(2021, 8, 1), actor=None)

    assert fixed_cents(contract) == cents
    with pytest.raises(Refusal, match="decided already"):
        decide_capacity(capacity=wish, agreed=not agreed, start=wish.start, actor=None)


def test_a_first_entry_holds_from_the_start_and_does_not_use_up_the_yearly_change():
    contract = make.plain_contract(kw=None)

    assert ask(contract, 10, "2020-12-20").start == contract.start
    assert ask(contract, 8, "2021-06-02").start == date(2021, 7, 1)


@pytest.mark.parametrize(
    ("kw", "on", "cause"),
    [
        ("10", "2021-03-01", "already"),
        ("0", "2021-03-01", "must be between"),
        ("100001", "2021-03-01", "must be between"),
        ("8", "2021-06-02", "The contract ends"),
    ],
)
def test_a_pointless_request_is_refused(kw, on, cause):
    contract = make.plain_contract(end=date(2021, 6, 30))

    with pytest.raises(Refusal, match=cause):
        ask(contract, kw, on)

    assert Capacity.objects.count() == 1


def test_staff_cannot_set_a_capacity_after_the_end():
    contract = make.plain_contract(end=date(2021, 6, 30))

    with pytest.raises(Refusal, match="The contract ends"):
        set_capacity(contract=contract, kw=Decimal(8), start=date(2021, 7, 1), actor=None)


def test_a_change_entered_for_a_wrong_day_can_be_taken_back():
    contract = make.plain_contract()

    for kw in (8, 10):
        set_capacity(contract=contract, kw=Decimal(kw), start=date(2061, 7, 1), actor=None)

    assert ask(contract, 8, "2021-06-02").start == date(2021, 7, 1)
