"""Small files in each maker's layout, and the real ones where they are at hand."""

import json
from base64 import b64encode
from datetime import date, datetime
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.formats.meters import read_samples
from billing.formats.meters.samples import best_of, closes
from common.core.errors import Refusal
from common.core.tables import Table, open_table
from tests.installation import ROOT

SHARED = ROOT.parent / "shared" / "meters"
EXPECTED = json.loads((SHARED / "expect.json").read_text()) if SHARED.exists() else {}
WHEN = "2026-01-15T10:00:00Z"


def read(content):
    content = json.dumps(content) if isinstance(content, dict | list) else content
    return list(read_samples(open_table(content.encode(), "werte")))


def days(content):
    return [(one.meter, str(one.day), one.kwh) for one in best_of(read(content))]


def problem(content):
    [sample] = read(content)
    return sample.problem


def decimal(text):
    return None if text is None else Decimal(text)


@pytest.mark.parametrize("name", EXPECTED)
def test_the_real_files_give_the_expected_values(name):
    table = open_table((SHARED / name).read_bytes(), name)
    found = {(s.meter, str(s.day)): s for s in best_of(read_samples(table))}
    for one in EXPECTED[name]:
        sample = found.pop((one["meter"], one["date"]))
        expected = [decimal(one[key]) for key in ("kwh", "flow_c", "return_c")]
        assert [sample.kwh, sample.flow_c, sample.return_c] == expected
        assert bool(sample.fault) == one.get("fault", False)
        for due in one.get("due", ()):
            assert found.pop((one["meter"], due["date"])).kwh == Decimal(due["kwh"])
    # The faulty meter's due date is the only one that the expectations leave out.
    assert set(found) <= {("80808081", "2020-10-31")}


@pytest.mark.parametrize(
    ("taken", "day", "minutes"),
    [
        ("2026-01-01T02:59:00", "2025-12-31", 179),
        ("2026-01-01T03:00:00", "2026-01-01", -21 * 60),
        ("2025-12-31T23:04:00Z", "2025-12-31", 4),
        ("2026-07-01T22:30:00Z", "2026-07-01", 30),
        ("2026-03-29T00:30:00Z", "2026-03-28", 90),
        ("2026-03-29T01:00:00Z", "2026-03-29", -21 * 60),
        ("2026-10-25T01:30:00Z", "2026-10-24", 150),
        ("2026-10-25T02:00:00Z", "2026-10-25", -21 * 60),
    ],
)
def test_a_day_runs_from_three_to_three_in_german_time(taken, day, minutes):
    assert closes(datetime.fromisoformat(taken)) == (date.fromisoformat(day), minutes * 60)


@pytest.mark.parametrize(
    ("fields", "stored"),
    [
        ({"total_kwh": 900, "current_kwh": 5, "previous_kwh": 895}, []),
        ({"total_cooling_kwh": 7, "total_heating_kwh": 900}, []),
        ({"total_energy_consumption_tariff1_kwh": 7, "total_energy_gj": 3.24}, []),
        (
            {"total_mwh": 0.9, "energy_at_set_date_kwh": 600, "set_date": "2025-05-31"},
            ["2025-05-31"],
        ),
        ({"heat_mj": 3240, "key_date_kwh": 600, "key_date": "2025-12-31 23:59"}, ["2025-12-31"]),
        (
            {"total_kwh": 900, "last_month_kwh": 600, "last_month_date": "2026-01-01"},
            ["2025-12-31"],
        ),
        ({"total_kwh": 900, "target_kwh": 0, "target_date": "2000-00-00"}, []),
        ({"total_kwh": 900, "last_year_kwh": 0, "last_year_date": "2127-12-31"}, []),
    ],
)
def test_wmbusmeters_fields_are_told_by_unit_and_function(fields, stored):
    found = days({"id": "0042", "media": "heat", "timestamp": WHEN, **fields})
    assert found == [("0042", "2026-01-15", 900), *(("0042", day, 600) for day in stored)]


def test_a_damaged_line_and_another_medium_lose_no_other_line():
    line = json.dumps({"id": "1", "total_kwh": 5, "timestamp": WHEN})
    power = line.replace("{", '{"media": "electricity", ')
    found = read("\n".join([line, line[:20], power, line.replace('"1"', '"2"')]))
    assert [(one.meter, bool(one.problem)) for one in found] == [
        ("1", False),
        ("", True),
        ("1", True),
        ("2", False),
    ]


def libmbus(*records, head="<Id>42</Id><Medium>Heat: Outlet</Medium>"):
    rows = "".join(
        "<DataRecord><Function>Instantaneous value</Function>"
        f"<StorageNumber>0</StorageNumber>{more}"
        f"<Unit>{unit}</Unit><Value>{value}</Value><Timestamp>{WHEN}</Timestamp></DataRecord>"
        for unit, value, more in records
    )
    body = f"<SlaveInformation>{head}</SlaveInformation>{rows}"
    return f'<?xml version="1.0"?><MBusData>{body}</MBusData>'


@pytest.mark.parametrize(
    ("unit", "value"),
    [
        ("10 kWh", 90),
        ("100 Wh", 9000),
        ("0.1 MWh", 9),
        ("MJ", 3240),
        ("1e7 J", 324),
        ("1e-1 kWh", 9000),
    ],
)
def test_libmbus_units_carry_their_factors(unit, value):
    tariff = ("Energy (kWh)", 1, "<Tariff>1</Tariff>")
    content = libmbus(tariff, (f"Energy ({unit})", value, ""), ("Energy (kWh)", 2, ""))
    assert days(content) == [("00000042", "2026-01-15", 900)]


