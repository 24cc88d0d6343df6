"""Renders issued invoices and gets them to the customer."""

from collections.abc import Iterator
from datetime import date
from io import BytesIO

from django.db import IntegrityError, transaction
from django.db.models import OuterRef, QuerySet, Subquery, Value
from django.db.models.functions import Greatest
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.queries.locks import lock_contracts
from billing.correspondence.operations.letters import note_announced, note_letters_sent
from billing.correspondence.queries.printing import awaiting_print, letters_to_print
from billing.documents import einvoice
from billing.documents.invoice import invoice_pdf
from billing.engine.calendar import earliest_due_day
from billing.models import (
    Announcement,
    Customer,
    Delivery,
    Entry,
    Invoice,
    InvoiceFile,
    Letter,
    OpenItem,
    PrintFile,
)
from common import audit, documents, jobs, pdf
from common.audit import Actor
from common.core.errors import Refusal
from common.fence import require_no_fence
from common.mail import give_up, queue_mail
from common.models import Mail

Kind = InvoiceFile.Kind
PRINT = "billing.build_print_file"
PRINT_LIMIT = 1000


def render_invoice(*, invoice_id: int) -> None:
    """Render an invoice's files, and mail them or leave them to be printed.

    Rendering happens outside any transaction. The files and their delivery are then stored in one.
    """
    waiting = Invoice.objects.defer(None).select_related("contract__customer")
    invoice = waiting.filter(pk=invoice_id, delivery=None).first()
    if invoice is None:
        return
    content, customer = invoice.content, invoice.contract.customer
    files = {Kind.PDF: documents.write(invoice_pdf(content), documents.PDF)}
    if content.buyer.leitweg_id:
        files[Kind.XRECHNUNG] = documents.write(einvoice.xrechnung(content), documents.XML)
    try:
        with transaction.atomic():
            for kind, document in files.items():
                document.save()
                InvoiceFile.objects.create(invoice=invoice, kind=kind, document=document)
            mail = None
            if customer.gets_mail:
                mail = queue_mail(
                    key=f"invoice:{invoice.number}",
                    to=customer.email,
                    template="mail/invoice.txt",
                    context={"customer": customer, "content": content},
                    attachments={f"{invoice.number}.{kind}": file for kind, file in files.items()},
                )
            Delivery.objects.create(invoice=invoice, mail=mail)
    except IntegrityError:
        for document in files.values():
            documents.discard(document)


def _dispatch(deliveries: QuerySet[Delivery], day: date, *, by_post: bool) -> None:
    """Note that invoices have gone out on a day, and set the days on which they are really due.

    AVBFernwärmeV § 27: the time to pay runs from receipt, whatever the invoice prints.
    """
    lock_contracts(list(deliveries.values_list("invoice__contract", flat=True)))
    printed = Subquery(Invoice.objects.filter(pk=OuterRef("pk")).values("due_on"))
    earliest = Value(earliest_due_day(day, by_post=by_post))
    deliveries.filter(due_on=None).update(due_on=Greatest(printed, earliest))
    sent = Subquery(Delivery.objects.filter(pk=OuterRef("invoice")).values("due_on"))
    claims = OpenItem.objects.filter(
        invoice__delivery__in=deliveries, entry__kind=Entry.Kind.INVOICE
    )
    claims.update(due_on=sent, quiet=False)
    announced = Announcement.objects.filter(invoice__delivery__in=deliveries)
    note_announced(announced, day, by_post=by_post)


def note_mail_sent(*, mail: Mail, **_signal: object) -> None:
    """Start the periods that run from the dispatch of a mail's invoice or letter."""
    kind, today = mail.key.partition(":")[0], timezone.localdate()
    if kind == "invoice":
        _dispatch(Delivery.objects.filter(mail=mail), today, by_post=False)
    else:
        note_letters_sent(Letter.objects.filter(mail=mail), today, by_post=False)


def use_current_address(*, mail: Mail, **_signal: object) -> None:
    """Address the mail of an invoice or a letter to where its customer gets mail now.

    An invitation is left alone, since its code is good only for the address that it was made for.
    """
    if mail.key.startswith("invoice:"):
        if customer := Customer.objects.filter(contracts__invoices__delivery__mail=mail).first():
            mail.to = customer.email if customer.gets_mail else ""
    elif letter := Letter.objects.filter(mail=mail).exclude(kind=Letter.Kind.ACCESS).first():
        mail.to = letter.contract.customer.email


