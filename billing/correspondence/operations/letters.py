"""Gets a letter to the customer, and starts the periods that run from its dispatch."""

from collections.abc import Collection, Mapping
from datetime import date, timedelta

from django.db import transaction
from django.db.models import QuerySet, Value
from django.db.models.functions import Greatest

from billing.content import LETTER_RECORD, LetterContent
from billing.documents.letters import Letters, letter_pdf
from billing.engine.calendar import receipt_day
from billing.models import Announcement, BankSettings, Contract, Customer, Letter
from common import documents, jobs
from common.letterhead import Letterhead
from common.mail import compose, has_server, queue_mail, queue_text
from common.models import Mail

RENDER = "billing.render_letter"


def send_letter(contract: Contract, kind: str, content: LetterContent) -> Letter:
    """Store a letter, and schedule the job that renders it for mail or for print."""
    snapshot = LETTER_RECORD.write(content)
    letter = Letter.objects.create(contract=contract, kind=kind, day=content.day, snapshot=snapshot)
    jobs.schedule(RENDER, letter.pk, queue=jobs.BULK)
    return letter


@transaction.atomic
def tell(
    contract: Contract,
    *,
    key: str,
    kind: str,
    template: str,
    context: Mapping[str, object],
    today: date,
    queue: str = jobs.BULK,
    by_post: bool = False,
    printed: LetterContent | None = None,
) -> Letter | None:
    """Send a customer a message as a plain mail, or else on paper, once for each `key`.

    On paper it reads as `printed`, if that is given. Returns None if the key was used before.
    """
    if told([key]):
        return None
    customer = contract.customer
    subject, body = compose(template, {"customer": customer, "contract": contract, **context})
    if printed is None:
        _greeting, *paragraphs, _signature = body.strip().split("\n\n")
        printed = Letters(contract, Letterhead.current(), today).plain(subject, paragraphs)
    snapshot = LETTER_RECORD.write(printed)
    letter = Letter(contract=contract, kind=kind, key=key, day=today, snapshot=snapshot)
    if customer.email and not by_post:
        letter.mail = queue_text(
            key=key, to=customer.email, subject=subject, body=body, attachments={}, queue=queue
        )
    letter.save()
    if letter.mail is None:
        jobs.schedule(RENDER, letter.pk, queue=queue)
    return letter


def told(keys: Collection[str]) -> set[str]:
    """The keys among these for which a message exists already.

    Mails count as well as letters, since release 1.0 kept only the mail.
    """
    querysets = (model.objects.filter(key__in=keys) for model in (Letter, Mail))
    return {str(key) for rows in querysets for key in rows.values_list("key", flat=True)}


def goes_by_post(customer: Customer) -> bool:
    return not (customer.email and has_server())


def print_instead(*, mail: Mail, **_signal: object) -> None:
    """Have the letter of a mail that has failed rendered, so that it can be printed."""
    for letter in Letter.objects.filter(mail=mail, document=None):
        jobs.schedule(RENDER, letter.pk, queue=jobs.BULK)


def render_letter(*, letter_id: int) -> None:
    """Render a letter's PDF, and mail it if the customer has an address.

    A letter with a key comes from `tell`, which has seen to any mail itself.
    """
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
        if customer.email and letter.key is None:
            letter.mail = queue_mail(
                key=f"letter:{letter.pk}",
                to=customer.email,
                template="mail/letter.txt",
                context={"customer": customer, "content": letter.content},
                attachments={str(letter): document},
            )
        letter.save(update_fields=["document", "mail"])


def earliest_debit_day(settings: BankSettings, dispatched_on: date, *, by_post: bool) -> date:
    """The first day on which a debit may be collected, given when its notice goes out."""
    return receipt_day(dispatched_on, by_post=by_post) + timedelta(settings.notice_days)


def note_announced(announcements: QuerySet[Announcement], day: date, *, by_post: bool) -> None:
    """Mark announcements as sent on a day, and put off their debits as the notice period asks."""
    earliest = Value(earliest_debit_day(BankSettings.current(), day, by_post=by_post))
    announcements.filter(is_sent=False).update(
        is_sent=True, earliest=Greatest("earliest", earliest)
    )


def note_letters_sent(letters: QuerySet[Letter], day: date, *, by_post: bool) -> None:
    """Mark letters, and the announcements that they make, as sent on a day."""
    note_announced(Announcement.objects.filter(letter__in=letters), day, by_post=by_post)
    letters.filter(sent_on=None).update(sent_on=day)
