"""A changed name or creditor id reaches the bank once, with each mandate's next debit."""

from datetime import date
from importlib import import_module

import pytest
from django.apps import apps

from billing.bank.operations.mandates import give_mandate
from billing.bank.operations.runs import withdraw_orders
from billing.models import BankSettings, Mandate
from common import documents
from common.models import Supplier
from tests import bank
from tests.integration.village import collect, house, post
from tests.invoices.reading import elements, value, values

pytestmark = pytest.mark.usefixtures("sound_accounts", "blank_pdfs")
OLD_NAME, OLD_ID, NEW_ID = "Alte Waerme eG", "DE98ZZZ09999999999", "DE98ABC09999999999"
PATHS = ("OrgnlCdtrSchmeId/Nm", "OrgnlCdtrSchmeId/Id/PrvtId/Othr/Id", "OrgnlDbtrAcct/Id/Othr/Id")


@pytest.fixture(autouse=True)
def old_name(supplier):
    rename("Alte Wärme eG")


def rename(name):
    Supplier.objects.update(name=name)


def run_of(month):
    return collect(f"2021-{month:02}-15", f"2021-{month:02}-10")[0]


def amendments(run):
    """What each debit of a valid file states as the original name, id and account."""
    xml = documents.read(run.document)
    assert bank.schema_errors(xml) == []
    debits = elements(xml, "MndtRltdInf")
    told = [[text for path in PATHS for text in values(debit, path)] for debit in debits]
    assert [values(debit, "AmdmntInd") for debit in debits] == [["true"] if t else [] for t in told]
    return told


def withdraw(orders):
    withdraw_orders(orders=orders.all(), actor=None)


@pytest.mark.parametrize(
    ("name", "creditor_id", "told"),
    [
        ("Neue GmbH", OLD_ID, [OLD_NAME]),
        (OLD_NAME, NEW_ID, [OLD_ID]),
        ("Neue GmbH", NEW_ID, [OLD_NAME, OLD_ID]),
        (OLD_NAME, OLD_ID, []),
    ],
)
def test_what_has_changed_is_told_with_the_next_debit_only(name, creditor_id, told):
    house()
    assert amendments(run_of(1)) == [[]]

    rename(name)
    BankSettings.objects.update(creditor_id=creditor_id)

    assert amendments(run := run_of(2)) == [told]
    assert value(documents.read(run.document), "Cdtr/Nm") == name
    assert amendments(run_of(3)) == [[]]


def test_a_mandate_that_is_younger_than_the_change_has_nothing_to_tell():
    house()
    rename("Neue GmbH")
    house()

    assert amendments(run_of(1)) == [[OLD_NAME], []]


def test_a_mandate_that_a_run_passes_over_tells_it_later():
    house(), house()
    rename("Neue GmbH")
    Mandate.objects.filter(reference="M-V-2").update(state="suspended")
    assert amendments(run_of(1)) == [[OLD_NAME]]

    Mandate.objects.update(state="active")

    assert amendments(run_of(1)) == [[OLD_NAME]]


def test_a_mandate_given_online_tells_a_new_name_together_with_a_new_account():
    given = {"contract": house(mandate=False), "holder": "Erika", "actor": None}
    give_mandate(iban=bank.iban(7), today=date(2021, 1, 1), **given)
    post("2021-01-01")
    run_of(2)
    rename("Neue GmbH")
    give_mandate(iban=bank.iban(8), today=date(2021, 2, 20), **given)

    assert amendments(run_of(3))[-1] == [OLD_NAME, "SMNDA"]
    assert amendments(run_of(4)) == [[]]


def test_a_withdrawn_order_has_told_the_bank_nothing():
    house(), house()
    rename("Neue GmbH")
    BankSettings.objects.update(creditor_id=NEW_ID)

    withdraw(run_of(1).orders.filter(mandate__reference="M-V-2"))

    assert amendments(run_of(1)) == [[OLD_NAME, OLD_ID]]
    assert amendments(run_of(2)) == [[], []]


def test_the_bank_knows_it_if_one_of_a_mandates_orders_in_the_file_stays():
    house()
    rename("Neue GmbH")

    withdraw(run_of(2).orders.filter(key__startswith="2021-01"))

    assert amendments(run_of(2)) == [[]]


@pytest.mark.parametrize(
    ("withdrawn", "told"),
    [([0], []), ([1], ["Zweite"]), ([0, 1], [OLD_NAME]), ([1, 0], [OLD_NAME])],
)
def test_after_two_changes_the_bank_knows_the_name_in_the_last_file_that_it_got(withdrawn, told):
    house()
    rename("Zweite")
    runs = [run_of(1)]
    rename("Dritte")
    runs.append(run_of(2))

    for position in withdrawn:
        withdraw(runs[position].orders)

    assert amendments(run_of(2)) == [told] * len(withdrawn)


def test_another_account_holder_is_no_other_creditor():
    house()
    Supplier.objects.update(account_holder="Gemeindekasse")

    assert amendments(run := run_of(1)) == [[]]
    assert value(documents.read(run.document), "Cdtr/Nm") == OLD_NAME


def test_a_mandate_imported_before_there_was_a_creditor_id_names_no_old_one():
    BankSettings.objects.update(creditor_id="")
    house()
    BankSettings.objects.update(creditor_id=NEW_ID)

    assert amendments(run_of(1)) == [[]]


def test_the_upgrade_stamps_the_mandates_that_exist():
    house()
    Mandate.objects.update(creditor_name="", creditor_id="")

    import_module("billing.migrations.0007_countries_and_creditor").stamp_mandates(apps, None)
    rename("Neue GmbH")
    BankSettings.objects.update(creditor_id=NEW_ID)

    assert amendments(run_of(1)) == [[OLD_NAME, OLD_ID]]
