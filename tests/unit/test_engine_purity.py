"""The import linter keeps Django and `time` out of the engines, but cannot see calls."""

import ast

import pytest

from tariffs.engine.library import example_names
from tests.installation import ROOT

PURE = ("common/core", "tariffs/engine", "billing/engine", "billing/formats")


@pytest.fixture(scope="module")
def nodes():
    paths = [path for package in PURE for path in (ROOT / package).rglob("*.py")]
    assert paths
    return [(path.name, node) for path in paths for node in ast.walk(ast.parse(path.read_bytes()))]


def test_the_engines_never_read_the_clock(nodes):
    attributes = [(name, node.attr) for name, node in nodes if isinstance(node, ast.Attribute)]
    assert [found for found in attributes if found[1] in ("today", "now", "utcnow")] == []


def test_the_engines_hold_no_float_and_name_no_tariff(nodes):
    values = [(name, node.value) for name, node in nodes if isinstance(node, ast.Constant)]
    names = example_names()
    assert [found for found in values if isinstance(found[1], float) or found[1] in names] == []
