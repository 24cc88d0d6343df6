"""Staff hear of things late and in the wrong order. A kWh costs 10 ct, a day 1 € net."""

from datetime import date
from decimal import Decimal

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.contracts.queries.numbering import free_numbers
from billing.models import Contract, Photo, Reading
from billing.reports.queries.verification import verify
from tests import factories as make
from tests.histories.desk import Desk, Refused, carry_through
from tests.integration.site.test_self_service import sideways
from tests.pages import client_for, customer_of, open_page

pytestmark = pytest.mark.usefixtures("sound_accounts", "calendar")
TODAY, END = date(2022, 2, 20), "2021-12-31"
OLD, SELLER, BUYER = "00000001", "Kundin 1", "Karl Käufer"
HALVES = [(SELLER, "2021-06-30", 5_000, 50_000 + 18_100), (BUYER, END, 5_000, 50_000 + 18_400)]
EXCHANGED_AFTER_THE_SALE = [
    (SELLER, OLD, "2020-12-31", "2021-06-30"),
    (BUYER, OLD, "2021-06-30", "2021-09-15"),
    (BUYER, "N1", "2021-09-15", ""),
]


@pytest.fixture
def calendar():
    with time_machine.travel(TODAY):
        yield


@pytest.fixture
def desk(supplier, calendar):
    return Desk(make.plain_contract().street)


def bill(end=END, **options):
    return make.bill(end, today=TODAY, release=True, **options)


def bills():
    assert verify().problems == []
    return [(i.contract.customer.name, str(i.end), i.kwh, i.net_cents) for i in make.standing()]


def exchange_in_september(desk):
    desk.exchange("2021-09-15", 5_600, "N1", 0)
    desk.read(END, 4_400)
    bill()


def test_a_sale_that_is_reported_after_the_annual_bill_reissues_it_for_both(desk):
    desk.read(END, 10_000)
    [annual] = bill()

    shown = desk.sell("2021-10-31", BUYER, {OLD: 7_200}).text

    # 1,024.00 € and 341.00 € net, with 19 %
    assert f"{SELLER} Cancellation of {annual}" in shown
    assert "1,218.56 € Difference −405.79 €" in shown
    assert f"{BUYER} New invoice" in shown
    assert "Difference +405.79 €" in shown
    assert "no longer count" not in shown
    assert bills() == [(SELLER, "2021-10-31", 7_200, 102_400), (BUYER, END, 2_800, 34_100)]


def test_a_later_exchange_and_its_readings_pass_to_the_buyer(desk):
    exchange_in_september(desk)

    desk.sell("2021-06-30", BUYER, {OLD: 5_000})

    assert (desk.meters(), bills()) == (EXCHANGED_AFTER_THE_SALE, HALVES)


@pytest.mark.slow
def test_a_handover_reading_in_the_wrong_meters_field_is_pointed_out(desk):
    exchange_in_september(desk)

    with pytest.raises(Refused, match="On that day the house had this meter"):
        desk.sell("2021-06-30", BUYER, {"N1": 5_000})


@pytest.mark.parametrize("is_exchange_first", [True, False])
@pytest.mark.slow
def test_an_exchange_after_a_move_out_waits_for_whoever_moves_in(desk, is_exchange_first):
    seller, old = desk.contracts.get(), desk.meter_on(END)
    if is_exchange_first:
        desk.exchange("2021-09-15", 5_600, "N1", 0)
    carry_through(desk.open("move_out", seller), end="2021-06-30", **{f"meter_{old.pk}": "5000"})
    if not is_exchange_first:
        desk.exchange("2021-09-15", 5_600, "N1", 0)
    page = desk.open("contract", seller)
    assert "passes to whoever moves in" in page.text

    carry_through(page.follow("Next tenant moves in"), name=BUYER)

    desk.read(END, 4_400)
    bill()
    assert (desk.meters(), bills()) == (EXCHANGED_AFTER_THE_SALE, HALVES)


@pytest.mark.slow
def test_a_withdrawn_move_out_gets_the_later_exchange_back(desk):
    exchange_in_september(desk)
    desk.move_sale("2021-06-30", "2021-06-30", {OLD: 5_000})

    desk.withdraw_sale("2021-06-30")

    assert bills() == [(SELLER, END, 10_000, 136_500)]


@pytest.mark.parametrize(
    ("day", "last", "closing"),
    [("2021-06-30", 5_000, 5_000), ("2021-09-15", 5_600, 4_400)],
)
@pytest.mark.slow
def test_an_exchange_on_the_sellers_contract_gives_the_buyer_the_new_meter(
    desk, day, last, closing
):
    sellers = desk.meter_on(END)
    desk.sell("2021-06-30", BUYER, {OLD: 5_000})

    desk.exchange(day, last, "N1", 0, meter=sellers)

    desk.read(END, closing)
    bill()
    assert (desk.meters()[-1], bills()) == ((BUYER, "N1", day, ""), HALVES)


@pytest.mark.slow
def test_an_exchange_is_moved_across_a_sale_and_back(desk):
    desk.exchange("2021-09-15", 5_600, "N1", 2_000)
    desk.read(END, 6_400)
    bill()
    desk.sell("2021-06-30", BUYER, {OLD: 5_000})

    desk.move_exchange("2021-09-15", "2021-01-31", 1_500)
    assert [row[:2] for row in desk.meters()] == [(SELLER, OLD), (SELLER, "N1"), (BUYER, "N1")]
    desk.move_exchange("2021-01-31", "2021-09-15", 5_600)

    assert (desk.meters(), bills()) == (EXCHANGED_AFTER_THE_SALE, HALVES)


