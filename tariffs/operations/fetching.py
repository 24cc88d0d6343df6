"""Fetches the linked index series, and drafts the price sheets that they complete."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from common import audit, jobs
from common.audit import Actor
from common.core.errors import Refusal
from common.core.tables import Table, open_table
from tariffs import genesis, queries
from tariffs.engine.index_files import FoundSeries, read_index_file
from tariffs.engine.patterns import USUAL_SERIES
from tariffs.models import IndexSeries, PriceSheet, Tariff
from tariffs.operations.index_imports import as_new_series
from tariffs.operations.indices import ValueChange, adopt_series, save_series, save_values
from tariffs.operations.sheets import draft_sheet

FETCH = "portal.fetch_indices"
ASK_EVERY, POLL_EVERY, JOB_LAPSES = timedelta(hours=12), timedelta(minutes=5), timedelta(days=1)
YEARS_BACK, DRAFT_AHEAD = 10, timedelta(days=200)


@dataclass
class Fetched:
    """The tally of a fetch: changed values, new series and problems."""

    changes: list[tuple[IndexSeries, ValueChange]] = field(default_factory=list)
    rebased: list[IndexSeries] = field(default_factory=list)
    """The series that were made for a new base year."""
    problems: list[str] = field(default_factory=list)


def linked() -> QuerySet[IndexSeries]:
    """The series that name a table in GENESIS-Online, apart from made-up ones."""
    return IndexSeries.objects.filter(fictional=False).exclude(genesis_table="")


def tables_due(now: datetime) -> list[str]:
    """The tables to ask for now: those not asked for lately, and those with a job to poll."""
    due = Q(asked_at=None) | Q(asked_at__lte=now - ASK_EVERY)
    due |= ~Q(fetch_job="") & Q(asked_at__lte=now - POLL_EVERY)
    return sorted(set(linked().filter(due).values_list("genesis_table", flat=True)))


def fetch_soon() -> None:
    """Make every linked series due, and schedule the job that fetches them."""
    linked().update(asked_at=None)
    jobs.schedule_once(FETCH)


@transaction.atomic
def link_usual(*, keys: Iterable[str], actor: Actor) -> None:
    """Link the chosen `USUAL_SERIES` to GENESIS-Online, creating those that are missing."""
    for key in keys:
        usual = USUAL_SERIES[key]
        series = adopt_series(key=key, document=usual, actor=actor)
        series.genesis_table, series.genesis_code = usual.genesis_table, usual.genesis_code
        save_series(series=series, actor=actor)


def fetch_table(*, table: str, now: datetime, found: Fetched) -> None:
    """Fetch one table, save the values of its series, and note the outcome in `found`.

    It makes one request at a time, and none within a transaction. What fails is noted on its
    series.
    """
    if not settings.GENESIS_TOKEN:
        raise Refusal(
            _("Set WAERMEPORTAL_GENESIS_TOKEN to fetch index values."), code="no_genesis_token"
        )
    rows = linked().filter(genesis_table=table)
    series = list(rows)
    jobs_due = (
        member.fetch_job for member in series if now - (member.asked_at or now) < JOB_LAPSES
    )
    job = next(filter(None, jobs_due), "")
    try:
        answer = (
            genesis.ask_for_result(job)
            if job
            else genesis.ask_for_table(table, _first_year(series, now))
        )
        text = open_table(answer.file, table) if answer.file else None
    except Refusal as refusal:
        rows.update(asked_at=now, fetch_job="", fetch_problem=str(refusal)[:400])
        found.problems.append(f"{table}: {refusal}")
        return
    for member in series if text else ():
        try:
            problem = _take(member, _own_values(member, text or Table(table)), found)
        except Refusal as refusal:
            problem = str(refusal)
            found.problems.append(f"{member}: {refusal}")
        rows.filter(pk=member.pk).update(fetch_problem=problem[:400])
    # Last, so that a fetch that was cut off is still due.
    rows.update(asked_at=now, fetch_job=answer.job)


def _first_year(series: list[IndexSeries], now: datetime) -> int:
    """The year to fetch from: far enough back for revisions, and for what a new series lacks."""
    latest = [member.entries.order_by("period").last() for member in series]
    return min(
        min(int(last.period[:4]), now.year) - 2 if last else now.year - YEARS_BACK
        for last in latest
    )


def _own_values(series: IndexSeries, table: Table) -> FoundSeries:
    """Pick one series' values out of a fetched table.

    The service's own filters are unreliable, and its files may have stray lines.
    """
    header, *lines = table.text.splitlines() or [""]
    codes = series.genesis_code.split()
    rows = (
        row for row in lines if row.count(";") >= header.count(";") and all(c in row for c in codes)
    )
    text = "\n".join([header, *rows])
    candidates = read_index_file(replace(table, text=text)) if text != header else []
    fitting = [
        candidate
        for candidate in candidates
        if set(codes) <= {*candidate.code.split(), *candidate.table.split()}
        and candidate.frequency == series.frequency
    ]
    exact = [candidate for candidate in fitting if candidate.code.split() == codes] or fitting
    exact = [candidate for candidate in exact if candidate.base_year] or exact
    if len(exact) != 1:
        cause = _("The table has {count} series with this code and frequency, and one is needed.")
        raise Refusal(cause.format(count=len(exact)), code="not_one_series")
    return exact[0]


@transaction.atomic
def _take(series: IndexSeries, values: FoundSeries, fetched: Fetched) -> str:
    """Save fetched values, and return what staff must know.

    Values on another base go into a series of their own.
    """
    target, note = series, ""
    if values.base_year != series.base_year:
        link = {"genesis_table": series.genesis_table, "genesis_code": series.genesis_code}
        twins = linked().filter(base_year=values.base_year, frequency=series.frequency, **link)
        if (twin := twins.first()) is None:
            twin = as_new_series(replace(values, label=series.label)).series
            twin.source = series.source
            twin.genesis_table, twin.genesis_code = series.genesis_table, series.genesis_code
            twin.asked_at = series.asked_at
            save_series(series=twin, actor=None)
            fetched.rebased.append(twin)
        with audit.site_language():
            text = _("Destatis now publishes it as “{series}”. Rebase the tariffs that use it.")
            target, note = twin, text.format(series=twin)
    changes = save_values(
        series=target, values=values.values, provisional=values.provisional, actor=None
    )
    fetched.changes += [(target, change) for change in changes]
    return note


@transaction.atomic
def draft_completed_sheets(*, today: date) -> list[PriceSheet]:
    """Draft each tariff's next sheet, once its clauses have all their values."""
    drafts = []
    for tariff in Tariff.objects.all():
        day = queries.next_sheet_day(tariff)
        if day is None or not (tariff.drafted_until or date.min) < day <= today + DRAFT_AHEAD:
            continue
        try:
            proposal = queries.propose_prices(tariff, day)
        except Refusal:
            continue  # Staff see the cause when they ask for the sheet.
        is_complete = not proposal.missing and any(price.derivation for price in proposal.prices)
        if is_complete and not tariff.sheets.filter(start=day).exists():
            drafts.append(draft_sheet(tariff=tariff, start=day, actor=None))
            Tariff.objects.filter(pk=tariff.pk).update(drafted_until=day)
    return drafts
