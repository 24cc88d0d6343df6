"""Gets a letter to the customer, and starts the periods that run from its dispatch."""

from datetime import date, timedelta

from django.db import transaction
from django.db.models import QuerySet, Value
from django.db.models.functions import Greatest

from billing.content import LETTER, LetterContent
from billing.documents.letters import letter_pdf
from billing.engine.calendar import receipt_day
from billing.models import Announcement, BankSettings, Contract, Letter
from common import documents, jobs
from common.mail import queue_mail

RENDER = "billing.render_letter"


def send_letter(contract: Contract, kind: str, content: LetterContent) -> Letter:
    snapshot = LETTER.dump_python(content, mode="json")
    letter = Letter.objects.create(contract=contract, kind=kind, day=content.day, snapshot=snapshot)
    jobs.schedule(RENDER, letter.pk, queue=jobs.BULK)
    return letter


def render_letter(*, letter_id: int) -> None:
    waiting = Letter.objects.filter(pk=letter_id, document=None)
    letter = waiting.select_related("contract__customer").first()
    if letter is None:
        return
    document = documents.write(letter_pdf(letter.content), documents.PDF)
    customer = letter.contract.customer
    with transaction.atomic():
        if not waiting.select_for_update().exists():
            documents.discard(document)
            return
        document.save()
        letter.document = document
        if customer.email:
            letter.mail = queue_mail(
                key=f"letter:{letter.pk}",
                to=customer.email,
                template="mail/letter.txt",
                context={"customer": customer, "content": letter.content},
                attachments={str(letter): document},
            )
        letter.save(update_fields=["document", "mail"])


def earliest_debit_day(settings: BankSettings, dispatched_on: date, *, by_post: bool) -> date:
    return receipt_day(dispatched_on, by_post=by_post) + timedelta(settings.notice_days)


def note_announced(announcements: QuerySet[Announcement], day: date, *, by_post: bool) -> None:
    earliest = Value(earliest_debit_day(BankSettings.current(), day, by_post=by_post))
    announcements.filter(is_sent=False).update(
        is_sent=True, earliest=Greatest("earliest", earliest)
    )


def note_letters_sent(letters: QuerySet[Letter], day: date, *, by_post: bool) -> None:
    note_announced(Announcement.objects.filter(letter__in=letters), day, by_post=by_post)
    letters.filter(sent_on=None).update(sent_on=day)
