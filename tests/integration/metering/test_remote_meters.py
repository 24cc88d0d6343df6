"""What meters send: one value a day, in any order, and nothing vanishes."""

import json
import random
from base64 import b64encode
from datetime import date
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import call_command
from django.db import IntegrityError, connection, transaction
from django.test import Client

from billing.formats.meters.samples import Sample
from billing.imports.base import ImportRefused
from billing.metering.operations import readings
from billing.metering.operations.meters import save_meter
from billing.metering.queries.remote import troubled_meters
from billing.models import Meter, Reading, WaitingValue
from common.core.periods import Period
from portal.accounts.operations import create_api_token
from tests import factories as make
from tests.meters import METER, counting, daily, deliver, import_text, value
from tests.pages import client_for, open_page

pytestmark = pytest.mark.usefixtures("supplier")


def hourly():
    """From 2 to 8 January, with 1 kWh an hour, and the meter's stored value for the 5th."""
    found = [
        value(date(2021, 1, day), 24 * day + hour, minutes=60 * hour + 10)
        for day in range(2, 9)
        for hour in range(-21, 3)
    ]
    return [*found, Sample(METER, date(2021, 1, 5), Decimal(119), "kWh", "stored")]


@pytest.mark.parametrize("size", [1, 7, 500])
def test_each_day_keeps_the_value_nearest_to_midnight_in_any_order_and_after_any_retry(size):
    make.plain_contract()
    samples = hourly()
    random.Random(size).shuffle(samples)
    for start in range(0, len(samples), size):
        deliver(*samples[start : start + size])

    expected = [(f"2021-01-0{day}", 119 if day == 5 else 24 * day) for day in range(2, 9)]
    assert counting() == expected
    assert Reading.objects.count() == 1 + 7 + 1
    assert set(deliver(*samples)) == {"unchanged"}
    assert (counting(), WaitingValue.objects.count()) == (expected, 0)


@pytest.mark.parametrize(("unit", "shown"), [("MWh", "0.9"), ("GJ", "3.24"), ("MJ", "3240")])
def test_a_value_is_stored_in_its_meters_unit_and_billed_in_kwh(unit, shown):
    make.plain_contract(unit=unit)
    deliver(value("2021-12-31", "900.0000001", flow_c=Decimal("71.25"), volume_m3=Decimal("8.5")))

    reading = Reading.objects.last()
    assert (reading.value, reading.flow_c, reading.volume_m3) == tuple(
        map(Decimal, (shown, "71.25", "8.5"))
    )
    assert [invoice.kwh for invoice in make.bill("2021-12-31")] == [900]


def test_an_unknown_meters_values_wait_and_count_once_it_is_entered():
    assert set(deliver(*daily("2021-01-01", "2021-12-31"))) == {"refused"}
    deliver(*daily("2021-01-01", "2021-12-31"))
    page = open_page(client_for("clerk"), "staff:home").follow("Meters whose values wait")
    assert f"{METER} 365" in page.text

    make.plain_contract()

    assert not WaitingValue.objects.exists()
    assert [invoice.kwh for invoice in make.bill("2021-12-31")] == [365 * 30]
    assert Meter.objects.get().remote


def test_one_bad_value_waits_with_its_reason_and_loses_no_other():
    make.plain_contract()
    rows = [
        "02.01.2021 23:00;60;kWh",
        "03.01.2021 23:00;5;kWh",
        "04.01.2021 23:00;x;kWh",
        "05.01.2021 23:00;150;kWh",
    ]
    outcome = import_text(
        "\n".join(["Zähler;Zeitpunkt;Wert;Einheit", *(f"1;{row}" for row in rows)])
    )

    assert (outcome.created, outcome.waiting) == (2, 2)
    page = open_page(client_for("clerk"), "staff:waiting")
    assert all(cause in page.follow("1").text for cause in ("is below the reading", "not a number"))
    page.save("Drop")
    assert not WaitingValue.objects.exists()


def test_a_bad_value_at_midnight_leaves_the_day_to_the_next_best():
    make.plain_contract()
    deliver(value("2021-01-01", 30), value("2021-01-02", 0), value("2021-01-02", 59, minutes=-60))
    assert counting() == [("2021-01-01", 30), ("2021-01-02", 59)]


