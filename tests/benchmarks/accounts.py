"""Accounts with five years of instalments: a hundred real ones, and copies of them."""

from collections import defaultdict
from statistics import median

from django.conf import settings
from django.db import connection, models, transaction
from django.test import Client
from django.utils import timezone

from billing import models as billing
from billing.ledger.operations.open_items import book_as_planned
from billing.ledger.operations.posting import book_due
from common.core.periods import add_months
from portal.models import User
from tests import factories as make
from tests.benchmarks.pages import fetch
from tests.benchmarks.stage import Figure

REAL, BEHIND, ROUNDS = 100, 60, 120
"""Of each hundred, so many owe the latest instalment: the day after it fell due."""
COPIED = (
    *(billing.Customer, billing.Contract, billing.Account, billing.InstalmentPlan),
    *(billing.Payment, billing.Entry, billing.Allocation, billing.OpenItem),
)


def fill(contracts):
    """Returns a clerk's cookie and the number of entries."""
    today = timezone.localdate()
    start = add_months(today, -60)
    for _count in range(REAL):
        make.plain_contract(start, instalment_cents=13_500, today=start)
    book_due(today)
    items = billing.OpenItem.objects.all()
    unpaid = list(items.order_by("-due_on", "pk").values_list("pk", flat=True)[:BEHIND])
    book_as_planned(items=items.exclude(pk__in=unpaid), today=today, actor=None)
    _copy(contracts // REAL - 1)
    client = Client()
    client.force_login(User.objects.create(email="clerk@example.org", role="clerk"))
    return client.cookies[settings.SESSION_COOKIE_NAME].value, billing.Entry.objects.count()


def _copy(times):
    steps = {model: model._base_manager.aggregate(n=models.Max("pk"))["n"] for model in COPIED}
    counting = "WITH RECURSIVE copy(k) AS (SELECT 1 UNION ALL SELECT k + 1 FROM copy WHERE k < %s)"
    with connection.constraint_checks_disabled(), connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SET session_replication_role = replica")  # No check of each key.
        for model in COPIED if times else ():
            fields, table = model._meta.concrete_fields, model._meta.db_table
            names = ", ".join(f'"{field.column}"' for field in fields)
            values = ", ".join(_value(field, steps) for field in fields)
            source = f"FROM copy CROSS JOIN {table} WHERE {model._meta.pk.column} <= %s"
            statement = f"{counting} INSERT INTO {table} ({names}) SELECT {values} {source}"
            with transaction.atomic():
                cursor.execute(statement, [times, steps[model]])
        cursor.execute("VACUUM ANALYZE" if connection.vendor == "postgresql" else "SELECT 1")


def _value(field, steps):
    target, column = field.related_model or (field.primary_key and field.model), f'"{field.column}"'
    if target in steps:
        return f"{column} + k * {steps[target]}"
    return f"{column} || '-' || k" if field.name == "number" else column


def accounts(stage, options):
    seconds = defaultdict(list)
    with stage(0) as small, stage(0) as large:
        sizes = {small: REAL, large: options.contracts}
        filled = {site: site.probe("fill", size, module="accounts") for site, size in sizes.items()}
        for site in sizes:
            site.serve()
        first = {
            site: site.sql("SELECT min(contract_id) FROM billing_account")[0][0] for site in sizes
        }
        for turn in range(ROUNDS):
            for site, size in sizes.items():
                contract = first[site] + turn * 7919 % size
                paths = {
                    "Account page": f"vertraege/{contract}/konto/",
                    "Open items": "rechnungen/offen/",
                }
                for name, path in paths.items():
                    status, taken = fetch(site, filled[site][0], f"/verwaltung/{path}")
                    assert status == 200, (name, status)
                    seconds[name, site] += [taken] if turn >= ROUNDS // 6 else []
    for name in paths:
        above, below = (median(seconds[name, site]) * 1000 for site in (large, small))
        basis = f"{above:.1f} against {below:.1f} ms; {filled[large][1]:,} entries"
        yield Figure(f"{name} at {options.contracts:,} against 100", above / below, "≤ 1.3", basis)
