"""Billing runs: previewing the bills that are due, settling holds, approving and issuing.

Each step is short and can be repeated, so a run resumes wherever it stopped.
"""

import logging
from collections.abc import Callable, Mapping
from datetime import date, timedelta
from decimal import Decimal
from functools import partial

from django.contrib.auth import get_user_model
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.queries.facts import CHUNK
from billing.engine.doubts import Confirmed, confirming
from billing.invoicing.operations.issuing import issue_invoice
from billing.invoicing.queries.facts import BillFacts
from billing.invoicing.queries.information import Figures
from billing.invoicing.queries.previews import (
    Preview,
    due_previews,
    earlier_period_reason,
    failure_reason,
    preview_of_draft,
)
from billing.invoicing.queries.runs import approval_token, change_percent, contracts_of
from billing.metering.operations.readings import enter_reading
from billing.models import Contract, Draft, Invoice, Meter, Reading, Run
from common import audit, jobs
from common.audit import Actor
from common.core.errors import Refusal
from common.core.numbers import round_to
from common.fence import require_no_fence
from common.letterhead import require_supplier
from common.models import Supplier
from tariffs.models import Tariff
from tariffs.queries import vat_rates

logger = logging.getLogger(__name__)
State, Hold = Draft.State, Draft.Hold
PREVIEW, ISSUE = "billing.preview_run", "billing.issue_run"
ISSUE_CHUNK, ISSUED_TOGETHER = 50, 10
OPEN = (State.READY, State.HELD)


class DraftOutdated(Refusal):
    """An approved draft can no longer be issued as it was previewed. `hold` says why."""

    def __init__(self, hold: str, reason: str) -> None:
        super().__init__(reason)
        self.hold = hold


@transaction.atomic
def start_run(
    *,
    end: date,
    tariffs: list[Tariff],
    actor: Actor,
    estimate: bool = False,
    contract: Contract | None = None,
    in_background: bool = True,
) -> Run:
    """Create a run for the bills that are due by `end`, and start its preview.

    Without `in_background`, the caller drives `preview_next` itself.
    """
    require_supplier()
    run = Run(end=end, estimate=estimate, contract=contract)
    run.instalment_step_euros = Figures().run.instalment_step_euros
    run.save()
    run.tariffs.set(tariffs)
    audit.record(actor, run, gettext_lazy("Billing run until {day} started"), day=end)
    restart_preview(run=run, in_background=in_background)
    return run


@transaction.atomic
def restart_preview(*, run: Run, in_background: bool = True) -> None:
    """Start a run's preview again from its first contract. Approved and issued drafts stay."""
    _lock(run.pk)
    contracts = contracts_of(run)
    run.drafts.filter(state__in=OPEN).exclude(contract__in=contracts).delete()
    run.cursor, run.contracts_checked, run.contracts_total = 0, 0, contracts.count()
    run.save(update_fields=["cursor", "contracts_checked", "contracts_total"])
    if in_background:
        jobs.schedule(PREVIEW, run.pk)


def _lock(run_id: int) -> Run:
    return Run.objects.select_for_update(no_key=True).get(pk=run_id)


@transaction.atomic
def preview_next(*, run_id: int, today: date) -> int:
    """Preview the next chunk of contracts. Returns their count, which is 0 once all are done."""
    run = _lock(run_id)
    if run.cursor is None:
        return 0
    chunk = BillFacts.load(contracts_of(run).filter(pk__gt=run.cursor).order_by("pk")[:CHUNK])
    _write_drafts(run, chunk, today)
    run.cursor = chunk[-1].contract.pk if len(chunk) == CHUNK else None
    run.contracts_checked += len(chunk)
    run.save(update_fields=["cursor", "contracts_checked"])
    return len(chunk)


def _write_drafts(run: Run, chunk: list[BillFacts], today: date) -> None:
    """Replace the contracts' open drafts. A release lasts while the bill stays the same."""
    rates, tariff_ids = vat_rates(), set(run.tariffs.values_list("pk", flat=True))
    existing = run.drafts.filter(contract__in=[facts.contract.pk for facts in chunk])
    earlier: dict[int, dict[date, Draft]] = {}
    for draft in existing:
        earlier.setdefault(draft.contract_id, {})[draft.start] = draft
    # By id, since a worker may hold an approved draft at any moment, and that one must stay.
    Draft.objects.filter(pk__in=[draft.pk for draft in existing if draft.state in OPEN]).delete()
    drafts, due_on = [], today + timedelta(days=require_supplier().payment_days)
    for facts in chunk:
        before = earlier.get(facts.contract.pk, {})
        for preview in due_previews(
            facts,
            end=run.end,
            today=today,
            tariff_ids=tariff_ids,
            vat_rates=rates,
            estimate=run.estimate,
            estimate_from={start: draft.estimate for start, draft in before.items()},
        ):
            old = before.get(preview.period.start)
            if old is None or old.state in OPEN:
                drafts.append(_draft(run, preview, old, preview.asked_cents(today, due_on)))
    Draft.objects.bulk_create(drafts)


