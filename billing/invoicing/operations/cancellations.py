"""Cancelling one invoice, without issuing a replacement.

An issued invoice never changes: it is cancelled by its negated twin. Its days are then unbilled
until a run or an amendment bills them again.
"""

from dataclasses import replace
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from billing.contracts.queries.locks import lock_contracts
from billing.formats.printed import Reference
from billing.invoicing.operations.issuing import save_invoice
from billing.invoicing.queries.facts import BillFacts
from billing.ledger.invoicing import book_cancellation
from billing.ledger.operations.posting import save_books
from billing.metering.operations.readings import reject_reading
from billing.metering.queries.meters import counterpart
from billing.models import BilledPeriod, Invoice
from common import audit, jobs
from common.audit import Actor
from common.core.errors import Refusal
from common.letterhead import Letterhead


class NotCancellable(Refusal):
    """The invoice is itself a cancellation, or has been cancelled already."""


@transaction.atomic
def cancel_invoice(*, invoice: Invoice, reason: str, today: date, actor: Actor) -> Invoice:
    """Cancel an invoice, and return the cancellation.

    This frees its period, instalments and charges. Money paid on it waits for the new invoice.
    """
    lock_contracts([invoice.contract_id])
    if not BilledPeriod.objects.filter(invoice=invoice).delete()[0]:
        cause = _("{number} is a cancellation or has been cancelled already.")
        raise NotCancellable(cause.format(number=invoice.number))
    invoice.charges.update(billed_on=None)
    invoice.plans.filter(start__gt=today).delete()
    invoice.announcements.filter(start__gt=today).delete()
    facts = BillFacts.of(invoice.contract_id)
    for meter in facts.meters:
        for reading in facts.readings.valid(meter):
            if reading.estimated_for_id and not (
                facts.billed_with(meter, reading.day) or counterpart(meter, reading.day)
            ):
                reject_reading(reading=reading, actor=actor)
    original = invoice.content
    twin = replace(
        original,
        with_bank_cents=0,
        deferred_cents=0,
        kind="cancellation",
        issued_on=today,
        due_on=today,
        supplier=Letterhead.current(),
        buyer=replace(original.buyer, address=facts.contract.recipient),
        bill=original.bill.negated(),
        opening_cents=-original.opening_cents,
        settled_cents=0,
        debit=None,
        next_instalment=None,
        information=None,
        refers_to=Reference(invoice.number, invoice.issued_on),
        reason=reason,
    )
    cancellation = save_invoice(
        twin, facts.contract, invoice.tariff_id, actor=actor, queue=jobs.URGENT, cancels=invoice
    )
    facts.book.actor = audit.name_of(actor)
    book_cancellation(facts.book, invoice, cancellation)
    save_books([facts.book], today)
    return cancellation
