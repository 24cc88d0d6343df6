"""Bringing index files into the stored series. All values are made up."""

import json
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from common import audit
from common.core.errors import Refusal
from tariffs.engine.index_files import FoundSeries
from tariffs.models import IndexSeries
from tariffs.operations.index_imports import Assignment, import_series
from tariffs.operations.indices import save_series

pytestmark = pytest.mark.django_db

EXPORT = """\
Tabelle: 99999-0001
;;Holz;;Kohle;
;;2020=100;2020=100;2020=100;2020=100
2024;Januar;101,5;p;90,0;e
;Februar;...;;...;
"""


@pytest.fixture
def run(tmp_path):
    def run(text, *options):
        (tmp_path / "index.csv").write_text(text)
        output = StringIO()
        call_command("import_index", tmp_path / "index.csv", "--json", *options, stdout=output)
        return json.loads(output.getvalue())

    return run


@pytest.fixture
def wood():
    return IndexSeries.objects.create(key="wood", label="Hackschnitzel", base_year=2020)


def stored(series):
    return [(e.period, str(e.value), e.provisional) for e in series.entries.all()]


def test_a_dry_run_prints_the_series_and_saves_nothing(run):
    first = run(EXPORT, "--dry-run")["series"][0]
    assert (first["label"], first["base_year"]) == ("Holz", "2020")
    assert first["values"] == {"2024-01": "101.5"}
    assert not IndexSeries.objects.filter(base_year=2020)


def test_a_new_series_cites_its_table(run):
    run(EXPORT)
    series = IndexSeries.objects.get(key="holz-2020")
    assert series.source == "Destatis, GENESIS-Online 99999-0001, Holz"
    assert stored(series) == [("2024-01", "101.5", True)]


def test_the_choice_of_a_series_is_remembered_and_a_revision_keeps_the_old_value(run, wood):
    run(EXPORT, "--series", "Holz", "--into", "wood")
    later = EXPORT.replace("101,5;p", "101,7;r").replace("Februar;...", "Februar;102,0")
    assert run(later, "--dry-run")["revised"] == [
        {"key": "wood", "period": "2024-01", "old": "101.5"}
    ]
    assert stored(wood) == [("2024-01", "101.5", True)]
    run(later)
    assert stored(wood) == [("2024-01", "101.7", False), ("2024-02", "102.0", False)]
    assert wood.entries.first().revised_from == Decimal("101.5")
    assert any("101,5" in entry.text for entry in audit.entries_about(wood))
    assert IndexSeries.objects.get(base_year=2020) == wood


@pytest.mark.parametrize("text", [EXPORT, "Monat;Wert\n2024-01;1,5\n"], ids=["export", "plain"])
def test_a_repeated_import_changes_nothing(run, text):
    run(text)
    before = {series: stored(series) for series in IndexSeries.objects.all()}
    run(text)
    assert {series: stored(series) for series in IndexSeries.objects.all()} == before


def test_a_column_that_is_only_called_value_is_not_remembered(run, wood):
    run("Monat;Wert\n2024-01;1,5\n", "--into", "wood")
    run("Monat;Wert\n2024-01;99\n")
    assert stored(wood) == [("2024-01", "1.5", False)]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (EXPORT.replace("2020=", "2021="), "--series Holz --into wood", "have base year 2021"),
        (EXPORT, "--into wood", "Name one series"),
        (EXPORT, "--series Holz --into oak", "oak is not defined"),
    ],
    ids=["other base year", "no series named", "unknown target"],
)
def test_values_that_do_not_fit_their_target_are_refused(run, wood, text, options, message):
    with pytest.raises(CommandError, match=message):
        run(text, *options.split())
    assert stored(wood) == []


def test_two_series_of_a_file_cannot_go_into_one(wood):
    found = [FoundSeries(name, name, 2020, values={"2024": Decimal(1)}) for name in "ab"]
    with pytest.raises(Refusal, match="Only one series"):
        import_series(assignments=[Assignment(one, wood) for one in found], actor=None)


def test_a_series_in_use_keeps_its_base_year(kriftel):
    series = IndexSeries.objects.get(key="investitionsgueter-2015")
    series.base_year = 2021
    with pytest.raises(Refusal, match="base year must stay"):
        save_series(series=series, actor=None)
