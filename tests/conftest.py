import pytest
from django.utils import translation
from hypothesis import HealthCheck, settings

from common.models import Supplier
from portal.celery import app
from portal.demo.supplier import create_supplier
from tests.factories import published_tariff
from tests.installation import Installation

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def registered_tasks():
    app.autodiscover_tasks(force=True)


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
def kriftel(supplier):
    return published_tariff("kriftel")


@pytest.fixture(scope="session")
def minimal_template(tmp_path_factory):
    """Never served: tests work on copies."""
    with Installation(tmp_path_factory.mktemp("minimal")) as template:
        template.load_demo("--minimal")
        yield template


@pytest.fixture
def installation(minimal_template, tmp_path):
    """An installation after `load_demo --minimal`, without the price sheets' PDFs to render."""
    with Installation(tmp_path / "data", copy_of=minimal_template) as copy:
        yield copy
