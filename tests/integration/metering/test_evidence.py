"""Who may say what a meter showed. A kWh costs 10 ct and a day 1 €, both net."""

from datetime import date
from decimal import Decimal

import pytest

from billing.imports.readings import ReadingImporter
from billing.metering.operations import readings
from billing.metering.operations.remote.intake import RemoteReading, receive_readings
from billing.metering.operations.self_reading import withdraw_reading
from billing.metering.queries.attention import readings_to_review
from billing.models import Draft, Reading
from common.core.errors import Refusal
from common.core.tables import open_table
from tests import factories as make
from tests.factories import LATER
from tests.pages import client_for, customer_of, open_page

pytestmark = pytest.mark.usefixtures("supplier")
END, JANUARY = "2021-12-31", date(2022, 1, 5)


def report(contract, on, value, today=JANUARY):
    return make.read(contract, on, value, source="customer", today=today, confirmed=True)


def send(on, value):
    sent = [RemoteReading("00000001", make.day(on), Decimal(value), False)]
    return receive_readings(sent=sent, today=LATER)[0].status


def load(*rows):
    table = open_table("\n".join(["Zählernummer;Datum;Zählerstand", *rows]).encode(), "a.csv")
    return ReadingImporter(today=LATER, actor=None).run(table, dry_run=False)


def billed_kwh(**options):
    return [invoice.kwh for invoice in make.bill(END, **options)]


def to_review():
    return [(reading.value, reading.state) for reading in readings_to_review()]


def handover():
    old = make.plain_contract()
    make.move_out(old, "2021-06-30", 6_000)
    new = make.move_in(old, "2021-07-01", 6_000)
    make.read(new, "2021-09-30", 6_543)
    make.read(new, END, 10_000)
    return old


def test_a_former_tenant_cannot_change_the_handover_but_staff_hear_of_it():
    report(handover(), "2021-06-30", 3_000, today=date(2021, 7, 2))

    assert billed_kwh() == [6_000, 4_000]
    assert to_review() == [(3_000, "outranked")]


def test_a_former_tenant_learns_nothing_of_the_next_from_a_reading():
    old = handover()
    page = open_page(client_for(customer_of(old)), "reading", old.pk)

    for day in ("2021-06-15", "2021-06-30", "2021-10-01"):
        text = page.submit(value="7000", day=day).text
        assert not any(theirs in text for theirs in ("6543", "6,543", "2021-09-30", "V-2"))
    assert billed_kwh() == [6_000, 4_000]


def test_a_tenants_last_reading_above_the_next_opening_waits_and_gives_nothing_away():
    old = make.plain_contract()
    make.move_out(old, "2021-06-30")
    make.move_in(old, "2021-08-01", 6_100)

    reading = report(old, "2021-06-30", 6_200, today=date(2021, 8, 2))

    assert reading.state == "review"
    assert "6100" not in reading.doubt.replace(".", "")


def test_a_customer_cannot_withdraw_the_reading_that_became_the_handover():
    old = make.plain_contract()
    reading = report(old, "2021-06-30", 6_000, today=date(2021, 7, 1))
    make.move_out(old, "2021-06-30")

    with pytest.raises(Refusal, match="no longer be withdrawn"):
        withdraw_reading(reading=reading, actor=None)


@pytest.mark.parametrize("customer_first", [True, False])
def test_the_meter_outranks_the_customer_and_staff_see_the_difference(customer_first):
    contract = make.plain_contract()
    steps = [lambda: report(contract, END, 9_000), lambda: send(END, 10_000)]
    for step in steps if customer_first else steps[::-1]:
        step()

    assert to_review() == [(9_000, "outranked")]
    assert billed_kwh() == [10_000]


@pytest.mark.parametrize(
    ("lower", "higher"),
    [("estimate", "customer"), ("customer", "import"), ("staff", "remote"), ("remote", "stored")],
)
def test_the_higher_source_counts_in_either_order_and_the_lower_is_kept(lower, higher):
    for order in ([(lower, 9_990), (higher, 10_000)], [(higher, 10_000), (lower, 9_990)]):
        contract = make.plain_contract()
        for source, value in order:
            make.read(contract, END, value, source=source, today=JANUARY)
        assert Reading.objects.filter(meter__contract=contract, day=END).count() == 2

    assert billed_kwh() == [10_000, 10_000]
    assert to_review() == []  # A December day takes 10,000 x 160 / 1,000 / 31 = 52 kWh.


