"""The rules for docstrings and refusals that a program can check."""

import ast
import re
from inspect import cleandoc

import pytest
from django.apps import apps

from billing.invoicing.operations.runs import DraftOutdated
from billing.metering.queries.assessment import BilledReadingDay
from common.core.errors import Refusal
from tests.installation import ROOT
from tests.interfaces import APPS

FOOTNOTE = re.compile(r"(Its?|Those|That|They|Their)\b")


@pytest.fixture(scope="module")
def nodes():
    paths = (path for app in APPS for path in (ROOT / app).rglob("*.py"))
    return [
        (path.relative_to(ROOT), node)
        for path in paths
        if "migrations" not in path.parts
        for node in ast.walk(ast.parse(path.read_text()))
    ]


def test_no_docstring_opens_with_a_footnote_in_place_of_a_subject(nodes):
    texts = (
        (f"{path}:{node.lineno}", node.value.value)
        for path, node in nodes
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    )
    assert [place for place, text in texts if FOOTNOTE.match(cleandoc(str(text)))] == []


def test_each_model_says_what_it_is():
    own = [model for model in apps.get_models() if model.__module__.startswith(APPS)]
    # Django lists the fields where a docstring is missing.
    assert [model for model in own if model.__doc__.startswith(f"{model.__name__}(")] == []


def test_each_plain_refusal_is_given_a_code(nodes):
    uncoded = [
        f"{path}:{node.lineno}"
        for path, node in nodes
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Refusal"
        if "code" not in {keyword.arg for keyword in node.keywords}
    ]
    assert uncoded == []


def test_a_named_refusal_has_its_name_as_its_code_and_may_have_a_field():
    refusals = DraftOutdated("changed", "X"), BilledReadingDay("X"), Refusal(code="a", field="b")

    assert [(refusal.code, refusal.field) for refusal in refusals] == [
        ("draft_outdated", ""),
        ("billed_reading_day", "day"),
        ("a", "b"),
    ]
