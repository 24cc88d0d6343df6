"""A month's debit file, statement and reconciliation, after a year of paid instalments."""

from pathlib import Path
from statistics import mean, median

import time_machine
from django.core.management import call_command
from django.utils import timezone

from billing.ledger.operations.open_items import book_as_planned
from billing.ledger.operations.posting import book_all_due
from billing.models import Contract, OpenItem
from billing.reports.queries.findings import findings
from billing.reports.queries.reconciliation import reconciliation
from tests import bank as stand_in
from tests.benchmarks.data import YEAR, write_files
from tests.benchmarks.probes import cost_of, gather_statistics
from tests.benchmarks.stage import LARGE, SIZES, SMALL, Figure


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


def check():
    with on("21"):
        return cost_of(lambda: call_command("verify"))


def reconcile():
    with on("21"):
        return cost_of(lambda: (list(findings()), reconciliation(timezone.localdate())))


def _month(site, contracts):
    debits, statement = (Path(site.directory, name) for name in ("debits.xml", "camt.xml"))
    costs = {"Debit file": site.probe("collect", str(debits), module="bank")}
    orders = stand_in.execute(debits.read_bytes())
    statement.write_bytes(stand_in.camt([stand_in.batched(orders)]))
    costs["Its statement"] = site.probe("read", str(statement), module="bank")
    assert site.count("billing_bankorder WHERE state = 'paid'") == contracts
    costs["The nightly check"] = site.probe("check", module="bank")
    costs["The reconciliation's page"] = site.probe("reconcile", module="bank")
    return costs


def _round(stage, prepared):
    """The large month's costs, each with the mean seconds of the small ones."""
    costs = []
    for contracts in SIZES:
        with stage(0, copy_of=prepared[contracts]) as site:
            costs.append(_month(site, contracts))
    large = costs.pop(SIZES.index(LARGE))
    return {
        name: cost | {"small": mean(one[name]["seconds"] for one in costs)}
        for name, cost in large.items()
    }


def bank(stage, options):
    with stage(0) as small, stage(0) as large:
        prepared = {SMALL: small, LARGE: large}
        for contracts, site in prepared.items():
            path = write_files(site.directory, contracts)["contracts"]
            site.probe("prepare", str(path), module="bank")
        rounds = [_round(stage, prepared) for _turn in range(options.rounds)]
    for name in rounds[0]:
        costs = [one[name] for one in rounds]
        ratios = [cost["seconds"] / cost["small"] for cost in costs]
        seconds, spread = median(c["seconds"] for c in costs), (min(ratios), max(ratios))
        yield Figure(f"{name} for 10,000 contracts", seconds, "≤ 60", "s")
        yield Figure(f"{name}: peak memory", max(cost["mb"] for cost in costs), "≤ 300", "MB")
        basis = "rounds {:.1f}–{:.1f}".format(*spread)
        yield Figure(f"{name}: against 1,000", median(ratios), "≤ 11", basis)