def test_libmbus_answers_stand_alone_and_entities_are_refused():
    whole = libmbus(("Energy (kWh)", 900, ""))
    assert [bool(one.problem) for one in read(whole + whole[:-30] + whole)] == [False, True, False]
    assert "no heat total" in problem(libmbus(("Energy (Mcal)", 900, "")))
    with pytest.raises(Refusal, match="no entities"):
        read('<!DOCTYPE a [<!ENTITY b "c">]>' + whole)


def test_each_elvaco_meter_has_a_header_of_its_own():
    head = "#serial-number;device-identification;created;"
    content = (
        f"{head}energy,Wh,inst-value,1,0,0;energy,Wh,inst-value,0,0,0\n"
        "9;1;2026-01-16 00:00:00;5;900000\n"
        f"{head}energy,J,inst-value,0,0,0\n9;2;2026-01-16 00:00:00;3240000000\n"
    )
    assert days(content) == [("1", "2026-01-15", 900), ("2", "2026-01-15", 900)]


def uplink(payload, code=0x06, **device):
    raw = b64encode(bytes([0, 0x0C, code, 0, 9, 0, 0])).decode()
    return {
        "time": WHEN,
        "deviceInfo": {"devEui": "0a01", **device},
        "data": raw,
        "object": payload,
    }


def test_a_lorawan_value_takes_its_unit_from_its_name_or_the_raw_message():
    assert days(uplink({"energy": 900, "serial": 4711.0})) == [("00004711", "2026-01-15", 900)]
    assert days(uplink({"heatEnergyMWh": 0.9}, tags={"meter": "A7"})) == [("A7", "2026-01-15", 900)]
    assert days(uplink({"energy": {"value": 3240, "unit": "MJ"}}, 0x0E)) == [
        ("0a01", "2026-01-15", 900)
    ]
    assert "known unit" in problem(uplink({"energy": 3240, "serial": 4711}, 0x0E))
    assert "payload decoder" in problem(uplink(None))
    assert read({"time": WHEN, "deviceInfo": {}, "margin": 7}) == []


@pytest.mark.parametrize(
    "content",
    [
        "Zähler-Nr.;Zeitstempel;Wert;Einheit\n7;16.01.2026 00:10;0,9;MWh",
        "Seriennummer;Datum;Uhrzeit;Kälteenergie (kWh);Wärme [GJ]\n7;16.01.2026;00:00;5;3,240",
        "Export\n\nmeter,timestamp,energy_wh\n7,2026-01-15T23:00:00Z,900000",
        "meter_id,time,value,unit\n7,1768518000,900,kWh\n7,1768518000,71.5,°C",
        "Gerätenummer;Ablesezeitpunkt;Zählerstand\n7;15.01.2026 24:00;900 kWh",
        "Meter;Read at;Reading;UOM\n7;1/15/2026 11:00 PM;900;KWH\n8;1/15/2026 11:00 PM;x;kWh",
        "Gerät;Datum;Wert;Einheit\n7;15.01.2026 00:00:00;3240;MJ",
    ],
)
def test_any_export_with_a_meter_a_time_a_value_and_a_unit_is_read(content):
    assert days(content) == [("7", "2026-01-15", 900)]


def test_a_workbook_keeps_its_times_of_day():
    rows = [["Zähler", "Zeitpunkt", "Energie (kWh)"], [7.0, datetime(2026, 1, 16, 0, 5), 900.0]]  # noqa: DTZ001
    [sample] = read_samples(Table("werte", sheets=(rows,)))
    assert (sample.meter, sample.day, sample.from_midnight) == ("7", date(2026, 1, 15), 300)


def test_a_unit_is_never_guessed():
    assert "“BTU” is not known" in problem(
        "Zähler;Zeitpunkt;Wert;Einheit\n7;15.01.2026 12:00;9;BTU"
    )
    assert "is not known" in problem("Zähler;Zeitpunkt;Wert;Einheit\n7;15.01.2026 12:00;9;")
    with pytest.raises(Refusal, match="names no unit"):
        read("Gerät;Zeitpunkt;Wert\n7;15.01.2026 12:00;9")


SEEDS = [
    libmbus(("Energy (kWh)", 900, ""), ("Time Point (date)", "2025-12-31", "")),
    json.dumps(uplink({"energy": 900, "serial": 4711, "flow_temperature": 70.5})),
    json.dumps(
        {
            "id": "1",
            "total_kwh": 5.5,
            "target_kwh": 1,
            "target_date": "2026-01-01",
            "timestamp": WHEN,
        }
    ),
    "device-identification;created;energy,Wh,inst-value,0,0,0\n1;2026-01-16 00:00:00;900000",
    "Zähler;Zeitpunkt;Wert;Einheit;Vorlauf\n7;01/02/2026 12:00+01:00;9,5;MWh;70",
]


@settings(max_examples=500, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(SEEDS), st.data())
def test_a_mangled_file_gives_samples_or_a_refusal(seed, data):
    start = data.draw(st.integers(0, len(seed)))
    noise = data.draw(st.text('0123456789e+-.,;:"{}[]<>/T²\n', max_size=8) | st.text(max_size=4))
    text = seed[:start] + noise + seed[start + data.draw(st.integers(0, 8)) :]
    try:
        samples = list(read_samples(open_table(text.encode(), "werte")) or ())
    except Refusal:
        return
    assert all(one.problem or one.day for one in samples)
    assert all(one.kwh is None or one.kwh.is_finite() for one in samples)