def test_the_plain_list_still_refuses_an_unknown_meter_and_keeps_a_date_at_midnight():
    make.plain_contract(unit="MWh")
    head = "Zählernummer;Datum;Zählerstand;Einheit\n"
    with pytest.raises(ImportRefused, match="no meter 9"):
        import_text(f"{head}9;31.12.2021;9000;kWh")
    import_text(f"{head}1;31.12.2021 00:00:00;9000;kWh")
    assert (counting(), WaitingValue.objects.count()) == ([("2021-12-31", 9)], 0)


def test_hourly_rows_in_the_plain_columns_give_one_reading_a_day():
    make.plain_contract()
    rows = ("01.01.2021 23:00;23", "02.01.2021 00:00;24", "02.01.2021 12:00;36")
    import_text("\n".join(["Zählernummer;Datum;Zählerstand", *(f"1;{row}" for row in rows)]))
    assert counting() == [("2021-01-01", 24), ("2021-01-02", 36)]


def test_staff_decide_on_the_first_doubtful_value_and_the_rest_follow():
    make.plain_contract()
    deliver(*(one._replace(value=one.value + 5000) for one in daily("2021-01-01", "2021-03-31")))
    assert (Reading.objects.filter(state="review").count(), WaitingValue.objects.count()) == (1, 89)

    readings.accept_reading(reading=Reading.objects.last(), today=make.LATER, actor=None)
    make.work_off(readings.RETRY)

    assert (len(counting()), WaitingValue.objects.count()) == (90, 0)


def test_a_wrong_unit_is_put_right_for_the_values_that_came_with_their_own():
    meter = make.plain_contract().meters.get()
    deliver(*daily("2021-01-01", "2021-01-02"))
    meter.unit = "MWh"
    save_meter(meter=meter, actor=None)
    assert [kwh for _day, kwh in counting()] == [Decimal("0.03"), Decimal("0.06")]


def test_a_meter_that_begins_again_at_zero_counts_on():
    make.plain_contract(digits=4, opening="9000")
    deliver(
        *(
            s._replace(value=(s.value + 9000) % 10_000)
            for s in daily("2021-01-01", "2021-12-31", 20)
        )
    )
    assert [invoice.kwh for invoice in make.bill("2021-12-31")] == [365 * 20]


def test_an_invoices_readings_stay_and_billed_days_take_no_more():
    make.plain_contract()
    deliver(*daily("2021-12-20", "2021-12-31", minutes=-300))
    make.bill("2021-12-31")

    late = (value("2021-12-31", 10_955), value("2021-06-01", 4560), value("2022-01-01", 10_980))
    assert deliver(*late) == ["unchanged", "refused", "created"]
    assert ("2021-12-31", 10_950) in counting()


def test_values_after_a_move_go_to_the_next_tenant():
    old = make.plain_contract()
    deliver(*daily("2021-01-01", "2021-07-10"))
    make.move_out(old, "2021-06-30", confirmed=True)
    deliver(*daily("2021-07-11", "2021-12-31"))
    make.move_in(old, "2021-07-01", 181 * 30)
    assert sorted(invoice.kwh for invoice in make.bill("2021-12-31")) == [181 * 30, 184 * 30]


@pytest.mark.parametrize("seed", range(8))
def test_a_bill_is_the_same_from_the_readings_it_loads_as_from_all(kriftel, seed):
    chance, total, samples = random.Random(seed), 0, []
    contract = make.contract_on(kriftel, date(2021, 1, chance.randint(1, 31)), opening="0")
    for one in daily("2021-02-01", chance.choice(["2021-12-22", "2022-02-10"])):
        total += chance.randint(0, 120)
        samples += [one._replace(value=Decimal(total))] * (chance.random() > seed / 12)
    deliver(*samples)
    assert Reading.objects.filter(routine=True).count() > 80

    def billed():
        with transaction.atomic():
            [invoice] = make.bill("2021-12-31", release=True, estimate=True, contract=contract)
            bill = invoice.content.bill
            transaction.set_rollback(True)
        return bill

    from_some = billed()
    Reading.objects.update(routine=False)
    assert from_some == billed()


def test_a_page_loads_no_more_readings_for_a_longer_history(monkeypatch):
    contract, loaded = make.plain_contract(), []
    deliver(*daily("2021-01-01", "2025-12-31"))
    from_db = Reading.from_db
    monkeypatch.setattr(Reading, "from_db", lambda *row: loaded.append(row) or from_db(*row))

    assert "All readings" in open_page(client_for("clerk"), "staff:contract", contract.pk).text
    make.preview_run("2021-12-31")
    deliver(value("2026-01-01", 1827 * 30))
    make.read(contract, "2023-05-05", 855 * 30 + 1, decided=True)

    assert 0 < len(loaded) < 40


