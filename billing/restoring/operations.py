"""Putting the fence up after a restore, and answering it."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime

from django.db import transaction
from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.bank.operations.lost_files import book_entries_of_unknown_runs, take_up_bank_file
from billing.books.operations.lost_exports import take_up_export, take_up_lost_rows
from billing.models import BankSettings, Draft, Invoice, InvoiceCounter, Letter, Run
from billing.restoring.numbers import pass_lost_numbers
from billing.restoring.old_post import drop_old_post, release_old_post
from common import audit
from common.audit import Actor
from common.core.decoding import decode
from common.core.errors import Refusal
from common.models import Fence, Job, Mail, Supplier


@transaction.atomic
def put_up_fence(*, backup_made_at: datetime) -> Fence:
    """Mark the installation as restored, and take back the approval of bills not yet issued.

    If the backup holds an unanswered fence itself, its earlier time and numbers still apply.
    """
    counters = {str(counter.year): counter.last for counter in InvoiceCounter.objects.all()}
    fence = Fence.standing() or Fence(backup_made_at=backup_made_at, counters=counters)
    fence.last_ids = {
        model._meta.model_name: model._base_manager.aggregate(last=Max("pk", default=0))["last"]
        for model in (Job, Mail, Invoice, Letter)
    }
    fence.save()
    approved = Draft.objects.filter(state=Draft.State.APPROVED)
    for run in Run.objects.filter(pk__in=approved.values("run")):
        count = approved.filter(run=run).update(state=Draft.State.READY)
        text = gettext_lazy("Bills to be approved again after the restore: {count}")
        audit.record(None, run, text, count=count)
    if Supplier.objects.exists():  # An entry would keep an empty installation from a restore.
        text = gettext_lazy("Restored from the backup of {day}")
        audit.record(None, fence, text, day=timezone.localdate(backup_made_at))
    return fence


@transaction.atomic
def take_up_files(*, files: Sequence[tuple[str, bytes]], today: date, actor: Actor) -> list[str]:
    """Take up bank and DATEV files, given by name and content, and return what there is to say.

    One bad file saves none. A file that was forgotten may still come after the answer.
    """
    if not Fence.objects.exists():
        raise Refusal(_("This installation has not been restored."), code="not_restored")
    notes: list[str] = []
    for name, content in files:
        try:
            if decode(content[:400]).lstrip().startswith("<"):
                said = take_up_bank_file(content=content, today=today, actor=actor)
            else:
                said = take_up_export(content=content, actor=actor)
        except Refusal as refusal:
            reasons = (f"{name}: {reason}" for reason in refusal.reasons)
            raise Refusal(*reasons, code=refusal.code) from None
        notes += (f"{name}: {note}" for note in said)
    return notes


@transaction.atomic
def answer_fence(
    *, last_numbers: Mapping[int, int], send_old_post: bool, today: date, actor: Actor
) -> list[str]:
    """Take the fence down, and return what staff must know.

    `last_numbers` has each year's last invoice number that went out. Without any, none has.
    """
    settings, fence = BankSettings.locked(), Fence.standing()
    if fence is None:
        raise Refusal(_("No restore is waiting for an answer."), code="no_fence")
    notes = pass_lost_numbers(fence, last_numbers, today, actor)
    book_entries_of_unknown_runs(today=today, actor=actor)
    take_up_lost_rows(settings)
    if not send_old_post:
        drop_old_post(fence, today, actor)
    release_old_post(fence, actor)
    fence.answered_at = timezone.now()
    fence.save(update_fields=["answered_at"])
    text = gettext_lazy("Restore answered: all that went out since {day} is declared")
    audit.record(actor, fence, text, day=timezone.localdate(fence.backup_made_at))
    return notes
