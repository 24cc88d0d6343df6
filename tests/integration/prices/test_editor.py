"""The tariff editor and the sheet form, without JavaScript."""

from decimal import Decimal

import pytest

from common.core.validation import read_document
from tariffs.engine import schema
from tariffs.engine.library import example_names
from tariffs.models import Tariff
from tests.factories import bill, plain_contract, plain_tariff, published_tariff, read
from tests.pages import client_for, open_page


@pytest.fixture
def publisher(supplier):
    return client_for("publisher")


def exported(client, tariff):
    content = client.get(f"/verwaltung/tarife/{tariff.pk}/tarif.yaml").content
    return read_document(content, schema.TariffDocument, name="export")


@pytest.mark.parametrize("name", example_names())
def test_saving_every_form_as_it_opens_changes_nothing(publisher, name):
    tariff = published_tariff(name)
    before = exported(publisher, tariff)
    open_page(publisher, "staff:tariff_general", tariff.pk).save()
    for route, items in (
        ("component", range(len(before.components))),
        ("symbol", before.symbols),
        ("factor", before.factors),
    ):
        for item in items:
            open_page(publisher, f"staff:{route}", tariff.pk, item).save()
    assert exported(publisher, tariff) == before


def test_a_factor_and_a_sum_are_added_and_a_factor_in_use_cannot_be_removed(publisher):
    tariff = published_tariff("kriftel")
    open_page(publisher, "staff:factor", tariff.pk).save(name="F", formula="0,14")
    open_page(publisher, "staff:component", tariff.pk, 2).save(formula="F * CO2")
    open_page(publisher, "staff:sum", tariff.pk).save(label="Alles", of=["verbrauchspreis", "behg"])
    removal = {"section": "factors", "item": "F", "stamp": Tariff.objects.get().stamp}
    publisher.post(f"/verwaltung/tarife/{tariff.pk}/entfernen/", removal)
    assert "F is not defined" in open_page(publisher, "staff:tariff", tariff.pk).text
    terms = exported(publisher, tariff)
    assert (terms.factors, terms.sums[-1].key) == ({"F": "0,14"}, "alles")


def test_a_new_version_of_a_sheet_lists_the_invoices_that_it_affects(publisher):
    tariff = plain_tariff()
    read(plain_contract(), "2021-12-31", 10_000)
    (invoice,) = bill("2021-12-31")
    page = open_page(publisher, "staff:sheet", tariff.sheets.get().pk).save("new version")
    page = page.save(**{"price:energy:0": "9"}).save("Publish")
    assert invoice.number in page.text
    assert exported(publisher, tariff).sheets[0].prices["energy"] == (Decimal(9),)
