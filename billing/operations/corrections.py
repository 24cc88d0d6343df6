"""An issued invoice never changes: it is cancelled by its negated twin, and issued anew."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from billing.formats.printed import Reference
from billing.models import BilledPeriod, Draft, Invoice, Meter, Reading
from billing.operations.invoices import issue_invoice, save_invoice
from billing.operations.readings import enter_reading, reject_reading
from billing.queries.facts import Facts, facts_for, facts_of, lock_contracts
from billing.queries.information import Figures
from billing.queries.meters import contradicted_estimates, counterpart, reading_on
from billing.queries.previews import preview
from common import jobs
from common.audit import Actor
from common.core.errors import Refusal
from common.letterhead import Letterhead, require_supplier


class NotCancellable(Refusal):
    pass


@dataclass(frozen=True)
class CorrectedReading:
    meter: Meter
    day: date
    value: Decimal
    rolled_over: bool = False
    """Confirms a rollover that the wrong reading did not have."""


@dataclass(frozen=True)
class Correction:
    original: Invoice
    replacement: Invoice

    @property
    def difference_cents(self) -> int:
        return self.replacement.gross_cents - self.original.gross_cents


@transaction.atomic
def cancel_invoice(*, invoice: Invoice, reason: str, today: date, actor: Actor) -> Invoice:
    """Free the period, its instalments and charges. Money paid on it waits for the new invoice."""
    lock_contracts([invoice.contract_id])
    if not BilledPeriod.objects.filter(invoice=invoice).delete()[0]:
        cause = _("{number} is a cancellation or has been cancelled already.")
        raise NotCancellable(cause.format(number=invoice.number))
    invoice.instalments.update(deducted_on=None)
    invoice.charges.update(billed_on=None)
    invoice.plans.filter(start__gt=today).delete()
    facts = facts_of(invoice.contract_id)
    for meter in facts.meters:
        for reading in meter.valid_readings:
            if reading.estimated_for_id and not (
                facts.claim_using(meter, reading.day) or counterpart(meter, reading.day)
            ):
                reject_reading(reading=reading, actor=actor)
    original = invoice.content
    twin = replace(
        original,
        kind="cancellation",
        issued_on=today,
        due_on=today,
        supplier=Letterhead.current(),
        buyer=replace(original.buyer, address=facts.contract.recipient),
        bill=original.bill.negated(),
        opening_cents=-original.opening_cents,
        settled_cents=0,
        next_instalment=None,
        information=None,
        refers_to=Reference(invoice.number, invoice.issued_on),
        reason=reason,
    )
    return save_invoice(
        twin, facts.contract, invoice.tariff_id, actor=actor, queue=jobs.URGENT, cancels=invoice
    )


@transaction.atomic
def correct_invoice(
    *,
    invoice: Invoice,
    reason: str,
    today: date,
    actor: Actor,
    readings: Sequence[CorrectedReading] = (),
    dry_run: bool = False,
) -> list[Correction]:
    """Cancel and reissue from today's data, with every invoice whose consumption moves too.

    A corrected handover reading moves the other tenant's invoice as well.
    """
    others = (counterpart(corrected.meter, corrected.day) for corrected in readings)
    contract_ids = list({invoice.contract_id, *(meter.contract_id for meter in others if meter)})
    lock_contracts(contract_ids)
    cancel_invoice(invoice=invoice, reason=reason, today=today, actor=actor)
    _apply_readings(readings, today, actor)
    for meter in (meter for facts in facts_for(contract_ids) for meter in facts.meters):
        for estimate in contradicted_estimates(meter):
            reject_reading(reading=estimate, actor=actor, correcting_invoice=True)
    supplier, figures = require_supplier(), Figures()
    corrections: list[Correction] = []
    waiting = [invoice]
    while waiting:
        # A cancellation drops its estimates, which may move yet another invoice.
        while moved := [i for facts in facts_for(contract_ids) for i in _moved_invoices(facts)]:
            for other in moved:
                cancel_invoice(invoice=other, reason=reason, today=today, actor=actor)
            waiting += moved
        waiting.sort(key=lambda found: found.start)
        original = waiting.pop(0)
        facts = facts_of(original.contract_id)
        period = next((p for p in facts.open_periods() if p.start == original.start), None)
        if period is None or period.end > today:
            raise Refusal(_("The contract's dates have changed. Cancel the invoice instead."))
        found = preview(
            facts, period, figures.vat_rates, estimate=original.content.bill.is_estimated
        )
        if found.bill is None or found.hold not in ("", *Draft.RELEASABLE):
            raise Refusal(found.reason)
        replacement = issue_invoice(
            found,
            found.bill,
            supplier=supplier,
            figures=figures,
            issued_on=today,
            actor=actor,
            queue=jobs.URGENT,
        )
        corrections.append(Correction(original, replacement))
    transaction.set_rollback(dry_run)
    return corrections


def _apply_readings(readings: Sequence[CorrectedReading], today: date, actor: Actor) -> None:
    """Lower ones from the first and higher ones from the last, so that none crosses a neighbour."""

    def turn(corrected: CorrectedReading) -> int:
        old, ordinal = reading_on(corrected.meter, corrected.day), corrected.day.toordinal()
        return -ordinal if old and corrected.value > old.value else ordinal

    for corrected in sorted(readings, key=turn):
        old = reading_on(corrected.meter, corrected.day)
        enter_reading(
            meter=corrected.meter,
            day=corrected.day,
            value=corrected.value,
            source=Reading.Source.STAFF,
            today=today,
            actor=actor,
            confirmed=True,
            rolled_over=corrected.rolled_over or bool(old and old.rolled_over),
            correcting_invoice=True,
        )


def _moved_invoices(facts: Facts) -> list[Invoice]:
    """Standing invoices whose meters would now count something else than was billed."""
    moved = []
    for claim in facts.claims:
        billed = [usage.kwh for usage in claim.invoice.content.bill.meters]
        meterings = (facts.metering(meter, claim.end) for meter in facts.meters)
        try:
            now = [m.kwh(days) for m in meterings if (days := m.meter.days_within(claim.period))]
        except Refusal:
            now = []
        if now != billed:
            moved.append(claim.invoice)
    return moved