def _draft(run: Run, preview: Preview, old: Draft | None, asked_cents: int) -> Draft:
    fingerprint, bill = preview.fingerprint, preview.bill
    released = bool(old and old.released and old.fingerprint == fingerprint)
    return Draft(
        pk=old.pk if old else None,
        run=run,
        contract=preview.facts.contract,
        tariff=preview.tariff,
        start=preview.period.start,
        end=preview.period.end,
        state=State.HELD if preview.hold and not released else State.READY,
        hold=preview.hold,
        reason=preview.reason,
        estimate=preview.supply.estimate,
        released=released,
        fingerprint=fingerprint,
        kwh=int(round_to(bill.kwh, 0)) if bill else 0,
        usual_kwh=preview.usual_kwh,
        change_percent=change_percent(bill.kwh, preview.usual_kwh) if bill else None,
        gross_cents=bill.gross_cents if bill else 0,
        balance_cents=bill.balance_cents if bill else 0,
        asked_cents=asked_cents,
    )


@transaction.atomic
def recheck_draft(*, draft: Draft, today: date, estimate: bool = False) -> None:
    """Calculate the open drafts of a draft's contract again, from today's data.

    With `estimate`, the readings that this held draft lacks are estimated.
    """
    run = _lock(draft.run_id)
    if estimate:
        run.drafts.filter(pk=draft.pk, state=State.HELD).update(estimate=True)
    with audit.site_language():
        _write_drafts(run, [BillFacts.of(draft.contract_id)], today)


@transaction.atomic
def settle_drafts(*, run: Run, drafts: QuerySet[Draft], how: str, today: date, actor: Actor) -> int:
    """Estimate, release or recheck held drafts. Returns how many that applied to."""
    run = _lock(run.pk)
    held = run.drafts.filter(pk__in=drafts.values("pk"), state=State.HELD)
    if how == "release":
        return _release(held, actor)
    held = held.filter(hold=Hold.READING) if how == "estimate" else held
    ids = list(held.values_list("contract", flat=True))
    if how == "estimate":
        held.update(estimate=True)
    if len(ids) > CHUNK:
        restart_preview(run=run)
    elif ids:
        with audit.site_language():
            _write_drafts(run, BillFacts.of_each(ids), today)
    return len(ids)


@transaction.atomic
def close_draft(
    *,
    draft: Draft,
    readings: Mapping[Meter, Decimal],
    confirmed: Confirmed,
    today: date,
    actor: Actor,
    estimated: bool = False,
) -> None:
    """Enter the readings that a held draft lacks, and calculate it again."""
    if not readings:
        raise Refusal(_("Enter the reading first."), code="reading_required")
    _lock(draft.run_id)
    with confirming(confirmed) as asked:
        for meter, value in readings.items():
            enter_reading(
                meter=meter,
                day=min(draft.end, meter.removed_on or draft.end),
                value=value,
                source=Reading.Source.ESTIMATE if estimated else Reading.Source.STAFF,
                rolled_over=None,
                confirmed=asked,
                today=today,
                actor=actor,
            )
    recheck_draft(draft=draft, today=today)


@transaction.atomic
def save_wording(*, run: Run, actor: Actor) -> None:
    """Save a run's note and its rounding of instalments, for the invoices not yet issued."""
    run.save(update_fields=["note", "instalment_step_euros"])
    text = gettext_lazy("Instalments rounded to {step} €, sentence on the invoices: {note}")
    audit.record(actor, run, text, step=run.instalment_step_euros, note=run.note)


@transaction.atomic
def release_drafts(*, run: Run, hold: str, actor: Actor, draft_id: int | None = None) -> int:
    """Make drafts ready that are held for nothing worse than a doubt. Returns their count."""
    held = _lock(run.pk).drafts.filter(state=State.HELD, hold=hold)
    return _release(held.filter(pk=draft_id) if draft_id else held, actor)


def _release(held: QuerySet[Draft], actor: Actor) -> int:
    held = held.filter(hold__in=Draft.RELEASABLE)
    text = gettext_lazy("Bill until {day} released despite: {reason}")
    for draft in held.select_related("contract").iterator():
        audit.record(actor, draft.contract, text, day=draft.end, reason=draft.reason)
    return held.update(state=State.READY, released=True)


