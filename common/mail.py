"""Mail that is owed is kept in the database until the mail server has taken it."""

from collections.abc import Mapping

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.dispatch import Signal
from django.template.loader import render_to_string
from django.utils import timezone

from common import documents, jobs
from common.audit import site_language
from common.models import Document, Mail, Supplier

SEND = "support.send_mail"
mail_sent = Signal()


def queue_mail(
    *,
    key: str,
    to: str,
    template: str,
    context: Mapping[str, object],
    attachments: Mapping[str, Document] | None = None,
    queue: str = jobs.BULK,
) -> Mail:
    """One mail for each `key`, however often it is queued. The first line is the subject."""
    with site_language():
        site = {"supplier": Supplier.current(), "site_url": settings.SITE_URL}
        subject, _newline, body = (
            render_to_string(template, {**site, **context}).strip().partition("\n")
        )
    attached = {name: found.pk for name, found in (attachments or {}).items()}
    return queue_text(key=key, to=to, subject=subject, body=body, attachments=attached, queue=queue)


@transaction.atomic
def queue_text(
    *, key: str, to: str, subject: str, body: str, attachments: Mapping[str, int], queue: str
) -> Mail:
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
    mail = Mail.objects.get(pk=mail_id)
    if mail.sent_at:
        return
    supplier = Supplier.current()
    message = EmailMessage(
        subject=mail.subject,
        body=mail.body,
        to=[mail.to],
        reply_to=[supplier.email] if supplier else [],
        # A crash right after sending repeats the mail; the same id lets mailboxes drop the twin.
        headers={"Message-ID": f"<{mail.pk}.{mail.created_at:%Y%m%d%H%M%S}@{settings.SITE_HOST}>"},
    )
    for name, document_id in mail.attachments.items():
        document = Document.objects.get(pk=document_id)
        message.attach(name, documents.read(document), document.media_type)
    message.send()
    # The text goes, as it may hold a link that opens an account.
    with transaction.atomic():
        Mail.objects.filter(pk=mail.pk).update(sent_at=timezone.now(), body="")
        mail_sent.send(Mail, mail=mail)
