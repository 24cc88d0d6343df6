"""Issuing: the one place where an invoice gets its number."""

from dataclasses import replace
from datetime import date, timedelta

from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext_lazy

from billing.bank.operations.announcements import announce_invoice, direct_debit_of
from billing.bank.operations.lost_files import adopt_lost_orders
from billing.content import INVOICE_RECORD, InvoiceContent
from billing.documents.differences import in_brief
from billing.engine.bill import Bill
from billing.formats.printed import Reference
from billing.invoicing.queries.differences import difference_to, invoice_before
from billing.invoicing.queries.facts import BillFacts
from billing.invoicing.queries.information import Figures
from billing.invoicing.queries.invoices import RENDER
from billing.invoicing.queries.next_instalments import next_instalment
from billing.invoicing.queries.previews import Preview
from billing.ledger.operations.plans import save_plan
from billing.ledger.operations.posting import save_books
from billing.models import (
    BilledPeriod,
    Charge,
    Contract,
    InstalmentPlan,
    Invoice,
    InvoiceCounter,
    Reading,
)
from common import audit, jobs
from common.audit import Actor
from common.core.numbers import round_to, to_euros
from common.fence import require_no_fence
from common.letterhead import Letterhead
from common.models import Supplier


def invoice_number(year: int, sequence: int) -> str:
    return f"RE-{year}-{sequence:06}"


def compose(
    preview: Preview, bill: Bill, *, supplier: Supplier, figures: Figures, issued_on: date
) -> tuple[InvoiceContent, Invoice | None]:
    """Put together an invoice's content, still without a number, and find the one it replaces."""
    contract, period = preview.facts.contract, preview.period
    freed = contract.invoices.filter(cancellation__isnull=False, replacement=None)
    freed = freed.filter(start__lte=period.end, end__gte=period.start)
    replaced = freed.order_by("start", "-pk").first()
    due_on = issued_on + timedelta(days=supplier.payment_days)
    taken = preview.facts.settlement(period).taken_over(bill.balance_cents + preview.opening_cents)
    information = figures.information(preview.facts, preview.tariff.network_id, bill)
    before = invoice_before(contract.pk, bill) if preview.facts.billed_before(period) else None
    content = InvoiceContent(
        number="",
        kind="final" if period.end == contract.end else "annual",
        issued_on=issued_on,
        due_on=due_on,
        supplier=Letterhead.of(supplier),
        buyer=preview.buyer,
        tariff_title=preview.tariff.title,
        bill=bill,
        opening_cents=preview.opening_cents,
        settled_cents=sum(cents for _item, cents in taken),
        next_instalment=next_instalment(preview, bill, supplier, figures, issued_on),
        information=information,
        refers_to=Reference(replaced.number, replaced.issued_on) if replaced else None,
        reason=replaced.cancellation.content.reason if replaced else "",
        debit=direct_debit_of(contract, due_on),
        comparison=in_brief(difference_to(before, bill, information), before.number)
        if before
        else None,
        note=figures.run.note,
        portal_url=settings.SITE_URL,
    )
    return _allowing_for_holds(content, preview), replaced


def _allowing_for_holds(content: InvoiceContent, preview: Preview) -> InvoiceContent:
    """Add to an invoice what of it is with the bank already, and what is put off."""
    bill, period = content.bill, preview.period
    days = {"issued_on": content.issued_on, "due_on": content.due_on}
    sums = {"gross_cents": bill.gross_cents, "paid_cents": bill.paid_cents}
    draft = Invoice(
        start=period.start, end=period.end, opening_cents=content.opening_cents, **days, **sums
    )
    with_bank_cents, deferred_cents = preview.facts.settlement(period).held_back(draft)
    return replace(content, with_bank_cents=with_bank_cents, deferred_cents=deferred_cents)


def issue_invoice(
    preview: Preview,
    bill: Bill,
    *,
    supplier: Supplier,
    figures: Figures,
    issued_on: date,
    actor: Actor,
    queue: str,
) -> Invoice:
    """Turn a previewed bill into an invoice, book it and set the next instalment.

    The caller holds the contract's lock, and has calculated the bill under it.
    """
    facts, period = preview.facts, preview.period
    content, replaced = compose(
        preview, bill, supplier=supplier, figures=figures, issued_on=issued_on
    )
    invoice = save_invoice(
        content, facts.contract, preview.tariff.pk, actor=actor, queue=queue, replaces=replaced
    )
    BilledPeriod.objects.create(
        invoice=invoice, contract=facts.contract, start=period.start, end=period.end
    )
    facts.book.actor = audit.name_of(actor)
    facts.settlement(period).book_invoice(invoice)
    Charge.objects.filter(pk__in=[c.pk for c in facts.charges(period)]).update(billed_on=invoice)
    _keep_at_hand(facts, bill)
    for meter, estimated in preview.new_estimates():
        Reading.objects.create(
            meter=meter,
            day=estimated.day,
            value=estimated.value,
            rolled_over=estimated.rolled_over,
            source=Reading.Source.ESTIMATE,
            estimated_for=invoice,
        )
    if following := content.next_instalment:
        plan = InstalmentPlan(start=following.first_due, cents=following.cents, proposed_by=invoice)
        save_plan(facts, plan, actor)
    facts.book.account.next_due = date.min
    save_books([facts.book], issued_on)
    announce_invoice(invoice, facts.book)
    adopt_lost_orders(invoice, facts.book)
    return invoice


@transaction.atomic(savepoint=False)
def save_invoice(
    content: InvoiceContent,
    contract: Contract,
    tariff_id: int,
    *,
    actor: Actor,
    queue: str,
    replaces: Invoice | None = None,
    cancels: Invoice | None = None,
) -> Invoice:
    """Store an invoice under the next number, and schedule its PDF.

    The counter stays locked until the commit, so no number is skipped.
    """
    require_no_fence(actor)
    year, bill = content.issued_on.year, content.bill
    counter, _created = InvoiceCounter.objects.select_for_update().get_or_create(year=year)
    counter.last += 1
    counter.save(update_fields=["last"])
    content = replace(content, number=invoice_number(year, counter.last))
    invoice = Invoice.objects.create(
        number=content.number,
        year=year,
        sequence=counter.last,
        kind=content.kind,
        contract=contract,
        tariff_id=tariff_id,
        start=bill.period.start,
        end=bill.period.end,
        issued_on=content.issued_on,
        due_on=content.due_on,
        kwh=-cancels.kwh if cancels else int(round_to(bill.kwh, 0)),
        heat_kwh=-cancels.heat_kwh if cancels else int(round_to(bill.heat_kwh, 0)),
        net_cents=bill.net_cents,
        gross_cents=bill.gross_cents,
        paid_cents=bill.paid_cents,
        opening_cents=content.opening_cents,
        replaces=replaces,
        cancels=cancels,
        snapshot=INVOICE_RECORD.write(content),
    )
    audit.record(
        actor,
        contract,
        gettext_lazy("{title} {number} issued: {amount} €"),
        title=content.title,
        number=invoice.number,
        amount=to_euros(invoice.gross_cents),
    )
    jobs.schedule(RENDER, invoice.pk, queue=queue)
    invoice.content = content
    return invoice


def _keep_at_hand(facts: BillFacts, bill: Bill) -> None:
    """Mark the readings that an invoice prints as not routine, so that nothing overwrites them."""
    days = {s.day for usage in bill.meters for step in usage.steps for s in (step.first, step.last)}
    if dense := [meter for meter in facts.meters if facts.readings.is_daily(meter)]:
        Reading.objects.filter(meter__in=dense, day__in=days).update(routine=False)
