"""Index values from a GENESIS-Online on loopback, and the sheets that they complete."""

import io
import json
import time
import zipfile
from datetime import date
from decimal import Decimal

import pytest
import time_machine
from django.core.management import CommandError, call_command

from common import web
from common.models import Job, Mail
from portal.tasks import start_fetching
from tariffs.models import IndexSeries, PriceSheet
from tariffs.operations.fetching import FETCH
from tests import factories as make
from tests.loopback import service
from tests.pages import client_for, open_page

TOKEN, JOB = "geheim0123456789", "61111-0006_175879554"
HEAD = (
    "statistics_code;time_code;time;1_variable_code;1_variable_label;1_variable_attribute_code;"
    "1_variable_attribute_label;2_variable_code;2_variable_label;2_variable_attribute_code;"
    "2_variable_attribute_label;value;value_unit;value_variable_code;value_variable_label;value_q"
)


def table(values, base=2020):
    rows = [
        f"61111;JAHR;2021;MONAT;Monate;MONAT{month:02};M;CC13;Zweck;{code};Wärme;{value};{unit};PREIS1;Index;e"
        for month, given in values.items()
        for code, value, unit in (
            ("CC13-77", given, f"{base}=100"),
            ("CC13-77", "1,5", "%"),
            ("CC13-771", "9,9", f"{base}=100"),
        )
    ]
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(
            "t.csv", "\ufeff" + "\n".join([HEAD, "stray;line;CC13-77", *reversed(rows)])
        )
    return 200, content.getvalue(), {"Content-Type": "application/zip"}


def message(code, content="", status=200, **more):
    said = {"Code": code, "Content": content, "Type": "Fehler"}
    return status, json.dumps(({"Status": said} if status == 200 else said) | more).encode()


@pytest.fixture
def genesis(supplier, settings):
    """Append the answers to give. An energy price of 10 ct follows October and November."""
    series = {
        "label": "Wärme",
        "source": "Destatis",
        "base_year": 2020,
        "genesis_table": "61111-0006",
        "genesis_code": "CC13-77",
    }
    clause = {
        "base": 10,
        "formula": "P0 * W / W0",
        "adjusts": ["01-01"],
        "first_adjustment": "2022-01-01",
    }
    tariff = make.plain_tariff(
        series={"w": series},
        symbols={
            "W": {"series": "w", "role": "market", "window": {"months": [-3, -2]}, "base": 100}
        },
        components=[make.PLAIN_COMPONENTS[0] | clause, make.PLAIN_COMPONENTS[1]],
    )
    make.read(make.plain_contract(tariff=tariff), "2021-11-30", 8400)
    client_for("publisher")

    class Answers(list):
        asked = []

    def answer(path, form, headers):
        answers.asked.append((path, form, headers["username"]))
        found = answers.pop(0)
        return found() if callable(found) else found

    answers, settings.GENESIS_TOKEN = Answers(), TOKEN
    with service(answer) as settings.GENESIS_URL, time_machine.travel("2021-12-15"):
        yield answers


def fetch():
    call_command("fetch_indices", "--json", stdout=(output := io.StringIO()))
    found = json.loads(output.getvalue())
    return int(found["values"]), int(found["drafts"])


def test_the_last_value_drafts_the_sheet_and_staff_get_one_mail_with_its_effect(genesis):
    genesis += [table({10: "108,0", 11: "..."}), *[table({10: "108,0", 11: "112,0"})] * 3]
    assert [fetch(), fetch(), fetch()] == [(1, 0), (1, 1), (0, 0)]

    draft = PriceSheet.objects.drafts().get()
    assert (draft.start, draft.content.prices) == (
        date(2022, 1, 1),
        {"energy": (Decimal("11.00"),)},
    )
    # 10,000 kWh cost 100 € more, with 365 € for the capacity and 19 % VAT.
    assert "1.743,35 € statt 1.624,35 €" in " ".join(Mail.objects.get().body.split())
    path, form, token = genesis.asked[0]
    assert (path, token, form["quality"], form["format"]) == (
        "/data/tablefile",
        TOKEN,
        "on",
        "ffcsv",
    )
    draft.delete()
    assert fetch() == (0, 0)


