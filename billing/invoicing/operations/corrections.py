"""Correcting one chosen invoice: replacing its wrong readings, if any, and reissuing it.

This is the amendment that starts from an invoice, and `amendments.amend` does the reissuing.
The chosen invoice is replaced even if nothing on it changes.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from billing.engine.doubts import Confirmations, Confirmed, confirming
from billing.invoicing.operations.amendments import Amendment, Correction, amend
from billing.metering.operations.readings import enter_reading, reject_reading
from billing.metering.queries.meters import counterpart, reading_on
from billing.models import Invoice, Meter, Reading
from common.audit import Actor
from common.core.errors import Refusal


@dataclass(frozen=True)
class CorrectedReading:
    """A reading to enter, move or drop while an invoice is corrected."""

    meter: Meter
    day: date
    value: Decimal | None
    """The right value, or None to drop the day's reading."""
    rolled_over: bool = False
    """Confirms a rollover that the wrong reading did not have."""
    moved_from: date | None = None
    """The wrong day that the reading had, if it is being moved."""


def correct_invoice(
    *,
    invoice: Invoice,
    reason: str,
    today: date,
    actor: Actor,
    readings: Sequence[CorrectedReading] = (),
    dry_run: bool = False,
) -> list[Correction]:
    """Cancel an invoice and reissue it from today's data, with all whose consumption moves too.

    A corrected handover reading moves the other tenant's invoice as well.
    """
    return amend_invoice(
        invoice=invoice, reason=reason, today=today, actor=actor, readings=readings, dry_run=dry_run
    ).corrections


@transaction.atomic
def amend_invoice(
    *,
    invoice: Invoice,
    reason: str,
    today: date,
    actor: Actor,
    readings: Sequence[CorrectedReading] = (),
    dry_run: bool = False,
    confirmed: Confirmed = True,
) -> Amendment:
    """Correct an invoice as `correct_invoice` does, and return the whole amendment.

    Nothing changes unless all that is cancelled can be issued anew. An unusual reading is doubted
    like a new one, unless `confirmed` covers it.
    """

    def change() -> None:
        with confirming(confirmed) as asked:
            _apply_readings(readings, today, actor, asked)

    done = amend(
        contract_id=invoice.contract_id,
        change=change,
        also=[invoice],
        reason=reason,
        today=today,
        actor=actor,
        dry_run=dry_run,
    )
    if done.obstacles:
        raise Refusal(
            *done.obstacles,
            _("Put that right here, or cancel the invoice instead."),
            code="cannot_reissue",
        )
    if not done.corrections:
        raise Refusal(
            _("The contract's dates have changed. Cancel the invoice instead."),
            code="contract_dates_changed",
        )
    return done


def _apply_readings(
    readings: Sequence[CorrectedReading], today: date, actor: Actor, asked: Confirmations
) -> None:
    meters = Meter.objects.in_bulk([corrected.meter.pk for corrected in readings])
    for corrected in readings:
        day = corrected.day if corrected.value is None else corrected.moved_from
        if day and (wrong := reading_on(meters[corrected.meter.pk], day)):
            if counterpart(wrong.meter, day):
                raise Refusal(
                    _("Its day is that of a move or an exchange. Correct that day instead."),
                    code="handover_day",
                )
            reject_reading(reading=wrong, actor=actor, restores=corrected.value is None)

    def turn(corrected: CorrectedReading) -> int:
        """Order the readings so that none crosses another while they are entered.

        Raised ones go in from the last day backwards, then the others from the first day on.
        """
        old, ordinal = (
            reading_on(meters[corrected.meter.pk], corrected.day),
            corrected.day.toordinal(),
        )
        return -ordinal if old and (corrected.value or 0) > old.value else ordinal

    for corrected in sorted(readings, key=turn):
        if corrected.value is not None:
            enter_reading(
                meter=corrected.meter,
                day=corrected.day,
                value=corrected.value,
                source=Reading.Source.STAFF,
                today=today,
                actor=actor,
                confirmed=asked,
                rolled_over=corrected.rolled_over or None,
                decided=True,
            )