@pytest.mark.slow
def test_an_exchange_that_never_was_is_undone_for_the_buyer_too(desk):
    desk.sell("2021-06-30", BUYER, {OLD: 5_000})
    desk.read(END, 10_000)
    bill()
    desk.exchange("2021-01-31", 1_500, "N1", 0)

    desk.undo_exchange("2021-01-31")

    assert ([row[1] for row in desk.meters()], bills()) == ([OLD, OLD], HALVES)


@pytest.mark.slow
def test_a_handover_that_moves_back_into_a_billed_year_reissues_and_shows_both(desk):
    desk.read(END, 10_000)
    desk.sell("2022-01-31", BUYER, {OLD: 11_700})
    bill("2022-01-31")

    shown = desk.move_sale("2022-01-31", "2021-10-31", {OLD: 7_200}).text

    # The seller loses January as well: (170 € + 31 €) x 1.19 = 239.19 €.
    assert "Difference −644.98 €" in shown
    assert "Difference +405.79 €" in shown
    assert bills() == [(SELLER, "2021-10-31", 7_200, 102_400), (BUYER, END, 2_800, 34_100)]


@pytest.mark.slow
def test_an_earlier_change_of_kw_reaches_the_buyer_who_took_the_kw_over(desk):
    desk.sell("2021-06-30", BUYER, {OLD: 5_000})
    desk.read(END, 10_000)
    bill()

    desk.set_kw("2021-06-01", 20)

    assert [net for *_rest, net in bills()] == [68_100 + 3_000, 68_400 + 18_400]


@pytest.mark.slow
def test_a_reading_that_disproves_a_billed_estimate_becomes_a_task(desk):
    desk.read("2021-03-31", 4_500)
    bill(estimate=True)
    assert "disproves" not in open_page(desk.client, "staff:home").text

    desk.read("2022-01-31", 9_360)

    listed = open_page(desk.client, "staff:home").follow("Estimates that a reading disproves")
    carry_through(listed.follow("Correct the invoice"), reason="Zu hoch geschätzt")
    # 4,860 kWh for 550 + 170 degree days, of which 550 lie in 2021
    assert [kwh for _name, _end, kwh, _net in bills()] == [4_500 + 3_713]
    assert "disproves" not in open_page(desk.client, "staff:home").text


@pytest.mark.parametrize("on_the_invoice", [True, False])
@pytest.mark.slow
def test_a_corrected_reading_is_doubted_like_a_new_one(desk, on_the_invoice):
    contract = desk.contracts.get()
    make.read(contract, END, 8_000)
    reading = make.read(contract, "2022-12-31", 17_000)
    with time_machine.travel("2023-01-20"):
        client, invoice = client_for("clerk"), make.bill("2022-12-31", today=date(2023, 1, 20))[-1]
        if on_the_invoice:
            page = open_page(client, "staff:correct", invoice.number)
            asked = page.submit(reason="Irrtum", **{f"reading_{reading.pk}": "53000"})
        else:
            asked = open_page(client, "staff:reading_correct", reading.pk).submit(value="53000")

        assert "45000 kWh is far more than the usual 8000 kWh" in asked.text
        assert "Cancel and issue anew" not in asked.text
        carry_through(asked)
    assert make.standing()[-1].kwh == 45_000


@pytest.mark.slow
def test_a_withdrawn_reading_gives_way_to_the_one_that_it_replaced_with_its_photo(supplier):
    contract = make.plain_contract(opening="80000")
    client = client_for(customer_of(contract))
    open_page(client, "reading", contract.pk).save(
        value="89500", photo=SimpleUploadedFile("IMG_1", sideways("JPEG"))
    )
    open_page(client, "reading", contract.pk).follow("Correct").save(value="89800")

    open_page(client, "reading", contract.pk).save("Withdraw")

    counting = Reading.objects.get(source="customer", state="valid")
    assert (counting.value, Photo.objects.get().reading) == (89_500, counting)


@pytest.mark.slow
def test_heat_from_before_a_take_over_is_not_offered_as_network_loss(supplier):
    contract = make.plain_contract(taken_over_until=date(2021, 6, 30))
    make.read(contract, END, 4_000)
    network = contract.tariff.network
    network.years.create(year=2021, fed_in_mwh=Decimal(12))

    shown = open_page(client_for("admin"), "staff:network_balance", network.pk, 2021).text

    assert "another system billed for some of this year: 1" in shown
    assert "State these losses" not in shown


@pytest.mark.slow
def test_changing_to_the_tariff_that_applies_says_so(desk):
    with pytest.raises(Refused, match="applies on 2021-04-01 already"):
        desk.set_tariff("2021-04-01", desk.contracts.get().tariff)


@pytest.mark.slow
def test_proposed_numbers_continue_the_main_series_or_that_of_the_house(supplier):
    for number in ("1007", "1008", "20240017", "GEM-3"):
        make.plain_contract(number=number)

    assert next(free_numbers(Contract)) == "1009"
    assert next(free_numbers(Contract, like="GEM-3")) == "GEM-4"
    assert next(free_numbers(Contract, ["B-07", ""])) == "B-08"