@transaction.atomic
def approve_run(*, run: Run, actor: Actor, seen: str | None = None) -> int:
    """Hand the ready drafts over to be issued. `seen` is the token of the totals shown."""
    require_no_fence(actor)
    run = _lock(run.pk)
    ready = run.drafts.filter(state=State.READY)
    if run.cursor is not None:
        raise Refusal(_("The preview is not complete yet."), code="preview_incomplete")
    if not ready.exists():
        return 0
    if seen not in (None, approval_token(run)):
        raise Refusal(
            _("The preview has changed in the meantime. Check the totals again."),
            code="preview_changed",
        )
    count = ready.update(state=State.APPROVED)
    run.approved_by = audit.name_of(actor)
    run.save(update_fields=["approved_by"])
    audit.record(actor, run, gettext_lazy("Bills approved for issue: {count}"), count=count)
    jobs.schedule(ISSUE, run.pk)
    return count


def issue_next(*, run_id: int, issued_on: date) -> int:
    """Issue the next approved drafts, a few to a transaction. Returns how many were due."""
    run, supplier, figures = Run.objects.get(pk=run_id), require_supplier(), Figures(run_id)
    actor = get_user_model().objects.filter(email=run.approved_by).first()
    queue = jobs.URGENT if run.contract_id else jobs.BULK
    issue = partial(
        issue_draft,
        issued_on=issued_on,
        supplier=supplier,
        figures=figures,
        actor=actor,
        queue=queue,
    )
    drafts = list(run.drafts.filter(state=State.APPROVED)[:ISSUE_CHUNK])
    for start in range(0, len(drafts), ISSUED_TOGETHER):
        _issue_together(drafts[start : start + ISSUED_TOGETHER], issue)
    return len(drafts)


@transaction.atomic
def _issue_together(drafts: list[Draft], issue: Callable[..., object]) -> None:
    """Issue several drafts in one transaction, and hold each one that fails.

    Loading a contract costs more than billing it, and loading ten hardly more than one.
    """
    locked = BillFacts.of_each([draft.contract_id for draft in drafts], lock=True)
    fresh = {facts.contract.pk: facts for facts in locked}
    for draft in drafts:
        try:
            issue(draft=draft, facts=fresh.pop(draft.contract_id, None))
        except DraftOutdated as outdated:
            _hold(draft, outdated.hold, str(outdated))
        except Refusal as refusal:
            _hold(draft, Hold.CONTRACT, str(refusal))
        except (InterfaceError, OperationalError):
            raise  # The database is at fault, not the contract: the job tries again.
        except Exception as error:
            # One bad contract never stops a run.
            logger.exception("Draft %s could not be issued.", draft.pk)
            _hold(draft, Hold.CONTRACT, failure_reason(error))
        # An estimate at a handover bears on the other tenant, who must then be loaded anew.
        if draft.estimate:
            fresh.clear()


def _hold(draft: Draft, hold: str, reason: str) -> None:
    approved = Draft.objects.filter(pk=draft.pk, state=State.APPROVED)
    approved.update(state=State.HELD, hold=hold, reason=reason, released=False)


@transaction.atomic
def issue_draft(
    *,
    draft: Draft,
    issued_on: date,
    supplier: Supplier,
    figures: Figures,
    actor: Actor,
    queue: str,
    facts: BillFacts | None = None,
) -> Invoice | None:
    """Issue an approved draft, or raise `DraftOutdated` if the data no longer give its bill.

    Returns None if another worker or run was quicker.
    """
    facts = facts or BillFacts.of(draft.contract_id, lock=True)
    row = Draft.objects.filter(pk=draft.pk, state=State.APPROVED)
    if not row.exists():
        return None
    if any(billed.period.clip(draft.start, draft.end) for billed in facts.billed_periods):
        row.delete()
        return None
    first_open = next(facts.open_periods(), None)
    if first_open and first_open.end < draft.start:
        raise DraftOutdated(Hold.WAITING, earlier_period_reason())
    preview = preview_of_draft(draft, facts, issued_on)
    if first_open != draft.period or preview.bill is None or not preview.matches(draft):
        raise DraftOutdated(Hold.CHANGED, _("The data have changed since the preview."))
    invoice = issue_invoice(
        preview,
        preview.bill,
        supplier=supplier,
        figures=figures,
        issued_on=issued_on,
        actor=actor,
        queue=queue,
    )
    row.update(state=State.ISSUED, invoice=invoice, asked_cents=invoice.content.asked_cents)
    return invoice
