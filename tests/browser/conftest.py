import pytest
from playwright.sync_api import sync_playwright

from tests.browser.visitor import Visitor, launch
from tests.installation import Installation
from tests.originals import original


@pytest.fixture(scope="module")
def browser():
    # For one module at a time, since Django refuses queries while Playwright's loop runs.
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="session")
def demo_template(tmp_path_factory):
    return original("full", tmp_path_factory)


@pytest.fixture(scope="module")
def demo(demo_template, tmp_path_factory):
    """The running demo, without the PDFs of its past."""
    with Installation(tmp_path_factory.mktemp("copy"), copy_of=demo_template) as copy:
        copy.serve()
        yield copy


@pytest.fixture
def visit(browser):
    """Opens a window. No window may meet a server error, a script error or a third party."""
    visitors = []

    def open_window(installation, size="desktop", **options):
        visitors.append(Visitor(browser, installation.url, size, **options))
        return visitors[-1]

    yield open_window
    for visitor in visitors:
        visitor.context.close()
    assert [problem for visitor in visitors for problem in visitor.problems] == []
