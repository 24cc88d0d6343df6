"""The worked bills in tests/cases, through the command that users run."""

import json
from io import StringIO
from pathlib import Path

import pytest
import yaml
from django.core.management import CommandError, call_command

CASES = sorted((Path(__file__).parent.parent / "cases").glob("*.yaml"))


def calculated(path):
    output = StringIO()
    call_command("calculate", str(path), "--json", stdout=output, stderr=StringIO())
    return json.loads(output.getvalue())


def comparable(lines):
    keys = ("component", "start", "end", "kwh", "vat_rate", "net")
    return sorted(tuple(line.get(key, "") for key in keys) for line in lines)


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_a_case_comes_out_line_by_line_and_to_the_cent(path):
    expected = yaml.load(path.read_text(), yaml.BaseLoader)["expected"]
    if "error_mentions" in expected:
        with pytest.raises(CommandError, match=expected["error_mentions"]):
            calculated(path)
        return
    result = calculated(path)
    assert comparable(result["lines"]) == comparable(expected.pop("lines"))
    assert {key: result[key] for key in expected} == expected
