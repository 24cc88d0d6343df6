"""A month's debit file and its statement, for accounts with a year of paid instalments."""

from pathlib import Path
from statistics import mean

import time_machine
from django.core.management import call_command
from django.utils import timezone

from billing.models import Contract, OpenItem
from billing.operations.open_items import book_as_planned
from billing.operations.posting import book_all_due
from tests import bank as stand_in
from tests.benchmarks.data import YEAR, write_files
from tests.benchmarks.probes import cost_of, gather_statistics
from tests.benchmarks.stage import Figure


def on(day):
    return time_machine.travel(f"{YEAR + 1}-01-{day} 12:00")


def prepare(path):
    with on("05"):
        call_command("import_contracts", path)
        book_all_due(today := timezone.localdate())
        book_as_planned(items=OpenItem.objects.all(), today=today, actor=None)
        stand_in.import_mandates(*Contract.objects.all(), signed_on=f"01.01.{YEAR}", today=today)
    gather_statistics()


def collect(path):
    with on("08"):
        return cost_of(lambda: call_command("collect", date=f"{YEAR + 1}-01-15", out=path))


def read(path):
    with on("20"):
        return cost_of(lambda: call_command("import_statement", path))


def _month(site, contracts):
    site.probe("prepare", str(write_files(site.directory, contracts)["contracts"]), module="bank")
    debits, statement = (Path(site.directory, name) for name in ("debits.xml", "camt.xml"))
    costs = {"Debit file": site.probe("collect", str(debits), module="bank")}
    orders = stand_in.execute(debits.read_bytes())
    statement.write_bytes(stand_in.camt([stand_in.batched(orders)]))
    costs["Its statement"] = site.probe("read", str(statement), module="bank")
    assert site.count("billing_bankorder WHERE state = 'paid'") == contracts
    return costs


def bank(stage, options):
    costs = []
    for contracts in (1000, 10_000, 1000):
        with stage(0) as site:
            costs.append(_month(site, contracts))
    large = costs.pop(1)
    for name, cost in large.items():
        small = mean(one[name]["seconds"] for one in costs)
        yield Figure(f"{name} for 10,000 contracts", cost["seconds"], "≤ 60", "s")
        yield Figure(f"{name}: peak memory", cost["mb"], "≤ 300", "MB")
        yield Figure(f"{name}: against 1,000", cost["seconds"] / small, "≤ 11", f"{small:.1f} s")
