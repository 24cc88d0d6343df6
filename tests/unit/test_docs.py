"""The manual's examples work, and it names all that the formats have."""

import json
import re
from io import StringIO

import pytest
from django.core.management import call_command

from billing.engine.cases import Case, calculate_case
from billing.imports.contracts import ContractImporter
from billing.imports.mandates import MandateImporter
from billing.imports.payments import PaymentImporter
from billing.imports.readings import ReadingImporter
from tests.installation import ROOT

DOCS = ROOT / "docs"


def first_example(page):
    return re.search(r"```yaml\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)[1]


def output_of(*arguments):
    call_command(*arguments, stdout=(output := StringIO()))
    return json.loads(output.getvalue())


@pytest.fixture
def tariff_file(tmp_path):
    (tmp_path / "dorfnetz.yaml").write_text(first_example("tariff-format.md"))
    return tmp_path / "dorfnetz.yaml"


def test_the_example_tariff_passes_its_check(tariff_file):
    report = output_of("check_tariff", tariff_file, "--json")
    assert [price["computed"] for price in report["prices"]] == ["11.30", "1.10", "410.00", "41.00"]
    assert report["findings"] == []


def test_the_example_case_gives_the_stated_amounts(tariff_file):
    case = tariff_file.with_name("case.yaml")
    case.write_text(first_example("calculation.md"))
    bill = calculate_case(case)
    # 20,000 kWh x (11.30 + 1.10) ct + 410 + 4 x 41 = 3,054 € net.
    assert (bill.gross_cents, bill.balance_cents) == (363_426, 63_426)


def test_the_published_schema_is_current_and_each_of_its_keys_is_explained():
    schema = json.loads((DOCS / "tariff.schema.json").read_text())
    assert schema == output_of("tariff_schema")
    parts = (schema, *schema["$defs"].values())
    guide = (DOCS / "tariff-format.md").read_text()
    keys = {key for part in parts for key in part.get("properties", ())}
    assert {key for key in keys if not re.search(rf"`{key}[`:]| {key}: ", guide)} == set()


def test_each_key_of_a_case_and_each_import_column_is_explained():
    rules, imports = ((DOCS / name).read_text() for name in ("calculation.md", "imports.md"))
    importers = (ContractImporter, ReadingImporter, PaymentImporter, MandateImporter)
    columns = [column for importer in importers for column in importer.columns]
    assert [key for key in Case.model_fields if f"`{key}`" not in rules] == []
    assert [column.title for column in columns if column.title not in imports] == []


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(DOCS.glob("*.md"))], ids=lambda p: p.name
)
def test_links_within_the_project_lead_somewhere(page):
    broken = []
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            broken.append(f"{name}#{anchor}")
    assert broken == []


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {heading.lower().replace(" ", "-") for heading in headings}
