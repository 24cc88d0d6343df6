"""Putting right what invoices rest on. Those that it changes are cancelled and issued anew."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import takewhile

from django.db import transaction

from billing.invoicing.operations.cancellations import cancel_invoice
from billing.invoicing.operations.issuing import issue_invoice
from billing.invoicing.queries.facts import Facts, facts_for, facts_of
from billing.invoicing.queries.information import Figures
from billing.invoicing.queries.outdated import (
    Reckoning,
    can_keep,
    is_disproved,
    recalculated,
    still_fits,
)
from billing.invoicing.queries.previews import preview
from billing.ledger.claims import catch_up
from billing.ledger.operations.posting import book_due
from billing.metering.operations.readings import reject_reading
from billing.models import BilledPeriod, Contract, Draft, Invoice, Meter
from common import jobs
from common.audit import Actor
from common.core.periods import Period
from common.letterhead import require_supplier


@dataclass(frozen=True)
class Correction:
    original: Invoice
    replacement: Invoice

    @property
    def difference_cents(self) -> int:
        return self.replacement.gross_cents - self.original.gross_cents


@dataclass
class Amendment:
    cancelled: list[Invoice] = field(default_factory=list)
    corrections: list[Correction] = field(default_factory=list)
    obstacles: list[str] = field(default_factory=list)
    """Why days that were billed must wait for a later run."""

    @property
    def issued(self) -> list[Invoice]:
        return [correction.replacement for correction in self.corrections]

    @property
    def difference_cents(self) -> int:
        issued = sum(invoice.gross_cents for invoice in self.issued)
        return issued - sum(invoice.gross_cents for invoice in self.cancelled)


@transaction.atomic
def amend(
    *,
    contract_id: int,
    change: Callable[[], object],
    reason: str,
    today: date,
    actor: Actor,
    also: Sequence[Invoice] = (),
    dry_run: bool = False,
) -> Amendment:
    """Make a change as if nothing were billed, then correct each invoice that it bears on.

    That includes other tenants on the same meters, and the invoices named in `also`.
    """
    lookups = Meter.objects.filter(contract=contract_id).values("lookup")
    others = Meter.objects.filter(lookup__in=lookups).values_list("contract", flat=True)
    books = _Books(sorted({contract_id, *others}), reason, today, actor)
    claims = list(BilledPeriod.objects.filter(contract__in=books.contract_ids))
    BilledPeriod.objects.filter(contract__in=books.contract_ids).delete()
    change()
    BilledPeriod.objects.bulk_create(claims)
    books.drop_disproved_estimates()
    for invoice in also:
        books.cancel(invoice)
    books.cancel_stale()
    while books.reissue_next():
        books.cancel_stale()
    book_due(today, Contract.objects.filter(pk__in=books.contract_ids))
    transaction.set_rollback(dry_run)
    return books.result


class _Books:
    """The invoices of some contracts, and how each stood before a change."""

    def __init__(self, contract_ids: list[int], reason: str, today: date, actor: Actor) -> None:
        self.contract_ids, self.reason, self.today, self.actor = contract_ids, reason, today, actor
        self.figures, self.result = Figures(), Amendment()
        self._held: set[int] = set()
        loaded = facts_for(contract_ids, lock=True)
        self._openings = {f.contract.pk: f.contract.opening_balance_cents for f in loaded}
        self._before = {
            claim.pk: (recalculated(facts, claim, self.figures.vat_rates), still_fits(facts, claim))
            for facts in loaded
            for claim in facts.claims
        }

    def drop_disproved_estimates(self) -> None:
        for facts in facts_for(self.contract_ids):
            for estimate in (e for m in facts.meters for e in facts.contradicted_estimates(m)):
                reject_reading(reading=estimate, actor=self.actor, correcting_invoice=True)

    def cancel(self, invoice: Invoice) -> None:
        cancel_invoice(invoice=invoice, reason=self.reason, today=self.today, actor=self.actor)
        self.result.cancelled.append(invoice)

    def cancel_stale(self) -> None:
        """A cancellation frees its boundaries and estimates, which may move yet another invoice."""
        while stale := [
            claim.invoice
            for facts in facts_for(self.contract_ids)
            for claim in facts.claims
            if claim.pk in self._before and self._is_stale(facts, claim)
        ]:
            for invoice in stale:
                self.cancel(invoice)

    def _is_stale(self, facts: Facts, claim: BilledPeriod) -> bool:
        (before, did_fit), invoice = self._before[claim.pk], claim.invoice
        if not (still_fits if did_fit else can_keep)(facts, claim):
            return True
        if is_disproved(facts, claim):
            return True
        contract = facts.contract
        is_first = claim.start == contract.first_billable_day
        if is_first and contract.opening_balance_cents != self._openings[contract.pk]:
            return True
        now, billed = recalculated(facts, claim, self.figures.vat_rates), invoice.content.bill
        return now != before and now != Reckoning.of(billed)

    def reissue_next(self) -> bool:
        """The earliest period that a cancellation has freed. False once none is left."""
        freed = [
            (period, original)
            for facts in facts_for(sorted(set(self.contract_ids) - self._held))
            for period, original in self._freed(facts)
        ]
        if not freed:
            return False
        period, original = min(freed, key=lambda pair: pair[0].start)
        # What was estimated before may be estimated again.
        estimate = any(
            invoice.content.bill.is_estimated
            for invoice in self.result.cancelled
            if invoice.contract_id == original.contract_id
        )
        facts = facts_of(original.contract_id)
        catch_up(facts.book, self.today)
        found = preview(facts, period, self.figures.vat_rates, estimate=estimate)
        if found.bill is None or found.hold not in ("", *Draft.RELEASABLE):
            self._held.add(original.contract_id)
            self.result.obstacles.append(found.reason)
            return True
        replacement = issue_invoice(
            found,
            found.bill,
            supplier=require_supplier(),
            figures=self.figures,
            issued_on=self.today,
            actor=self.actor,
            queue=jobs.URGENT,
        )
        self.result.corrections.append(Correction(original, replacement))
        return True

    def _freed(self, facts: Facts) -> Iterator[tuple[Period, Invoice]]:
        cancelled = [i for i in self.result.cancelled if i.contract_id == facts.contract.pk]
        for period in takewhile(lambda found: found.start <= self.today, facts.open_periods()):
            overlapping = (i for i in cancelled if period.clip(i.start, i.end))
            if original := min(overlapping, key=lambda invoice: invoice.start, default=None):
                # A bill that was cut otherwise than today's billing year keeps its own days.
                did_fit = self._before[original.pk][1]
                is_free = not any(c.period.clip(original.start, original.end) for c in facts.claims)
                keeps = not did_fit and is_free and can_keep(facts, original)
                days = original.period if keeps else period
                if days.end <= self.today:
                    yield days, original