def test_what_staff_decide_outranks_the_meter_for_good():
    contract = make.plain_contract()
    lost = report(contract, END, 9_000)
    send(END, 10_000)

    readings.accept_reading(reading=lost, today=LATER, actor=None)

    assert (send(END, 10_000), to_review()) == ("unchanged", [])
    assert billed_kwh() == [9_000]


def test_the_reading_that_lost_counts_once_the_winner_is_rejected():
    contract = make.plain_contract()
    make.read(contract, END, 9_000)
    wrong = make.read(contract, END, 10_000, source="remote")

    readings.reject_reading(reading=wrong, actor=None)

    assert (billed_kwh(), to_review()) == ([9_000], [])


def test_a_file_outranks_a_customer_and_notes_the_row():
    report(make.plain_contract(), END, 9_998)

    outcome = load("00000001;31.12.2021;10000")

    assert outcome.notes == ["Row 2: It counts in place of 9998 (read by the customer)."]
    assert load("00000001;31.12.2021;10000").unchanged == 1
    assert billed_kwh() == [10_000]


def test_a_customers_slip_on_another_day_keeps_no_file_out():
    report(make.plain_contract(), "2021-12-20", 10_900)

    assert load("00000001;31.12.2021;10000").created == 1

    assert (to_review(), billed_kwh()) == ([(10_900, "review")], [10_000])


def test_a_file_with_another_value_for_a_billed_day_loads_and_changes_no_bill():
    contract, invoice = make.billed_contract()

    [note] = load("00000001;31.12.2021;10400", "00000001;31.01.2022;11700").notes

    assert "Row 2: The reading goes to review" in note
    assert (make.standing(), to_review()) == ([invoice], [(10_400, "outranked")])
    page = open_page(client_for("clerk"), "staff:readings").submit("Let it count")
    page.submit("Continue").save("Cancel and issue anew")
    assert [found.kwh for found in make.standing(contract)] == [10_400]


def test_a_reading_reported_long_after_a_price_rise_counts_only_once_accepted():
    sheets = [
        {"start": "2021-01-01", "prices": {"energy": "10", "capacity": "36.50"}},
        {"start": "2021-10-01", "prices": {"energy": "20", "capacity": "36.50"}},
    ]
    contract = make.plain_contract(tariff=make.plain_tariff(sheets=sheets))
    make.read(contract, END, 10_000)

    late = report(contract, "2021-09-30", 10_000)

    draft = make.preview_run(END).drafts.get()
    assert (late.state, draft.state, draft.gross_cents) == ("review", "ready", 205_275)
    readings.accept_reading(reading=late, today=LATER, actor=None)
    assert make.preview_run(END).drafts.get().gross_cents == 162_435


@pytest.mark.parametrize(("today", "state"), [("2022-02-14", "valid"), ("2022-02-15", "review")])
def test_a_customer_has_45_days(today, state):
    assert report(make.plain_contract(), END, 10_000, today=make.day(today)).state == state


def test_the_form_proposes_the_missing_day_and_a_distant_reading_holds_the_bill():
    contract = make.plain_contract()
    page = open_page(client_for("clerk"), "staff:reading_new", contract.meters.get().pk)
    assert page.request()[1]["day"] == [END]

    make.read(contract, "2022-12-20", 10_000)

    draft = make.preview_run(END).drafts.get()
    assert (draft.state, draft.hold) == ("held", Draft.Hold.DISTANT)


def test_a_closing_value_between_two_near_readings_is_marked_but_not_held():
    make.read(make.plain_contract(), "2022-01-31", 11_700)

    draft = make.preview_run(END).drafts.get()

    assert (draft.state, draft.kwh) == ("ready", 10_000)
    assert "It is worked out from" in draft.reason


@pytest.mark.parametrize("taken_over", [False, True])
def test_an_imported_reading_far_above_last_years_is_queued(taken_over):
    if taken_over:
        make.plain_contract("2022-01-01", opening=10_000, previous_year_kwh=10_000)
    else:
        make.billed_contract()

    load("00000001;31.12.2022;53000")

    assert to_review() == [(53_000, "review")]