def test_a_large_table_becomes_a_job_that_each_run_polls_once(genesis):
    genesis += [
        message(98),
        message(99, f"Der Auftrag {JOB} ist angelegt."),
        message(104, List=None),
    ]
    genesis += [message(0, List=[{"Code": JOB}]), table({10: "108,0"})]
    assert [fetch(), fetch(), fetch()] == [(0, 0), (0, 0), (1, 0)]
    assert [form.get("job") for _path, form, _token in genesis.asked[:2]] == ["false", "true"]
    assert (genesis.asked[-1][0], genesis.asked[-1][1]["name"]) == ("/data/resultfile", JOB)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (message(15, status=401), "does not accept the token"),
        (message(90), "no such table"),
        (message(104), "no values"),
        (message(-1, f"Fehler bei {TOKEN}"), "code -1"),
        (message(22), "code 22"),
        ((503, b"<html>Wartung</html>"), "status 503"),
        ((200, table({10: "1"})[1][:-30]), "damaged"),
        ((200, b"PK", {"Content-Length": 9999}), "does not answer"),
        (table({}), "0 series"),
        ((307, b"", {"Location": "http://localhost:9/"}), "not followed"),
        (lambda: time.sleep(0.8) or message(50), "does not answer"),
    ],
    ids=range(11),
)
def test_a_failure_is_named_without_the_token_and_ends_with_the_next_good_answer(
    genesis, monkeypatch, answer, cause
):
    genesis += [answer, table({10: "108,0"})]
    monkeypatch.setattr(web, "TIMEOUT_SECONDS", 0.4 if callable(answer) else 20)
    with pytest.raises(CommandError, match=cause) as error:
        fetch()
    monkeypatch.undo()
    page = open_page(client_for("clerk"), "staff:home").follow("Indices that need a look")
    assert (cause in page.text, TOKEN in page.text + str(error.value)) == (True, False)
    assert (fetch(), IndexSeries.objects.get(key="w").fetch_problem) == ((1, 0), "")


def test_a_redirect_within_the_domain_keeps_the_request_and_nothing_new_is_no_error(genesis):
    genesis += [(307, b"", {"Location": "/neu"}), message(50)]
    assert fetch() == (0, 0)
    assert genesis.asked[1] == ("/neu", *genesis.asked[0][1:])


def test_a_revised_or_rebased_value_is_shown_and_leaves_the_published_sheet(genesis):
    genesis += [
        table({10: "108,0", 11: "112,0"}),
        table({11: "113,0"}),
        *[table({11: "99,0"}, 2025)] * 2,
    ]
    fetch()
    sheet = PriceSheet.objects.drafts().get()
    published = open_page(client_for("publisher"), "staff:sheet", sheet.pk).save("Publish")
    edition = PriceSheet.objects.get(pk=sheet.pk).edition

    assert [fetch(), fetch(), fetch()] == [(1, 0), (1, 0), (0, 0)]

    assert PriceSheet.objects.get(pk=sheet.pk).edition == edition
    told = " ".join(mail.body for mail in Mail.objects.filter(key__startswith="revised"))
    assert (told.count("113,0 statt 112,0"), told.count("(2025 = 100)")) == (1, 1)
    assert "2025 = 100" in IndexSeries.objects.get(key="w").fetch_problem
    assert "11.00" in open_page(published.client, "staff:sheet", sheet.pk).text


def test_the_schedule_asks_twice_a_day_and_never_without_a_token(genesis, settings):
    genesis += [table({10: "108,0", 11: "112,0"})]
    for _turn in range(2):
        start_fetching()
        make.work_off(FETCH)
    assert (len(genesis.asked), PriceSheet.objects.drafts().count()) == (1, 1)
    IndexSeries.objects.update(asked_at=None)
    settings.GENESIS_TOKEN = ""
    start_fetching()
    assert not Job.objects.filter(task=FETCH).exists()
    with pytest.raises(CommandError, match="GENESIS_TOKEN"):
        fetch()


def test_staff_pick_the_usual_indices(supplier):
    open_page(client_for("clerk"), "staff:series_usual").save(keys=["waermepreisindex-2020"])
    assert IndexSeries.objects.get(genesis_code="CC13-77").genesis_table == "61111-0006"