@transaction.atomic
def order_print_files(*, actor: Actor) -> None:
    """Order as many print files as it takes for all that waits to be printed."""
    order_print_file(actor=actor)
    while awaiting_print().exists() or letters_to_print().exists():
        order_print_file(actor=actor)


@transaction.atomic
def order_print_file(*, actor: Actor, today: date | None = None) -> PrintFile:
    """Order one print file of waiting invoices and letters, which count as posted today."""
    require_no_fence(actor)
    waiting = awaiting_print().select_for_update(of=["self"])
    ids = list(waiting.values_list("pk", flat=True)[:PRINT_LIMIT])
    unprinted = letters_to_print().select_for_update(of=["self"])
    letter_ids = list(unprinted.values_list("pk", flat=True)[: PRINT_LIMIT - len(ids)])
    if not ids and not letter_ids:
        raise Refusal(
            _("No invoice is waiting to be printed, and no letter."), code="nothing_to_print"
        )
    print_file = file_as_posted(ids, letter_ids, today or timezone.localdate())
    text = gettext_lazy("Print file ordered, invoices: {count}")
    audit.record(actor, print_file, text, count=len(ids))
    return print_file


def file_as_posted(ids: list[int], letter_ids: list[int], day: date) -> PrintFile:
    """Gather invoices and letters, given by id, in a print file that counts as posted on a day."""
    print_file = PrintFile.objects.create()
    invoices, letters = (
        Delivery.objects.filter(pk__in=ids),
        Letter.objects.filter(pk__in=letter_ids),
    )
    invoices.update(print_file=print_file)
    letters.update(print_file=print_file)
    _dispatch(invoices, day, by_post=True)
    note_letters_sent(letters, day, by_post=True)
    jobs.schedule(PRINT, print_file.pk)
    return print_file


def build_print_file(*, print_file_id: int) -> None:
    """Join a print file's invoices and letters into one PDF, unless that is done already."""
    from pypdf import PdfWriter

    waiting = PrintFile.objects.filter(pk=print_file_id, document=None)
    if not waiting.exists():
        return
    writer, output = PdfWriter(), BytesIO()
    for part in _parts_of(print_file_id):
        writer.append(BytesIO(part), import_outline=False)
        if len(writer.pages) % 2:
            writer.add_blank_page()  # Printed on both sides, each begins on a new sheet.
    writer.write(output)
    document = documents.write(output.getvalue(), documents.PDF)
    with transaction.atomic():
        document.save()
        waiting.update(document=document)


def _parts_of(print_file_id: int) -> Iterator[bytes]:
    files = InvoiceFile.objects.filter(invoice__delivery__print_file=print_file_id, kind=Kind.PDF)
    files = files.select_related("document", "invoice__delivery").defer("invoice__snapshot")
    for file in files.order_by("invoice_id"):
        yield from filter(None, (_cover_sheet(file.invoice), documents.read(file.document)))
    for letter in Letter.objects.filter(print_file=print_file_id).select_related("document"):
        yield from [documents.read(letter.document)] if letter.document else []


def _cover_sheet(invoice: Invoice) -> bytes | None:
    """A sheet that tells of a later due date, if any, since the invoice itself cannot change."""
    due_on = invoice.delivery.due_on
    if due_on in (None, invoice.due_on) or invoice.cancels_id:
        return None
    content = invoice.content
    if content.asked_cents <= 0:
        return None
    context = {"letterhead": content.supplier, "address": content.buyer.address}
    return pdf.render("pdf/cover.html", context | {"content": content, "due_on": due_on})


@transaction.atomic
def send_on_paper(*, invoice: Invoice, actor: Actor) -> None:
    """Give up a mail that cannot be delivered, and print the invoice instead."""
    delivery = Delivery.objects.filter(invoice=invoice).select_related("mail").first()
    if delivery is None or delivery.mail is None:
        return
    give_up(delivery.mail, delivery.mail.error, needs_look=False)
    # A copy of a mail that has gone out leaves the due date alone.
    delivery.mail = None
    delivery.save()
    text = gettext_lazy("Invoice {number} goes on paper")
    audit.record(actor, invoice.contract, text, number=invoice.number)
