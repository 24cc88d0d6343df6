"""Losing what happened after a backup, and answering the fence as an administrator would."""

from contextlib import contextmanager

from django.db import transaction
from django.utils import timezone

from billing.correspondence.operations import letters
from billing.invoicing.queries.invoices import RENDER
from billing.restoring.operations import answer_fence, put_up_fence, take_up_files
from tests.factories import work_off


@contextmanager
def lost_in_a_restore():
    """Take back all that the block writes to the database, and leave a fence as a restore does."""
    with transaction.atomic():
        yield
        transaction.set_rollback(True)
    put_up_fence(backup_made_at=timezone.now())


def answer_restore(*, today, files=(), invoice_numbers=(), send_old_post=True, actor=None):
    """Upload the contents of bank and DATEV files, answer the fence, and return the notes.

    Files and numbers from before the backup do no harm. If there are numbers of a year, they must
    reach the backup's last.
    """
    last_numbers = {}
    for number in invoice_numbers:
        year, sequence = map(int, number.split("-")[1:])
        last_numbers[year] = max(sequence, last_numbers.get(year, 0))
    named = [(f"file {count}", content) for count, content in enumerate(files, 1)]
    notes = take_up_files(files=named, today=today, actor=actor)
    if not send_old_post:
        work_off(RENDER, letters.RENDER)
    return notes + answer_fence(
        last_numbers=last_numbers, send_old_post=send_old_post, today=today, actor=actor
    )
