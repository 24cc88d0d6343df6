"""Outgoing mail. It is kept in the database until a server has taken it, or it is given up."""

from collections.abc import Mapping
from datetime import timedelta

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.dispatch import Signal
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common import audit, documents, jobs, smtp
from common.audit import Actor, site_language
from common.core.errors import Refusal
from common.models import Document, Job, Mail, Supplier

SEND = "support.send_mail"
GIVE_UP_AFTER = timedelta(days=5)
mail_sent, mail_failed = Signal(), Signal()
addressing = Signal()
"""The signal before each attempt. A receiver that knows the addressee sets `mail.to` anew."""


def has_server() -> bool:
    """Whether mail goes to a server, and not into files."""
    return "filebased" not in settings.EMAIL_BACKEND


def compose(template: str, context: Mapping[str, object]) -> tuple[str, str]:
    """Render a mail's subject, which is the template's first line, and its text."""
    with site_language():
        site = {"supplier": Supplier.current(), "site_url": settings.SITE_URL}
        text = render_to_string(template, {**site, **context})
    subject, _newline, body = text.strip().partition("\n")
    return subject, body


def queue_mail(
    *,
    key: str,
    to: str,
    template: str,
    context: Mapping[str, object],
    attachments: Mapping[str, Document] | None = None,
    queue: str = jobs.BULK,
) -> Mail:
    """Render a mail and queue it. Each `key` gives one mail, however often it is queued."""
    subject, body = compose(template, context)
    attached = {name: document.pk for name, document in (attachments or {}).items()}
    return queue_text(key=key, to=to, subject=subject, body=body, attachments=attached, queue=queue)


@transaction.atomic
def queue_text(
    *, key: str, to: str, subject: str, body: str, attachments: Mapping[str, int], queue: str
) -> Mail:
    """Store a finished mail and schedule its sending, unless its `key` is known already."""
    mail, created = Mail.objects.get_or_create(
        key=key,
        defaults={
            "to": to,
            "subject": " ".join(subject.split())[:250],
            "body": body.strip() + "\n",
            "attachments": attachments,
        },
    )
    if created:
        jobs.schedule(SEND, mail.pk, queue=queue)
    return mail


def send_mail(mail_id: int) -> None:
    """Make one attempt to send a stored mail.

    An error that may pass is raised, so that the job comes again. Any other gives the mail up.
    """
    mail = Mail.objects.filter(pk=mail_id, sent_at=None, failed_at=None).first()
    if mail is None:
        return
    addressing.send(Mail, mail=mail)
    Mail.objects.filter(pk=mail.pk).update(to=mail.to)
    if not mail.to:
        give_up(mail, _("The customer gets no e-mail any more."), needs_look=False)
        return
    try:
        _message(mail).send()
    except (OSError, ValueError) as error:
        if refusal := smtp.final_refusal(error):
            give_up(mail, refusal, needs_look=True)
        elif timezone.now() - mail.created_at > GIVE_UP_AFTER and _has_been_tried(mail):
            give_up(mail, f"{type(error).__name__}: {error}", needs_look=True)
        else:
            raise
        return
    if not has_server():
        give_up(mail, _("No mail server is set up."), needs_look=False)
        return
    # The text is erased, as it may hold a link that opens an account.
    with transaction.atomic():
        Mail.objects.filter(pk=mail.pk).update(sent_at=timezone.now(), failed_at=None, body="")
        mail_sent.send(Mail, mail=mail)


def _has_been_tried(mail: Mail) -> bool:
    return Job.objects.filter(task=SEND, object_id=mail.pk, failures__gt=0).exists()


def _message(mail: Mail) -> EmailMessage:
    supplier = Supplier.current()
    # A crash right after sending repeats the mail; the same id lets mailboxes drop the twin.
    identity = f"<{mail.pk}.{mail.created_at:%Y%m%d%H%M%S%f}@{settings.SITE_HOST}>"
    message = EmailMessage(
        subject=mail.subject,
        body=mail.body,
        to=[mail.to],
        reply_to=[supplier.email] if supplier else [],
        headers={"Message-ID": identity, "Auto-Submitted": "auto-generated"},
    )
    for name, document_id in mail.attachments.items():
        document = Document.objects.get(pk=document_id)
        message.attach(name, documents.read(document), document.media_type)
    return message


@transaction.atomic
def give_up(mail: Mail, error: str, *, needs_look: bool) -> None:
    """Mark an unsent mail as failed, and end its job.

    What it would have told a customer goes on paper. Its text stays while staff may retry.
    """
    unsent = Mail.objects.filter(pk=mail.pk, sent_at=None)
    error = "".join(filter(str.isprintable, error))[:300]
    kept = mail.body if needs_look else ""
    if unsent.update(failed_at=timezone.now(), error=error, needs_look=needs_look, body=kept):
        Job.objects.filter(task=SEND, object_id=mail.pk).delete()
        mail_failed.send(Mail, mail=mail)


@transaction.atomic
def drop_mail(*, mail: Mail, actor: Actor) -> None:
    """Give a mail up for good at the request of staff, and log that."""
    with site_language():
        give_up(mail, mail.error or _("Dropped by staff."), needs_look=False)
    audit.record(actor, mail, gettext_lazy("E-mail “{subject}” dropped"), subject=mail.subject)


@transaction.atomic
def retry_mail(*, mail: Mail) -> None:
    """Try a refused or failing mail again at once."""
    refused = Mail.objects.filter(pk=mail.pk, needs_look=True)
    if refused.update(failed_at=None, error="", needs_look=False):
        jobs.schedule(SEND, mail.pk)
    else:
        jobs.retry(Job.objects.filter(task=SEND, object_id=mail.pk))


def unsent_mail() -> QuerySet[Mail]:
    """The mails that are still owed, and the refused ones that staff are yet to see."""
    owed = Job.objects.filter(task=SEND)
    trouble = Subquery(owed.filter(object_id=OuterRef("pk")).values("error")[:1])
    mails = Mail.objects.filter(Q(needs_look=True) | Q(pk__in=owed.values("object_id")))
    return mails.annotate(trouble=trouble).defer("body").order_by("-needs_look", "pk")


def send_test_mail(*, to: str) -> None:
    """Send a test mail without the queue, so that whoever has asked reads the server's answer."""
    if not has_server():
        raise Refusal(_("No mail server is set up."), code="no_mail_server")
    subject, body = compose("mail/test.txt", {})
    try:
        _message(Mail(pk=0, to=to, subject=subject, body=body)).send()
    except (OSError, ValueError) as error:
        cause = _("The mail server has not taken the test mail: {cause}")
        raise Refusal(
            cause.format(cause=f"{type(error).__name__}: {error}"), code="mail_not_taken"
        ) from None
