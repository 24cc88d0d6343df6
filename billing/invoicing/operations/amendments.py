"""Changing a fact that has been billed, and reissuing every invoice that rests on it.

An amendment starts from the change, such as another day of a move, and finds the invoices itself.
To start from one invoice, see `corrections`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from itertools import takewhile
from typing import TypeVar

from django.db import transaction
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from billing.contracts.queries.facts import Billed
from billing.invoicing.operations.cancellations import cancel_invoice
from billing.invoicing.operations.issuing import issue_invoice
from billing.invoicing.queries.facts import BillFacts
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
from billing.metering.queries.houses import house_contracts
from billing.models import BilledPeriod, Contract, Draft, Invoice, Meter
from common import audit, jobs
from common.audit import Actor
from common.core.periods import Period
from common.letterhead import require_supplier

T = TypeVar("T")


@dataclass(frozen=True)
class Correction:
    """A cancelled invoice and the one that replaces it."""

    original: Invoice
    replacement: Invoice

    @property
    def difference_cents(self) -> int:
        return self.replacement.gross_cents - self.original.gross_cents


@dataclass(frozen=True)
class Party:
    """One contract's part in an amendment."""

    contract: Contract
    cancelled: list[Invoice]
    issued: list[Invoice]

    @property
    def difference_cents(self) -> int:
        issued = sum(invoice.gross_cents for invoice in self.issued)
        return issued - sum(invoice.gross_cents for invoice in self.cancelled)


@dataclass
class Amendment:
    """The outcome of changing a billed fact: what was cancelled, reissued or left waiting."""

    cancelled: list[Invoice] = field(default_factory=list)
    corrections: list[Correction] = field(default_factory=list)
    obstacles: list[str] = field(default_factory=list)
    """Why days that were billed must wait for a later run."""

    @property
    def issued(self) -> list[Invoice]:
        return [correction.replacement for correction in self.corrections]

    @property
    def difference_cents(self) -> int:
        return sum(party.difference_cents for party in self.parties)

    @property
    def parties(self) -> list[Party]:
        """The contracts whose invoices change, in the order of their days."""
        invoices = sorted((*self.cancelled, *self.issued), key=lambda invoice: invoice.start)
        return [
            Party(
                contract,
                [invoice for invoice in self.cancelled if invoice.contract_id == contract.pk],
                [invoice for invoice in self.issued if invoice.contract_id == contract.pk],
            )
            for contract in dict.fromkeys(invoice.contract for invoice in invoices)
        ]


class NeedsAmendment(Billed):
    """Invoices stand in the way of a change. `amendment` shows how they would be corrected."""

    def __init__(self, *reasons: str, amendment: Amendment) -> None:
        super().__init__(*reasons)
        self.amendment = amendment


