"""A move or a sale on one page."""

from datetime import date

import pytest
import time_machine
from django.utils import timezone

from billing.contracts.operations.handover import forward_due
from billing.invoicing.operations import runs
from billing.models import Contract, Invoice
from tests import bank
from tests import factories as make
from tests.pages import client_for, open_page

pytestmark = pytest.mark.usefixtures("sound_accounts")
ADDRESS = {"street": "Neuer Weg 5", "postcode": "54321", "city": "Anderswo"}


def form_for(contract, reading="5000", **values):
    page = open_page(client_for("clerk"), "staff:hand_over", contract.pk)
    return page.submit(
        **{"end": "2021-06-30", f"meter_{contract.meters.get().pk}": reading} | values
    )


def test_one_form_closes_forwards_bills_and_opens_the_buyers_contract():
    seller = make.plain_contract()
    bank.import_mandates(seller, signed_on=f"{(today := timezone.localdate())}", today=today)
    buyer = {"name": "Karl Käufer", "iban": bank.iban(7), "signed_on": "2021-06-20"}

    preview = form_for(seller, **ADDRESS, **buyer, instalment="120")
    # (5,000 kWh x 10 ct + 181 days x 1 €) x 1.19
    assert "810.39 €" in preview.text
    assert Contract.objects.get().end is None
    preview.save("Complete the handover")
    make.work_off(runs.ISSUE)

    final, new = Invoice.objects.get().content, Contract.objects.get(number="V-2")
    assert (final.kind, final.buyer.address.street) == ("final", "Neuer Weg 5")
    assert final.debit is not None
    assert (new.start, new.customer.number, new.mandate.iban) == (
        date(2021, 7, 1),
        "K-2",
        bank.iban(7),
    )
    assert (new.meters.get().readings.get().value, new.instalment_plans.get().cents) == (
        5000,
        12_000,
    )


def test_the_last_bill_does_not_go_to_the_house_unless_staff_say_so():
    seller = make.plain_contract()

    assert "whole address" in form_for(seller).errors
    form_for(seller, no_address="on").save("Complete the handover")

    assert "geht an das verlassene Haus" in seller.drafts.get().reason


def test_a_landlord_keeps_the_address_for_the_other_contracts():
    sold = make.plain_contract(customer={"street": "Villa 1"})

    form_for(sold, **ADDRESS).save("Complete the handover")

    sold = Contract.objects.get()
    assert (sold.customer.street, sold.recipient.street) == ("Villa 1", "Neuer Weg 5")


def test_a_wrong_iban_saves_nothing_and_an_unusual_reading_is_asked_about():
    seller = make.plain_contract()

    assert (
        "IBAN" in form_for(seller, **ADDRESS, name="K", iban="DE00", signed_on="2021-06-20").errors
    )
    asked = form_for(seller, "90000", **ADDRESS, name="Karl")
    assert Contract.objects.get().end is None

    keys = [box.get("value") for box in asked.boxes("confirmed")]
    asked.submit(confirmed=keys).save("Complete the handover")
    assert Contract.objects.count() == 2


def test_a_coming_move_keeps_the_old_address_until_its_day_and_remembers_the_buyer():
    seller = make.plain_contract()
    with time_machine.travel("2021-03-01"):
        form_for(seller, "", **ADDRESS, name="Karl Käufer").save("Complete the handover")

    forward_due(date(2021, 6, 29))
    assert Contract.objects.get().recipient.street == seller.street
    forward_due(date(2021, 6, 30))
    assert Contract.objects.get().recipient.street == "Neuer Weg 5"

    preview = form_for(seller)
    assert "Karl Käufer, V-2" in preview.text
    preview.save("Complete the handover")
    assert Contract.objects.get(number="V-2").customer.name == "Karl Käufer"


def test_the_final_bill_is_forwarded_even_if_no_scheduler_has_run():
    seller = make.plain_contract()
    with time_machine.travel("2021-03-01"):
        form_for(seller, "", **ADDRESS).save("Complete the handover")

    make.read(seller, "2021-06-30", 5000)
    [final] = make.bill("2021-06-30")

    assert final.content.buyer.address.street == "Neuer Weg 5"
