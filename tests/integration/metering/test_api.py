"""The readings endpoint and the public prices, as docs/api.md describes them."""

import json
from datetime import date
from decimal import Decimal

import pytest
from django.test import Client

from billing.metering.operations.readings import reject_reading
from billing.metering.queries.attention import readings_to_review
from billing.models import Reading
from portal.accounts.operations import create_api_token, revoke_api_token
from portal.models import ApiToken
from tests import factories as make

pytestmark = pytest.mark.usefixtures("supplier")
URL, END = "/api/readings", "2021-12-31"


@pytest.fixture
def gateway(supplier):
    secret = create_api_token(name="Gateway", actor=None)
    return Client(enforce_csrf_checks=True, headers={"Authorization": f"Bearer {secret}"})


def item(value, day=END, meter="00000001", **more):
    return {"meter": meter, "date": day, "value": value, **more}


def send(gateway, *items):
    return gateway.post(URL, {"readings": items}, "application/json")


def statuses(response):
    return [result["status"] for result in response.json()["results"]]


def received():
    return [(r.value, r.state) for r in Reading.objects.filter(source="remote")]


def test_a_batch_in_any_order_is_saved_exactly_and_only_once(gateway):
    make.plain_contract(unit="MWh")
    batch = (item(10.1), item("4.500", "2021-03-31"), item("10.100"))

    assert statuses(send(gateway, *batch)) == ["created", "created", "unchanged"]
    assert statuses(send(gateway, *batch)) == ["unchanged"] * 3
    assert received() == [(Decimal("4.5"), "valid"), (Decimal("10.1"), "valid")]


@pytest.mark.parametrize("header", ["", "Bearer", "Bearer wrong", "Basic {secret}", "Bearer ä"])
def test_without_the_token_nothing_is_saved(client, header):
    make.plain_contract()
    header = header.format(secret=create_api_token(name="Gateway", actor=None))

    response = client.post(
        URL, {"readings": [item(1)]}, "application/json", headers={"Authorization": header}
    )

    assert (response.status_code, response["WWW-Authenticate"], received()) == (401, "Bearer", [])


def test_a_revoked_token_stops_working(gateway):
    assert send(gateway).json() == {"results": []}

    revoke_api_token(token=ApiToken.objects.get(), actor=None)

    assert send(gateway).status_code == 401


def test_each_refusal_has_its_reason_and_holds_back_no_other_reading(gateway):
    contract = make.plain_contract()
    make.read(contract, "2021-06-30", 5_000)
    faulty = {
        "There is no meter 4711.": item(1, meter="4711"),
        "is below the reading": item(4_000, "2021-07-31"),
        "lies in the future": item(20_000, "2199-01-01"),
    }

    *refused, last = send(gateway, *faulty.values(), item(10_000)).json()["results"]

    for cause, result in zip(faulty, refused, strict=True):
        assert (result["status"], cause in result["reason"]) == ("refused", True)
    assert (last, received()) == ({"status": "created"}, [(10_000, "valid")])


def test_an_implausible_reading_goes_to_review_and_stays_rejected_when_sent_again(gateway):
    make.plain_contract()
    assert statuses(send(gateway, item(10_000_000))) == ["review"]

    reject_reading(reading=Reading.objects.get(state="review"), actor=None)

    assert statuses(send(gateway, item(10_000_000), item(10_000))) == ["unchanged", "created"]


def test_a_rollover_must_be_declared(gateway):
    make.plain_contract(opening=95_000, digits=5)

    response = send(gateway, item(5_000), item(5_000, rolled_over=True))

    assert statuses(response) == ["refused", "created"]


def test_a_real_reading_replaces_an_estimate_unless_that_is_billed(gateway):
    billed, unbilled = make.plain_contract(), make.plain_contract()
    for contract in (billed, unbilled):
        make.read(contract, END, 9_000, source="estimate")
    [invoice] = make.bill(END, contract=billed)

    late, timely = send(gateway, item(10_000), item(10_000, meter="2")).json()["results"]

    assert late == {"status": "review"}
    assert [reading.meter.contract for reading in readings_to_review()] == [invoice.contract]
    assert timely == {"status": "created"}
    assert [(new.kwh, new.content.bill.is_estimated) for new in make.bill(END)] == [(10_000, False)]


def test_a_reading_goes_to_the_tenant_of_its_day(gateway):
    old = make.plain_contract()
    make.move_out(old, "2021-03-31", 4_500)
    new = make.move_in(old, "2021-04-01", 4_500)

    send(gateway, item(3_200, "2021-02-28"), item(5_300, "2021-04-30"))

    assert [r.meter.contract for r in Reading.objects.filter(source="remote")] == [old, new]


def body_with(**changed):
    return json.dumps({"readings": [item(1, "2021-01-31"), item(10_000) | changed]})


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"", "not valid JSON"),
        (b'{"readings": "\xff"}', "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ("[]", "Keys with values are expected"),
        ("{}", "readings: This entry is missing."),
        (body_with(value="1.234,5"), "readings.2.value"),
        (body_with(value=-1), "readings.2.value"),
        (body_with(value=float("nan")), "readings.2.value"),
        (body_with(value=None), "readings.2.value"),
        (body_with(date="31.12.2021"), "readings.2.date"),
        (body_with(meter="1\0"), "readings.2.meter"),
        (body_with(meter="\ud800"), "readings.2.meter"),
        (body_with(unit="kWh"), "readings.2.unit: This key is unknown."),
        (json.dumps({"readings": [item(1)] * 1001}), "At most 1000"),
    ],
    ids=range(14),
)
def test_a_malformed_request_is_refused_whole_and_names_the_place(gateway, body, cause):
    make.plain_contract()

    response = gateway.generic("POST", URL, body, "application/json")

    assert (response.status_code, received()) == (400, [])
    assert cause in " ".join(response.json()["errors"])


def test_an_oversized_request_and_another_method_are_refused(gateway, settings):
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 10

    assert send(gateway, item(1)).status_code == 413
    assert gateway.get(URL).status_code == 405


def test_too_many_requests_are_told_when_to_retry(gateway, settings):
    settings.ACCOUNT_RATE_LIMITS = {"readings_api": "2/m/ip"}

    responses = [send(gateway) for _ in range(3)]

    assert [response.status_code for response in responses] == [200, 200, 429]
    assert responses[-1]["Retry-After"] == "60"


def test_a_batch_makes_no_query_per_meter(gateway, django_assert_max_num_queries):
    numbers = [make.plain_contract().meters.get().number for _ in range(12)]

    with django_assert_max_num_queries(40):
        response = send(gateway, *(item(10_000, meter=number) for number in numbers))

    assert statuses(response) == ["created"] * 12


def test_the_public_prices_need_no_login_and_give_numbers_as_strings(client, monkeypatch):
    monkeypatch.setattr("django.utils.timezone.localdate", lambda: date(2021, 6, 1))
    make.plain_tariff()

    response = client.get("/preise.json")

    [tariff] = response.json()["tariffs"]
    assert response["Access-Control-Allow-Origin"] == "*"
    assert (tariff["name"], tariff["network"], tariff["vat_rate"]) == ("plain", "Netz plain", "19")
    assert tariff["prices"][0] == {
        "component": "energy",
        "label": "Arbeitspreis",
        "per": "energy",
        "unit": "ct/kWh",
        "tier": None,
        "net": "10.00",
        "gross": "11.90",
        "start": "2021-01-01",
        "end": None,
        "provisional": False,
        "adjustment_pending": False,
        "months": [],
        "vat_rate": "19",
    }
