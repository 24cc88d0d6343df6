"""Every page that links lead to, checked for barriers. The journeys check the rest."""

import pytest

from tests.browser.crawl import crawl

pytestmark = pytest.mark.slow

CHECKED = set()
"""The pages and sizes that an earlier visitor has found free of barriers."""


@pytest.mark.parametrize(
    ("login", "size", "start", "among"),
    [
        (None, "phone", "/", {"prices", "tariff", "sheet", "calculator", "activate", "imprint"}),
        ("kundin", "phone", "/rechnungen/", {"contract", "reading", "capacity", "invoice"}),
        ("kundin", "desktop", "/rechnungen/", {"contract", "tariff", "profile", "mfa_index"}),
        ("admin", "phone", "/verwaltung/", {"staff:contract", "staff:run", "staff:component"}),
    ],
)
def test_no_page_has_a_barrier(demo, visit, login, size, start, among):
    visitor = visit(demo, size)
    if login:
        visitor.log_in(login)
    names, barriers = set(), []
    for name in crawl(visitor, start, seen=set()):
        names.add(name)
        if (name, size) not in CHECKED:
            barriers += visitor.barriers()
    assert barriers == []
    assert among <= names
    CHECKED.update((name, size) for name in names)


def test_an_unknown_address_gets_a_page_of_its_own(demo, visit):
    visitor = visit(demo, "phone")
    assert visitor.open("/gibt-es-nicht/").status == 404
    visitor.sees("Diese Seite finden wir nicht")
    visitor.check_access()


def test_the_check_notices_a_barrier(demo, visit):
    visitor = visit(demo)
    visitor.open("/")
    visitor.page.evaluate("document.querySelector('main').append(document.createElement('input'))")
    assert any("label" in barrier for barrier in visitor.barriers())
