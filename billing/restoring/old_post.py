"""Holds the mail and paper that a restored backup had still to send, and releases or drops it."""

from datetime import date

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.correspondence.operations import delivery, letters
from billing.restoring.queries import old_mail, old_paper, rendering
from common import audit, jobs
from common.audit import Actor
from common.core.errors import Refusal
from common.mail import SEND, mail_sent
from common.models import Fence, Job, Mail


def hold_old_mail(*, mail: Mail, **_signal: object) -> None:
    """Put off the sending of an old mail while the fence stands."""
    fence = Fence.standing()
    if fence and old_mail(fence).filter(pk=mail.pk).exists():
        raise jobs.NotYet


def release_old_post(fence: Fence, actor: Actor) -> None:
    """Make the waiting mail's jobs due, so that the sweeper sends them."""
    mails = old_mail(fence)
    Job.objects.filter(task=SEND, object_id__in=mails.values("pk")).update(due_at=timezone.now())
    if count := mails.count():
        audit.record(actor, fence, gettext_lazy("Old e-mails released: {count}"), count=count)


def drop_old_post(fence: Fence, today: date, actor: Actor) -> None:
    """Count the old mail and paper as sent today, since it went out after the backup.

    Giving it up instead would put it on paper, and its invoices would never fall due.
    """
    if rendering(fence).exists():
        raise Refusal(
            _("PDFs from the backup are still being made. Try again in a few minutes."),
            code="still_rendering",
        )
    mails = list(old_mail(fence).defer("body"))
    for mail in mails:
        Mail.objects.filter(pk=mail.pk).update(sent_at=timezone.now(), body="")
        Job.objects.filter(task=SEND, object_id=mail.pk).delete()
        mail_sent.send(Mail, mail=mail)
    invoices, unprinted = old_paper(fence)
    on_paper = invoices.count() + unprinted.count()
    letters.note_letters_sent(unprinted, today, by_post=True)
    ids = list(invoices.values_list("pk", flat=True))
    for start in range(0, len(ids), delivery.PRINT_LIMIT):
        delivery.file_as_posted(ids[start : start + delivery.PRINT_LIMIT], [], today)
    text = gettext_lazy("Old post dropped as already sent. E-mails: {mails}. On paper: {paper}.")
    audit.record(actor, fence, text, mails=len(mails), paper=on_paper)