def change_contract(
    *,
    contract_id: int,
    change: Callable[[], T],
    reissue: bool,
    reason: StrOrPromise,
    today: date,
    actor: Actor,
    compares: bool = False,
) -> tuple[T, Amendment]:
    """Make a change that invoices may rest on. Returns its result, and what was reissued.

    Without `reissue`, an invoice in the way saves nothing and raises `NeedsAmendment`.
    `change` may be called twice, so it must load anew whatever it alters. `compares` is for a
    change that never raises `Billed`: the invoices are calculated again to find those in its way.
    """
    results: list[T] = []
    with audit.site_language():
        amended = partial(
            amend,
            contract_id=contract_id,
            change=lambda: results.append(change()),
            reason=str(reason),
            today=today,
            actor=actor,
        )
    if reissue:
        amendment = amended()
        return results[0], amendment
    if compares:
        with transaction.atomic():
            if (amendment := amended()).cancelled:
                raise NeedsAmendment(_("Invoices rest on this."), amendment=amendment)
        return results[0], amendment
    try:
        with transaction.atomic():
            return change(), Amendment()
    except Billed as billed:
        raise NeedsAmendment(*billed.reasons, amendment=amended(dry_run=True)) from None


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

    That includes all contracts of the house, and the invoices named in `also`. Billed days that
    pass to another contract are billed to that one.
    """
    lookups = Meter.objects.filter(contract=contract_id).values("lookup")
    others = Meter.objects.filter(lookup__in=lookups).values_list("contract", flat=True)
    house = (contract.pk for contract in house_contracts(contract_id))
    reissue = _Reissue(sorted({contract_id, *others, *house}), reason, today, actor)
    billed_periods = list(BilledPeriod.objects.filter(contract__in=reissue.contract_ids))
    BilledPeriod.objects.filter(contract__in=reissue.contract_ids).delete()
    change()
    BilledPeriod.objects.bulk_create(billed_periods)
    reissue.include(house_contracts(contract_id))
    reissue.drop_disproved_estimates()
    for invoice in also:
        reissue.cancel(invoice)
    reissue.cancel_stale()
    while reissue.reissue_next():
        reissue.cancel_stale()
    book_due(today, Contract.objects.filter(pk__in=reissue.contract_ids))
    for invoice in (*reissue.result.cancelled, *reissue.result.issued):
        # A preview names each party, even one that exists only until the rollback.
        invoice.contract = Contract.objects.select_related("customer").get(pk=invoice.contract_id)
    transaction.set_rollback(dry_run)
    return reissue.result


class _Reissue:
    """The invoices of some contracts, and how each stood before a change."""

    def __init__(self, contract_ids: list[int], reason: str, today: date, actor: Actor) -> None:
        self.contract_ids, self.reason, self.today, self.actor = contract_ids, reason, today, actor
        self.figures, self.result = Figures(), Amendment()
        self._held: set[int] = set()
        self._house: dict[int, Contract] = {}
        loaded = BillFacts.of_each(contract_ids, lock=True)
        self._openings = {f.contract.pk: f.contract.opening_balance_cents for f in loaded}
        self._before = {
            billed.pk: (
                recalculated(facts, billed, self.figures.vat_rates),
                still_fits(facts, billed),
            )
            for facts in loaded
            for billed in facts.billed_periods
        }

    def include(self, house: list[Contract]) -> None:
        """Take note of the house's contracts as they are after the change, which may add one."""
        self._house = {contract.pk: contract for contract in house}
        self.contract_ids = sorted({*self.contract_ids, *self._house})

    def drop_disproved_estimates(self) -> None:
        for facts in BillFacts.of_each(self.contract_ids):
            for estimate in (e for m in facts.meters for e in facts.contradicted_estimates(m)):
                reject_reading(reading=estimate, actor=self.actor, correcting_invoice=True)

    def cancel(self, invoice: Invoice) -> None:
        cancel_invoice(invoice=invoice, reason=self.reason, today=self.today, actor=self.actor)
        self.result.cancelled.append(invoice)

    def cancel_stale(self) -> None:
        """Cancel the invoices that the change has made wrong, until none is left.

        A cancellation frees its boundaries and estimates, which may move yet another invoice.
        """
        while stale := [
            billed.invoice
            for facts in BillFacts.of_each(self.contract_ids)
            for billed in facts.billed_periods
            if billed.pk in self._before and self._is_stale(facts, billed)
        ]:
            for invoice in stale:
                self.cancel(invoice)

    def _is_stale(self, facts: BillFacts, billed: BilledPeriod) -> bool:
        (before, did_fit), invoice = self._before[billed.pk], billed.invoice
        if not (still_fits if did_fit else can_keep)(facts, billed):
            return True
        if is_disproved(facts, billed):
            return True
        contract = facts.contract
        is_first = billed.start == contract.first_billable_day
        if is_first and contract.opening_balance_cents != self._openings[contract.pk]:
            return True
        now, issued = recalculated(facts, billed, self.figures.vat_rates), invoice.content.bill
        return now != before and now != Reckoning.of(issued)

    def reissue_next(self) -> bool:
        """Reissue the earliest period that a cancellation has freed, or note what prevents it.

        Returns False once no period is left.
        """
        freed = [
            (period, original, facts.contract.pk)
            for facts in BillFacts.of_each(sorted(set(self.contract_ids) - self._held))
            for period, original in self._freed(facts)
        ]
        if not freed:
            return False
        period, original, contract_id = min(freed, key=lambda days: days[0].start)
        # What was estimated before may be estimated again.
        estimate = any(
            invoice.content.bill.is_estimated
            for invoice in self.result.cancelled
            if invoice.contract_id == original.contract_id
        )
        facts = BillFacts.of(contract_id)
        catch_up(facts.book, self.today)
        previewed = preview(facts, period, self.figures.vat_rates, estimate=estimate)
        if previewed.bill is None or previewed.hold not in ("", *Draft.RELEASABLE):
            self._held.add(contract_id)
            self.result.obstacles.append(previewed.reason)
            return True
        replacement = issue_invoice(
            previewed,
            previewed.bill,
            supplier=require_supplier(),
            figures=self.figures,
            issued_on=self.today,
            actor=self.actor,
            queue=jobs.URGENT,
        )
        self.result.corrections.append(Correction(original, replacement))
        return True

    def _freed(self, facts: BillFacts) -> Iterator[tuple[Period, Invoice]]:
        cancelled = [i for i in self.result.cancelled if i.contract_id == facts.contract.pk]
        for period in takewhile(lambda period: period.start <= self.today, facts.open_periods()):
            overlapping = (i for i in cancelled if period.clip(i.start, i.end))
            if original := min(overlapping, key=lambda invoice: invoice.start, default=None):
                # A bill that was cut otherwise than today's billing year keeps its own days.
                did_fit = self._before[original.pk][1]
                is_free = not any(
                    c.period.clip(original.start, original.end) for c in facts.billed_periods
                )
                keeps = not did_fit and is_free and can_keep(facts, original)
                days = original.period if keeps else period
                if days.end <= self.today:
                    yield days, original
            elif period.end <= self.today and (original := self._billed_to_other(facts, period)):
                yield period, original

    def _billed_to_other(self, facts: BillFacts, period: Period) -> Invoice | None:
        """Another contract's cancelled invoice, if some of its days have passed to this one."""
        if facts.contract.pk not in self._house:
            return None
        for invoice in self.result.cancelled:
            other = self._house.get(invoice.contract_id)
            has_left = other is None or not period.clip(other.start, other.end)
            if has_left and period.clip(invoice.start, invoice.end):
                return invoice
        return None
