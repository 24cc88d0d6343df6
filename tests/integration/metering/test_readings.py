from datetime import date
from decimal import Decimal

import pytest

from billing.engine.doubts import UnusualReading
from billing.metering.operations import meters
from billing.metering.operations.exchanges import remove_meter
from billing.metering.operations.meters import NewMeter
from billing.metering.operations.readings import accept_reading, reject_reading
from billing.metering.queries.attention import meters_to_recalibrate, readings_to_review
from billing.models import Meter, Reading
from common.audit import entries_about
from common.core.errors import Refusal
from tests import factories as make
from tests.factories import LATER

pytestmark = pytest.mark.usefixtures("supplier")
END = "2021-12-31"


def history_of(contract):
    readings = Reading.objects.filter(meter__contract=contract)[1:]
    return [(reading.value, reading.source, reading.state) for reading in readings]


def test_a_correction_keeps_the_old_value_and_both_are_logged():
    contract = make.plain_contract()
    make.read(contract, END, 10_000, source="customer")

    make.read(contract, END, 10_100)

    assert history_of(contract) == [(10_000, "customer", "replaced"), (10_100, "staff", "valid")]
    texts = " ".join(entry.text for entry in entries_about(contract))
    assert "10000 am 31.12.2021 ist jetzt ersetzt" in texts
    assert "10100 am 31.12.2021, vom Versorger abgelesen" in texts


def test_the_same_reading_twice_is_saved_once():
    contract = make.plain_contract()

    first, second = (make.read(contract, END, 10_000, source="customer") for _click in range(2))

    assert first == second


@pytest.mark.parametrize(
    ("on", "value", "cause"),
    [
        ("2021-07-31", 4_999, "is below the reading"),
        ("2021-03-31", 5_001, "above the later reading"),
        ("2021-08-02", 5_100, "lies in the future"),
        ("2020-12-31", 0, "only from"),
        ("2021-07-31", -1, "is negative"),
        ("2021-07-31", 100_000, "has 5 digits"),
    ],
)
def test_an_impossible_reading_from_a_customer_is_refused_with_its_cause(on, value, cause):
    contract = make.plain_contract(digits=5)
    make.read(contract, "2021-06-30", 5_000)

    with pytest.raises(Refusal, match=cause):
        make.read(contract, on, value, source="customer", today=date(2021, 8, 1), confirmed=True)

    assert history_of(contract) == [(5_000, "staff", "valid")]


def test_a_billed_reading_can_be_neither_replaced_nor_removed():
    contract, invoice = make.billed_contract()

    with pytest.raises(Refusal, match=invoice.number):
        make.read(contract, END, 10_001)
    with pytest.raises(Refusal, match=invoice.number):
        reject_reading(reading=contract.meters.get().valid_readings[-1], actor=None)


def test_an_opening_reading_can_be_corrected_but_not_removed():
    contract = make.plain_contract()
    opening = make.read(contract, "2020-12-31", 500)
    make.read(contract, END, 10_000)

    with pytest.raises(Refusal, match="opening reading"):
        reject_reading(reading=opening, actor=None)
    assert [invoice.kwh for invoice in make.bill(END)] == [9_500]


def test_an_unusual_reading_needs_confirming_and_a_customers_then_goes_to_review():
    by_customer, by_staff = make.plain_contract(), make.plain_contract()
    for contract, source in ((by_customer, "customer"), (by_staff, "staff")):
        with pytest.raises(UnusualReading, match="more than the connection can deliver"):
            make.read(contract, END, 10_000_000, source=source)
        make.read(contract, END, 10_000_000, source=source, confirmed=True)

    assert [reading.meter.contract for reading in readings_to_review()] == [by_customer]


def test_a_reading_in_review_bounds_nothing_and_leaves_the_queue_when_rejected():
    contract = make.plain_contract()
    slip = make.read(contract, "2021-06-30", 5_000_000, source="customer", confirmed=True)
    make.read(contract, END, 10_000)

    with pytest.raises(Refusal, match="above the later reading"):
        accept_reading(reading=slip, today=LATER, actor=None)
    reject_reading(reading=slip, actor=None)

    assert not readings_to_review().exists()
    with pytest.raises(Refusal, match="rejected already"):
        accept_reading(reading=slip, today=LATER, actor=None)


