"""Correcting all invoices and instalments that rest on changed prices, a few contracts at a time.

`invoicing.operations.corrections` does the reissuing.
"""

from datetime import date

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.operations.instalments import set_instalment
from billing.invoicing.operations.corrections import correct_invoice
from billing.invoicing.queries import repricing
from billing.invoicing.queries.facts import BillFacts
from billing.ledger.queries.instalments import instalment_limits
from billing.models import Invoice
from common import audit, jobs
from common.audit import Actor
from common.core.errors import Refusal
from common.letterhead import require_supplier
from tariffs.models import PriceCorrection, Tariff
from tariffs.operations.terms import lock_tariff

CORRECT = "billing.correct_prices"
CONTRACTS_A_STEP = 10
MOST_OBSTACLES = 100


@transaction.atomic
def correct_all(
    *, tariff: Tariff, reviewed: str, instalments: bool, today: date, actor: Actor
) -> bool:
    """Approve the corrections and begin them. Returns whether a job goes on with the rest.

    `reviewed` is the tariff's stamp at the preview. Without `instalments`, those stay as they are.
    """
    tariff = lock_tariff(tariff)
    if reviewed != str(tariff.stamp):
        raise Refusal(
            _("The tariff has changed in the meantime. Please look again."), code="tariff_changed"
        )
    repricing.open_corrections(tariff).update(
        done_until_contract=0, with_instalments=instalments, obstacles=[]
    )
    text = gettext_lazy("{tariff}: correction of all invoices approved")
    audit.record(actor, tariff, text, tariff=tariff)
    if more := correct_next(tariff_id=tariff.pk, today=today, actor=actor):
        jobs.schedule_once(CORRECT, object_id=tariff.pk)
    return more


@transaction.atomic
def correct_next(*, tariff_id: int, today: date, actor: Actor = None) -> bool:
    """Correct the next contracts, and return whether more are left. A bad one stops no other."""
    tariff = lock_tariff(Tariff(pk=tariff_id))
    approved = repricing.open_corrections(tariff).exclude(done_until_contract=None)
    if not (corrections := list(approved)):
        return False
    progress = corrections[0]
    waiting = repricing.contracts_to_check(tariff, today)
    waiting = waiting.filter(pk__gt=progress.done_until_contract or 0)
    ids = list(waiting.values_list("pk", flat=True)[: CONTRACTS_A_STEP + 1])
    obstacles = progress.obstacles
    for contract_id in ids[:CONTRACTS_A_STEP]:
        left = _reissue(tariff, contract_id, corrections, today, actor)
        if progress.with_instalments and not left:
            left = _adjust_instalment(tariff, contract_id, today, actor)
        obstacles = [*obstacles, *left][:MOST_OBSTACLES]
    more = len(ids) > CONTRACTS_A_STEP
    approved.update(
        done_until_contract=ids[CONTRACTS_A_STEP - 1] if more else None,
        obstacles=obstacles,
        settled_at=None if more or obstacles else timezone.now(),
    )
    return more


def _reissue(
    tariff: Tariff, contract_id: int, corrections: list[PriceCorrection], today: date, actor: Actor
) -> list[str]:
    """Reissue a contract's invoices that change. Returns why some could not be."""
    waiting, obstacles = repricing.invoices_to_check(tariff).filter(contract=contract_id), []
    ids = set(waiting.values_list("pk", flat=True))
    for row in repricing.repriced_invoices(BillFacts.of(contract_id, lock=True), ids):
        if not waiting.filter(pk=row.invoice.pk).exists():
            continue  # The correction of an earlier invoice has taken it along.
        try:
            reason = _reason_for(row.invoice, corrections)
            correct_invoice(invoice=row.invoice, reason=reason, today=today, actor=actor)
        except Refusal as refusal:
            obstacles.append(f"{row.invoice.number}: {refusal.reasons[0]}")
    return obstacles


def _reason_for(invoice: Invoice, corrections: list[PriceCorrection]) -> str:
    """What the cancellation and the new invoice print. It is German, as invoices are."""
    reasons = dict.fromkeys(
        correction.reason
        for correction in corrections
        if correction.made_at > invoice.issued_at
        and invoice.period.clip(correction.start, correction.end)
    )
    sentences = (text if text.endswith(".") else f"{text}." for text in reasons if text)
    return " ".join(["Preiskorrektur.", *sentences])


def _adjust_instalment(tariff: Tariff, contract_id: int, today: date, actor: Actor) -> list[str]:
    """Set the instalment that the corrected prices give. Returns why it could not be."""
    plan = repricing.instalments_to_check(tariff, today).filter(contract=contract_id).first()
    if plan is None:
        return []
    facts = BillFacts.of(contract_id)
    limits = instalment_limits(facts, require_supplier(), today)
    try:
        if limits and (new := repricing.repriced_instalment(facts, plan)):
            set_instalment(
                contract=facts.contract,
                start=limits.start,
                cents=new.new_cents,
                actor=actor,
                today=today,
            )
    except Refusal as refusal:
        return [f"{facts.contract.number}: {refusal.reasons[0]}"]
    return []
