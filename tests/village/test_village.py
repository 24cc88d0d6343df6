"""`VILLAGES=2000 VILLAGE_SEED=1 pytest tests/village` chooses how many, and the first seed."""

import gc
import os
import traceback

import pytest
import time_machine
from django.db import transaction

from tests.village.office import first_page
from tests.village.staff import Staff
from tests.village.village import FIRST_DAY, Village

FIRST_SEED = int(os.environ.get("VILLAGE_SEED", "1"))
SEEDS = range(FIRST_SEED, FIRST_SEED + int(os.environ.get("VILLAGES", "3")))


@pytest.fixture
def readable_papers(blank_pdfs, monkeypatch):
    """Letters are read in their mails, and invoices go out as HTML."""
    monkeypatch.setattr("billing.correspondence.operations.delivery.invoice_pdf", first_page)
    monkeypatch.setattr("os.fsync", lambda descriptor: None)


@pytest.fixture(scope="module", autouse=True)
def rare_collections():
    """Looking for garbage as often as usual would slow the villages down."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000)
    yield
    gc.set_threshold(*usual)


def village_of(seed):
    """Let a village live its winter, and take all that it has stored back."""
    with time_machine.travel(FIRST_DAY) as clock, transaction.atomic():
        village = Village(seed, clock)
        try:
            Staff(village).work()
        except Exception as error:
            village.fault(f"{type(error).__name__} is raised", traceback.format_exc())
        transaction.set_rollback(True)
    return village


@pytest.mark.parametrize("seed", SEEDS)
def test_what_must_always_hold_does_so_in_a_random_village(seed, supplier, readable_papers):
    village = village_of(seed)
    if village.faults:
        lines = [f"Village {seed}:", *village.faults.values(), "", *village.story]
        pytest.fail("\n".join(lines), pytrace=False)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "result", "fault"),
    [
        ("ledger.states.awaits_correction", False, "asks for what waits for a correction"),
        ("ledger.invoicing.Settlement.held_back", (0, 0), "An invoice asks for more than is owed"),
        ("bank.operations.undoing.record_bank_entries", None, "DATEV's"),
    ],
    ids=["a cancelled year is asked for", "an order is ignored", "a decision is never booked"],
)
def test_a_village_finds_a_fault_of_release_1_1_that_is_put_back(
    target, result, fault, supplier, readable_papers, monkeypatch
):
    monkeypatch.setattr(f"billing.{target}", lambda *arguments: result)

    assert any(fault in kind for seed in range(1, 60) for kind in village_of(seed).faults)