@pytest.mark.parametrize(("digits", "confirmed"), [(5, False), (None, True)])
def test_a_falling_reading_is_no_rollover_without_both_digits_and_confirmation(digits, confirmed):
    contract = make.plain_contract(opening=95_000, digits=digits)

    with pytest.raises(Refusal, match="no rollover"):
        make.read(contract, END, 5_000, rolled_over=confirmed)


def test_a_meter_rolls_over_once_however_many_readings_are_filled_in():
    contract = make.plain_contract(opening=95_000, digits=5)
    make.read(contract, END, 5_000, rolled_over=True)
    make.read(contract, "2021-03-31", 99_500)
    make.read(contract, "2021-09-30", 1_400, rolled_over=True)

    with pytest.raises(Refusal, match="above the later reading"):
        make.read(contract, "2021-10-31", 5_001, rolled_over=True, confirmed=True)

    assert [invoice.kwh for invoice in make.bill(END)] == [10_000]


@pytest.mark.parametrize(
    ("unit", "closing", "kwh"), [("kWh", "5501", 5_500), ("MWh", "6.5", 5_500), ("GJ", "21", 5_556)]
)
def test_an_exchange_adds_up_both_meters_whatever_their_units(unit, closing, kwh):
    contract = make.plain_contract()
    new = make.exchange(contract, "2021-03-31", 4_500, 1, unit=unit)
    make.read(new, END, closing)

    [invoice] = make.bill(END)

    assert [usage.kwh for usage in invoice.content.bill.meters] == [4_500, kwh]


def test_an_exchange_that_is_refused_leaves_the_old_meter_in_place():
    contract = make.plain_contract(digits=5)

    with pytest.raises(Refusal, match="has 5 digits"):
        make.exchange(contract, "2021-03-31", 4_500, 100_000)
    with pytest.raises(Refusal, match="Warm water is counted in m3"):
        make.exchange(contract, "2021-03-31", 4_500, 0, unit="m3")
    with pytest.raises(Refusal, match="was installed later"):
        make.exchange(contract, "2020-06-30", 0, 0)

    assert (contract.meters.get().removed_on, history_of(contract)) == (None, [])


def test_a_removed_meter_takes_no_later_reading_and_is_not_removed_twice():
    contract = make.plain_contract()
    old = contract.meters.get()
    make.exchange(contract, "2021-03-31", 4_500, 0)

    with pytest.raises(Refusal, match="only until"):
        make.read(old, "2021-04-01", 4_600)
    with pytest.raises(Refusal, match="removed already"):
        remove_meter(
            meter=old, day=date(2021, 3, 31), value=Decimal(4_500), today=LATER, actor=None
        )


def test_warm_water_is_billed_at_125_kwh_a_cubic_metre():
    contract = make.plain_contract()
    make.read(contract, END, 10_000)
    new = NewMeter(Meter(number="W1", unit="m3"), Decimal("1.5"))
    water = meters.add_meter(contract=contract, new=new, day=date(2021, 6, 30), actor=None)
    make.read(water, END, "21.5")

    [invoice] = make.bill(END)

    assert (invoice.heat_kwh, invoice.kwh) == (10_000, 12_500)


def test_the_unit_of_a_billed_meter_cannot_change():
    contract, _invoice = make.billed_contract()
    meter = contract.meters.get()
    meter.unit = "MWh"

    with pytest.raises(Refusal, match="Invoices rest on"):
        meters.save_meter(meter=meter, actor=None)


def test_meters_in_use_are_listed_a_year_before_their_calibration_ends():
    soon, later, gone = (make.plain_contract() for _ in range(3))
    Meter.objects.update(calibrated_until=date(2022, 12, 31))
    later.meters.update(calibrated_until=date(2023, 12, 31))
    make.exchange(gone, "2021-03-31", 4_500, 0)

    assert [meter.contract for meter in meters_to_recalibrate(date(2022, 1, 10))] == [soon]
