"""Checks and imports uploaded files: small ones at once, large ones in a job with progress."""

from collections import Counter
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any

import redis
from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.bank.operations.statements import Outcome, import_statement
from billing.imports.base import Importer
from billing.imports.contracts import ContractImporter
from billing.imports.differences import Choice, NotApplied, digest_of
from billing.imports.mandates import MandateImporter
from billing.imports.payments import PaymentImporter
from billing.imports.readings import ReadingImporter
from common import formats, jobs
from common.core.errors import Refusal
from common.core.tables import open_table
from common.progress import Progress
from portal.models import LongImport, Upload

IMPORT, STATEMENT = "portal.import", "auszug"
LONG_FROM_BYTES, PACKED_BY = 150_000, 4
DIFFERENCES_SHOWN = 500
State = LongImport.State


@dataclass(frozen=True)
class Kind:
    """A kind of list that can be imported: its title, importer and the preview's column titles."""

    title: Any
    importer: type[Importer]
    sample_titles: tuple[Any, ...]


KINDS = {
    "vertraege": Kind(
        _("Import contracts"),
        ContractImporter,
        (
            *(_("Contract"), _("Customer number"), _("Name"), _("Address"), _("Invoice goes to")),
            *(_("E-mail"), _("Tariff"), _("From"), _("Supplied until"), _("Billed until"), "kW"),
            *(_("Instalment"), _("Meter"), _("Opening reading")),
        ),
    ),
    "zaehlerstaende": Kind(
        _("Import readings"),
        ReadingImporter,
        (_("Contract"), _("Meter"), _("Date"), _("Reading"), _("Unit")),
    ),
    "zahlungen": Kind(
        _("Import payments"),
        PaymentImporter,
        (_("Contract"), _("Date"), "€", _("Reference"), _("Invoice")),
    ),
    "mandate": Kind(
        _("Import mandates"),
        MandateImporter,
        (_("Contract"), _("Account holder"), "IBAN", _("Mandate reference"), _("Signed on")),
    ),
}
ENTRY_TITLES = (_("Date"), _("Amount"), _("Name"), "IBAN", _("Reference"))


@dataclass
class Report:
    """What checking or importing a file has found. `obstacles` are the reasons for a refusal."""

    created: int = 0
    unchanged: int = 0
    waiting: int = 0
    summary: str = ""
    notes: list[str] = field(default_factory=list)
    sample: list[list[str]] = field(default_factory=list)
    obstacles: list[str] = field(default_factory=list)
    differences: list[dict[str, Any]] = field(default_factory=list)
    """The first fields that differ from the portal."""
    differing: list[tuple[str, int]] = field(default_factory=list)
    """The title of each column that has differences, with their count."""
    seen: str = ""
    choice: dict[str, Any] = field(default_factory=dict)
    """What staff have chosen to apply, while a job has yet to do it or after it has refused."""
    refusals: list[str] = field(default_factory=list)
    """Why the chosen differences cannot be applied. Staff may choose again."""
    needs_reissue: bool = False


def is_long(content: bytes) -> bool:
    """Whether a file is too large to be worked on while the browser waits."""
    return len(content) * (PACKED_BY if content.startswith(b"PK") else 1) > LONG_FROM_BYTES


def run(
    upload: Upload,
    kind: str,
    *,
    dry_run: bool,
    progress: Progress | None = None,
    choice: Choice | None = None,
) -> Report:
    """Check or import an upload now. A refusal is not raised, but reported as obstacles."""
    content = bytes(upload.content)
    acting: dict[str, Any] = {"today": timezone.localdate(), "actor": upload.user}
    try:
        if kind == STATEMENT:
            acting |= {"mapping": upload.assigned, "dry_run": dry_run, "progress": progress}
            return _of_statement(import_statement(content=content, name=upload.name, **acting))
        table = open_table(content, upload.name)
        importer = KINDS[kind].importer(**acting)
        importer.mapping, importer.choice = upload.assigned, choice or Choice()
        outcome = importer.run(table, dry_run=dry_run, progress=progress)
    except NotApplied as refusal:
        return Report(refusals=list(refusal.reasons), needs_reissue=refusal.code == "needs_reissue")
    except Refusal as refusal:
        return Report(obstacles=list(refusal.reasons))
    sample = [[formats.cell(value) for value in row] for row in outcome.sample]
    counts = outcome.created, outcome.unchanged, outcome.waiting
    shown = ("key", "row", "contract", "contract_id", "column", "stored", "given")
    return Report(
        *counts,
        outcome.summary,
        outcome.notes,
        sample,
        differences=[
            {name: getattr(difference, name) for name in shown}
            for difference in outcome.differences[:DIFFERENCES_SHOWN]
        ],
        differing=list(Counter(difference.column for difference in outcome.differences).items()),
        seen=digest_of(outcome.differences),
    )


def _of_statement(read: Outcome) -> Report:
    sample = [
        [formats.day(entry.day), formats.euro(entry.cents), entry.name, entry.iban, entry.purpose]
        for entry in read.sample
    ]
    return Report(read.created, read.unchanged, read.review, read.summary, read.notes, sample)


def start(upload: Upload, kind: str, *, dry_run: bool, choice: Choice | None = None) -> None:
    """Schedule the job that checks or imports an upload."""
    state = State.CHECKING if dry_run else State.IMPORTING
    work, _is_new = LongImport.objects.update_or_create(
        upload=upload, defaults={"kind": kind, "state": state}
    )
    if choice:
        work.report = work.report | {"choice": asdict(choice)}
        work.save(update_fields=["report"])
    jobs.schedule(IMPORT, work.pk)


@transaction.atomic
def work_on(work_id: int) -> None:
    """Check or import a large upload, and store the report.

    The file's rows and the new state are saved together, so that a crash repeats nothing.
    """
    wanted = LongImport.objects.filter(pk=work_id)
    work = wanted.select_for_update(skip_locked=True).first()
    if work is None and wanted.exists():
        raise jobs.NotYet
    if work and work.is_busy:
        key, dry_run = _progress_key(work), work.state == State.CHECKING

        def progress(done: int, total: int) -> None:
            # Through the broker, since nobody sees what this transaction writes until it ends.
            with suppress(redis.RedisError), jobs.broker() as client:
                client.set(key, 100 * done // max(1, total), ex=3600)

        chosen = {} if dry_run else work.report.get("choice", {})
        attempt = partial(run, work.upload, work.kind, progress=progress)
        report = attempt(dry_run=dry_run, choice=Choice(**chosen))
        if report.refusals:
            refused = {"refusals": report.refusals, "needs_reissue": report.needs_reissue}
            work.report = asdict(attempt(dry_run=True)) | refused | {"choice": chosen}
            dry_run = True
        else:
            work.report = asdict(report)
        work.state = State.CHECKED if dry_run else State.DONE
        work.save()


def percent_done(work: LongImport) -> int | None:
    """How far the job has come, or None if the broker does not know."""
    with suppress(redis.RedisError), jobs.broker() as client:
        percent: Any = client.get(_progress_key(work))
        return int(percent) if percent else None
    return None


def _progress_key(work: LongImport) -> str:
    return f"{settings.REDIS_PREFIX}import:{work.upload_id}:{work.state}"
