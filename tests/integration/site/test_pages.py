"""What holds for every page: text stays text, bad input is answered, nothing is saved twice."""

import pytest
from django.db import transaction
from lxml import html

from billing.models import Payment, Reading
from tariffs.models import IndexSeries, Network
from tests.factories import contract_on, published_tariff
from tests.pages import Page, client_for, customer_of, open_page
from tests.routes import World

MARKUP = '<x-name id="a">\'&amp;'
BAD_INPUT = [
    "",
    "-1",
    "0",
    "9" * 30,
    "1e9",
    "x" * 3000,
    "a\x00b",
    "0001-01-01",
    "2199-12-31",
    MARKUP,
]


def pages_of(world):
    admin, customer = client_for("admin"), client_for(world.customer)
    for name, address in world.addresses():
        client = admin if name.startswith("staff:") else customer
        response = client.get(address)
        if response.status_code == 200 and "text/html" in response["Content-Type"]:
            yield name, Page(client, response)


@pytest.mark.slow
def test_markup_in_names_stays_text_on_every_page(kriftel, supplier):
    supplier.name = supplier.imprint = MARKUP
    supplier.save()
    Network.objects.update(name=MARKUP)
    IndexSeries.objects.update(label=MARKUP)
    showing = set()
    for name, page in pages_of(World(kriftel, name=MARKUP)):
        assert html.fromstring(page.response.content.decode()).find(".//x-name") is None, name
        showing |= {name} if MARKUP in page.text else set()
    assert {"imprint", "contract", "invoice", "staff:contract", "staff:series"} <= showing


@pytest.mark.slow
def test_no_form_fails_on_bad_input_in_any_field(kriftel, bare_pages):
    failures, tried = [], 0
    for name, page in pages_of(World(kriftel)):
        form = page.main.find(".//form[@novalidate][@method='post']")
        if form is None or form.get("enctype") or form.find(".//button") is None:
            continue
        address, data = page.request()
        fields = [field for field in form.inputs if field.get("type") != "hidden" and field.name]
        plausible = {field.name: _plausible(field) for field in fields}
        data = plausible | {key: value for key, value in data.items() if value not in ("", [""])}
        page.client.raise_request_exception = False
        for position, field in enumerate(fields):
            # Each text field meets every bad value; a long form's fields share them.
            for value in BAD_INPUT[position % 3 :: 3] if len(fields) > 4 else BAD_INPUT:
                with transaction.atomic():
                    response = page.client.post(address, data | {field.name: value})
                    transaction.set_rollback(True)
                tried += 1
                if response.status_code not in (200, 302):
                    failures.append((name, field.name, value[:12], response.exc_info[1]))
    assert failures == []
    assert tried > 700


def _plausible(field):
    if field.tag == "select":
        return field.value_options[-1] if field.value_options else ""
    if field.get("required") is None:
        return ""
    kinds = {"date": "2022-03-01", "email": "a@example.org", "radio": field.get("value")}
    return kinds.get(field.get("type"), "22000" if "value" in field.name else "12")


def test_a_form_sent_twice_saves_once_but_a_second_form_saves_again(kriftel):
    contract, clerk = contract_on(kriftel), client_for("clerk")
    for payments in (1, 2):
        page = open_page(clerk, "staff:payment_new", contract.pk)
        request = page.request(cents="80", day="2021-02-15")
        assert clerk.post(*request).url == clerk.post(*request).url
        assert Payment.objects.count() == payments


@pytest.mark.parametrize(
    ("typed", "kwh"), [("68250", 68250), ("68.250", 68250), ("68 250", 68250), ("68.250,0", 68250)]
)
def test_german_number_forms_are_understood(kriftel, typed, kwh):
    contract = contract_on(kriftel)
    client = client_for(customer_of(contract))
    client.cookies.pop("django_language")
    open_page(client, "reading", contract.pk).save(value=typed, day="2021-12-31")
    assert Reading.objects.get(source="customer").value == kwh


def test_a_refused_form_keeps_its_input_and_saves_nothing(kriftel):
    contract = contract_on(kriftel)
    page = open_page(client_for(customer_of(contract)), "reading", contract.pk)
    page = page.submit(value="41000", day="2021-12-31")
    assert "41250" in page.errors.replace(",", "")
    assert page.request()[1]["value"] == ["41000"]
    assert not Reading.objects.filter(source="customer").exists()


def test_an_expired_form_is_explained_and_reloads_a_live_page(supplier):
    client = client_for("clerk")
    client.handler.enforce_csrf_checks = True
    assert client.post("/verwaltung/abrechnung/neu/").status_code == 403
    live = client.post("/verwaltung/abrechnung/neu/", headers={"HX-Request": "true"})
    assert (live.status_code, live["HX-Refresh"]) == (403, "true")


@pytest.mark.parametrize(
    ("who", "route", "most"),
    [("customer", "contract", 33), ("customer", "reading", 20), ("admin", "staff:contracts", 11)],
)
def test_the_busiest_pages_make_few_queries(
    kriftel, who, route, most, django_assert_max_num_queries
):
    world = World(kriftel)
    client = client_for(world.customer if who == "customer" else who)
    address = dict(world.addresses())[route] + "?q=erika"
    client.get(address)
    with django_assert_max_num_queries(most):
        assert client.get(address).status_code == 200


def test_the_published_prices_are_available_as_json(kriftel):
    (tariff,) = client_for().get("/preise.json").json()["tariffs"]
    energy = next(row for row in tariff["prices"] if row["component"] == "verbrauchspreis")
    assert (energy["net"], energy["gross"], energy["unit"]) == ("6.028", "7.173", "ct/kWh")
    assert energy["adjustment_pending"]


def test_a_clause_without_index_values_is_still_published_in_full(supplier):
    published_tariff("emmendingen")
    text = open_page(client_for(), "tariff", "emmendingen").text
    for part in ("Holz = round(0.25 × round(HHS / HHS0", "HHS0 = ", "Fachserie 17"):
        assert part in text


@pytest.mark.parametrize("remote", [False, True])
def test_only_a_customer_who_reads_the_meter_is_asked_for_it(kriftel, remote):
    contract = contract_on(kriftel)
    contract.meters.update(remote=remote)
    home = open_page(client_for(customer_of(contract)), "contract", contract.pk)
    assert ("we need your meter reading" in home.text) is not remote