@pytest.mark.skipif(connection.vendor != "postgresql", reason="Set TEST_DATABASE_URL.")
def test_postgresql_does_not_scan_the_history_for_a_preview():
    meters = [make.plain_contract().meters.get().number for _count in range(60)]
    for month in Period(date(2021, 1, 1), date(2022, 1, 31)).months():
        deliver(*(one for m in meters for one in daily(month.start, month.end, meter=m)))
    rows_read = """
        SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_xact_user_tables
        WHERE relname = 'billing_reading'
    """

    with connection.cursor() as cursor:
        cursor.execute("ANALYZE billing_reading")
        [before] = cursor.execute(rows_read).fetchone()
        run = make.preview_run("2021-12-31")
        [after] = cursor.execute(rows_read).fetchone()

    assert run.drafts.filter(state="ready").count() == 60
    assert 12 <= (after - before) / 60 < 40


def test_the_database_takes_one_valid_reading_a_day_and_any_number_of_others():
    meter = make.plain_contract().meters.get()
    for state in ("valid", "review", "review", "replaced", "replaced"):
        meter.readings.create(day="2021-03-01", value=1, source="staff", state=state)

    with pytest.raises(IntegrityError), transaction.atomic():
        meter.readings.filter(state="replaced").update(state="valid")


def test_a_waiting_value_keeps_its_text_and_its_digits_as_they_came():
    number, fault = 'Ä "7" \\ %s', "Luft im 'Rohr' \\n 100 %"
    deliver(Sample(number, date(2021, 3, 1), Decimal("123456789012.125"), "kWh", fault=fault))

    waiting = WaitingValue.objects.get()
    assert (waiting.number, waiting.fault) == (number, fault)
    assert (waiting.value, waiting.flow_c) == (Decimal("123456789012.125"), None)


def test_staff_see_meters_that_are_silent_stuck_or_faulty():
    for _count in range(4):
        make.plain_contract()
    deliver(*daily("2021-01-01", "2021-01-20", meter="1"))
    deliver(*daily("2021-01-01", "2021-01-10", meter="2"))
    deliver(*daily("2021-01-01", "2021-01-20", 0, meter="3"))
    deliver(*daily("2021-01-01", "2021-01-20", meter="4", fault="SENSOR_T1"))

    assert [m.lookup for m in troubled_meters(date(2021, 1, 21))] == ["2", "3", "4"]
    text = open_page(client_for("clerk"), "staff:trouble").text
    assert all(words in text for words in ("Silent since", "stood still since", "SENSOR_T1"))
    deliver(value("2021-01-21", 630, meter="4"), value("2021-01-21", 9, meter="3"))
    assert [m.lookup for m in troubled_meters(date(2021, 1, 22))] == ["2"]


TELEGRAM = {"id": METER, "total_kwh": 900.5, "timestamp": "2021-01-31T22:55:00Z"}


def test_the_endpoint_takes_a_meters_own_format_with_the_token_as_password():
    make.plain_contract()
    secret = b64encode(f"box:{create_api_token(name='Box', actor=None)}".encode()).decode()
    box = Client(headers={"Authorization": f"Basic {secret}"})

    def post(body):
        return box.post("/api/readings", body, "application/json")

    assert post(TELEGRAM).json()["results"] == [
        {"meter": METER, "date": "2021-01-31", "status": "created"}
    ]
    assert post([TELEGRAM]).json()["results"][0]["status"] == "unchanged"
    assert post({"end_device_ids": {}, "join_accept": {}}).json() == {"results": []}
    assert post("Zähler;Zeit;kWh\n" + "1;2021-01-01 12:00;1\n" * 20_001).status_code == 400
    assert counting() == [("2021-01-31", Decimal("900.5"))]


def test_a_dry_run_lists_what_it_understood_and_saves_nothing(tmp_path):
    (path := tmp_path / "werte.jsonl").write_text(json.dumps(TELEGRAM))
    call_command("import_readings", path, "--dry-run", "--json", stdout=(output := StringIO()))
    found = json.loads(output.getvalue())
    assert found["readings"] == [{"meter": METER, "date": "2021-01-31", "kwh": "900.5"}]
    assert (found["waiting"], WaitingValue.objects.count()) == ("1", 0)
