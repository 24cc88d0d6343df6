"""Removes a contract with all that hangs on it. The sums of bank and books stay, without a name."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.db.models import Model, Q, QuerySet

from billing import models
from billing.bank.queries.statements import entries_of
from billing.models import BankEntry, Contract, Entry, ErasedInvoice, Invoice, Payment
from common import audit, documents, pdf
from common.models import AuditEntry, Document, Mail

NOTE = "Der Inhalt dieser Datei wurde nach Ablauf der Aufbewahrungsfrist gelöscht."
# The models to erase, with their paths to the contract. Each comes before those it refers to.
ROWS: tuple[tuple[type[Model], str], ...] = (
    (models.Draft, "contract"),
    (models.Concern, "contract"),
    (models.Announcement, "mandate__contract"),
    (models.Return, "payment__contract"),
    (models.BankPart, "payment__contract"),
    (models.Reminder, "contract"),
    (models.Letter, "contract"),
    (models.Deduction, "invoice__contract"),
    (models.OpenItem, "contract"),
    (models.Allocation, "contract"),
    (Entry, "contract"),
    (Payment, "contract"),
    (models.Charge, "contract"),
    (models.InstalmentPlan, "contract"),
    (models.BankOrder, "contract"),
    (models.MandateProof, "mandate__contract"),
    (models.Mandate, "contract"),
    (models.Debtor, "contract"),
    (models.Meter, "contract"),
    (models.Delivery, "invoice__contract"),
    (models.InvoiceFile, "invoice__contract"),
    (models.BilledPeriod, "contract"),
    (Invoice, "contract"),
    (Contract, "pk"),
)


def erase_contract(*, contract: Contract, kept_from: date, today: date) -> list[Document]:
    """Erase a contract and its rows, and return the documents whose files are to go.

    The caller must have thawed the tables.
    """
    invoices, letters = contract.invoices.all(), contract.letters.all()
    deliveries = models.Delivery.objects.filter(invoice__contract=contract)
    ErasedInvoice.objects.bulk_create(
        ErasedInvoice(**number, erased_on=today)
        for number in invoices.values("number", "year", "sequence")
    )
    files = models.InvoiceFile.objects.filter(invoice__contract=contract)
    own = _ids(files, "document") | _ids(letters, "document")
    gone = list(Document.objects.filter(pk__in=own))
    mails = _ids(deliveries, "mail") | _ids(letters, "mail")
    printed = _ids(deliveries, "print_file") | _ids(letters, "print_file")
    shared = _ids(models.PrintFile.objects.filter(pk__in=printed), "document")
    shared |= _ids(contract.bank_orders.all(), "run__document")

    _blank_bank_and_books(contract, kept_from)
    _cut_links(contract)
    for model, path in ROWS:
        erase_rows(model._base_manager.filter(**{path: contract.pk}))
    erase_rows(Mail.objects.filter(pk__in=mails))
    Document.objects.filter(pk__in=own).delete()
    return gone + _emptied(Document.objects.filter(pk__in=shared))


def erase_rows(rows: QuerySet[Any]) -> None:
    """Delete rows together with their entries in the audit log."""
    _erase_log_of(rows)
    rows.delete()


def _erase_log_of(rows: QuerySet[Any]) -> None:
    subjects = [audit.subject_of(rows.model(pk=pk)) for pk in rows.values_list("pk", flat=True)]
    AuditEntry.objects.filter(subject__in=subjects).delete()


def _ids(rows: QuerySet[Any], field: str) -> set[int]:
    return set(rows.values_list(field, flat=True)) - {None}


def _blank_bank_and_books(contract: Contract, kept_from: date) -> None:
    ibans = {*contract.mandates.values_list("iban", flat=True)}
    ibans |= {*contract.known_accounts.values_list("iban", flat=True)}
    ibans |= {*entries_of(contract).values_list("iban", flat=True)}
    theirs = Q(pk__in=_ids(entries_of(contract), "pk"))
    entries = BankEntry.objects.filter(theirs | Q(iban__in=ibans - {""}, day__lt=kept_from))
    _erase_log_of(entries)
    sources = [f"bank:{pk}" for pk in entries.values_list("pk", flat=True)]
    entries.update(
        **dict.fromkeys(("iban", "name", "purpose", "end_to_end", "mandate", "doubt"), "")
    )
    bookings = models.Booking.objects.filter(Q(contract=contract) | Q(source__in=sources))
    bookings.update(contract=None, text="")
    models.LostRow.objects.filter(text__contains=f" {contract.number} ").update(text="")


def _cut_links(contract: Contract) -> None:
    """Clear the links among the contract's rows, and those from others' accounts and meters."""
    BankEntry.objects.filter(payment__contract=contract).update(payment=None)
    standing = models.BankPart.objects.filter(payment__contract=contract, payment__undone=False)
    standing.update(payment=None)
    Entry.objects.filter(partner__contract=contract).update(partner=None)
    Payment.objects.filter(order__contract=contract).update(order=None)
    Payment.objects.filter(settles__contract=contract).update(settles=None)
    estimated = models.Reading.objects.filter(estimated_for__in=contract.invoices.all())
    estimated.update(estimated_for=None)
    contract.entries.update(undoes=None)
    models.Allocation.objects.filter(contract=contract).update(undoes=None)
    contract.invoices.update(cancels=None, replaces=None)


def _emptied(shared: Iterable[Document]) -> list[Document]:
    """Replace print and bank files with a note, and return the old documents.

    Such a file names many customers, but is as old as this one's data, so it goes.
    """
    notes = {documents.XML: f"<geloescht>{NOTE}</geloescht>".encode()}
    replaced = list(shared)
    for old in replaced:
        if old.media_type not in notes:
            notes[old.media_type] = pdf.from_html(f"<html lang='de'><title>{NOTE}</title>{NOTE}")
        new = documents.write(notes[old.media_type], old.media_type)
        new.pk = old.pk
        new.save()
    return replaced
