import sqlite3
from contextlib import closing

import pytest
from django.db import connection
from django.template import Template
from django.utils import translation
from hypothesis import HealthCheck, settings

from billing.ledger.queries.checks import unsound_accounts
from common.models import Supplier
from portal.celery import app
from portal.demo.supplier import create_supplier
from tests import originals
from tests.factories import published_tariff
from tests.installation import POSTGRES, Installation, administer

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# These files start first, in this order, so that no process is left working alone at the end.
# The wheel's test leads because it has work to do while the others wait for the migrations.
LONG = (
    "test_wheel.py",
    "browser/",
    "test_histories.py",
    "test_releases.py",
    "test_pages.py",
    "test_access.py",
    "test_faults",
    "backup.py",
    "test_bank_commands.py",
    "test_bill_run_command.py",
    "test_queue_order.py",
    "test_serve.py",
    "test_storage.py",
    "test_demo.py",
)


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="Run the slow tests too.")
    parser.addoption("--slow", action="store_true", help="Run only the slow tests.")


def is_wanted(item, config):
    """Slow tests run when they are asked for: by an option, a path, a name or a past failure."""
    is_slow = item.get_closest_marker("slow") is not None
    if config.getoption("slow"):
        return is_slow
    is_named = config.args_source == pytest.Config.ArgsSource.ARGS
    is_chosen = any(config.getoption(name, None) for name in ("all", "keyword", "markexpr", "lf"))
    return is_named or is_chosen or not is_slow


def place_of(item):
    return next((n for n, part in enumerate(LONG) if part in item.nodeid), len(LONG)), item.path


def pytest_collection_modifyitems(config, items):
    config.hook.pytest_deselected(items=[item for item in items if not is_wanted(item, config)])
    items[:] = sorted((item for item in items if is_wanted(item, config)), key=place_of)


def pytest_sessionfinish(session):
    if POSTGRES and not hasattr(session.config, "workerinput"):
        for kind in originals.KINDS:
            administer(f"DROP DATABASE IF EXISTS {originals.database_of(kind)}")


@pytest.fixture(scope="session", autouse=True)
def registered_tasks():
    app.autodiscover_tasks(force=True)


@pytest.fixture(scope="session", autouse=True)
def unrecorded_templates(django_test_environment):
    """Django's test client would copy the context of each component, which no test reads."""
    Template._render = lambda template, context: template.nodelist.render(context)


@pytest.fixture(autouse=True)
def english():
    """Messages are asserted in English. Pages, documents and stored texts stay German."""
    with translation.override("en"):
        yield


@pytest.fixture
def supplier(db):
    create_supplier()
    return Supplier.current()


@pytest.fixture
def sound_accounts(supplier):
    yield
    assert list(unsound_accounts()) == []


@pytest.fixture
def blank_pdfs(monkeypatch):
    """For tests that send many invoices and letters, and read none."""
    monkeypatch.setattr(
        "billing.correspondence.operations.delivery.invoice_pdf", lambda content: b"%PDF"
    )
    monkeypatch.setattr(
        "billing.correspondence.operations.letters.letter_pdf", lambda content: b"%PDF"
    )


@pytest.fixture
def kriftel(supplier):
    return published_tariff("kriftel")


@pytest.fixture(scope="session")
def empty_template(tmp_path_factory):
    return originals.original("empty", tmp_path_factory)


@pytest.fixture(scope="session")
def django_db_modify_db_settings(django_db_modify_db_settings_parallel_suffix, empty_template):
    """Each process's own database starts as a copy, so that Django finds nothing to migrate."""
    if POSTGRES:
        connection.settings_dict["TEST"]["TEMPLATE"] = empty_template.database
        yield
        return
    # A database in memory lasts as long as one connection to it.
    with closing(sqlite3.connect(connection.creation._get_test_db_name(), uri=True)) as memory:
        with closing(empty_template.connect()) as migrated:
            migrated.backup(memory)
        yield


@pytest.fixture(scope="session")
def minimal_template(tmp_path_factory):
    return originals.original("minimal", tmp_path_factory)


@pytest.fixture
def installation(minimal_template, tmp_path):
    """An installation after `load_demo --minimal`, without the price sheets' PDFs to render."""
    with Installation(tmp_path / "data", copy_of=minimal_template) as copy:
        yield copy


@pytest.fixture
def bare_pages(settings, tmp_path):
    """For thousands of requests: without the menu, the footer and the session's own query."""
    frame = "<html><body><main>{% block content %}{% endblock %}</main></body></html>"
    (tmp_path / "base.html").write_text(frame)
    [engine] = settings.TEMPLATES
    settings.TEMPLATES = [engine | {"DIRS": [tmp_path, *engine["DIRS"]]}]
    settings.SESSION_ENGINE = "django.contrib.sessions.backends.signed_cookies"
