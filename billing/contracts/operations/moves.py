"""The first and the last day of a contract's supply."""

from collections.abc import Mapping
from copy import copy
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.operations.contracts import save_contract
from billing.contracts.operations.terms import require_unbilled
from billing.contracts.queries.facts import Billed
from billing.engine.doubts import Confirmed, confirming
from billing.ledger.operations.posting import mark_changed
from billing.metering.operations.meters import NewMeter, take_over
from billing.metering.operations.placements import close_meter, open_meter, reopen_meter
from billing.metering.queries.facts import MeterFacts
from billing.metering.queries.meters import counterpart
from billing.models import Capacity, Contract, Meter
from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from common.core.periods import DAY
from common.core.text import show_date


@transaction.atomic
def move_out(
    *,
    contract: Contract,
    end: date,
    readings: Mapping[Meter, Decimal],
    today: date,
    actor: Actor,
    confirmed: Confirmed = False,
    with_successor: bool = False,
) -> None:
    """End the supply, or correct its end. Meters left out are read or estimated later.

    `with_successor` moves the first day of the tenant who took over on the old day along.
    """
    facts = MeterFacts.of(contract.pk, lock=True)
    old_end, meters = facts.contract.end, facts.meters_in_place
    successor = facts.next_contract() if with_successor and end != old_end else None
    if old_end and end != old_end:
        _require_no_final_bill(facts)
    facts.contract.end = None
    if end != facts.billed_until or not facts.billed_periods:
        require_unbilled(facts, end)
    _require_no_later_removal(facts, meters, end)
    if successor:
        _set_first_day(MeterFacts.of(successor.pk, lock=True), end + DAY, None, actor)
    contract.end = end
    contract.save(update_fields=["end"])
    with confirming(confirmed) as asked:
        for meter in meters:
            following = counterpart(meter, old_end) if successor and old_end else None
            close_meter(
                meter,
                day=end,
                value=readings.get(meter),
                today=today,
                actor=actor,
                confirmed=asked,
                following=following,
            )
    mark_changed([contract.pk])
    audit.record(actor, contract, gettext_lazy("Supply ends on {day}"), day=end)


def _require_no_final_bill(facts: MeterFacts) -> None:
    last = facts.billed_periods[-1].invoice if facts.billed_periods else None
    if last and last.kind == last.Kind.FINAL and last.end == facts.contract.end:
        raise Billed(_("Cancel the final bill {number} first.").format(number=last.number))


def _require_no_later_removal(facts: MeterFacts, in_place: list[Meter], end: date) -> None:
    for meter in facts.meters:
        if meter not in in_place and meter.removed_on and meter.removed_on > end:
            cause = _("Meter {meter} was removed later, on {day}. Correct or undo that first.")
            raise Refusal(
                cause.format(meter=meter, day=show_date(meter.removed_on)),
                code="meter_removed_later",
            )


@transaction.atomic
def withdraw_move_out(*, contract: Contract, actor: Actor) -> None:
    """Take back the end of supply. Handover readings stay, as ordinary ones."""
    facts = MeterFacts.of(contract.pk, lock=True)
    end = facts.contract.end
    if end is None or facts.contract.voided:
        return
    _require_no_final_bill(facts)
    contract.end, contract.planned_move = None, {}
    contract.save(update_fields=["end", "planned_move"])
    for meter in facts.meters_in_place:
        reopen_meter(meter, actor)
    mark_changed([contract.pk])
    audit.record(actor, contract, gettext_lazy("Supply no longer ends on {day}"), day=end)


@transaction.atomic
def correct_start(
    *,
    contract: Contract,
    start: date,
    today: date,
    actor: Actor,
    taken_over_until: date | None = None,
    readings: Mapping[Meter, Decimal] | None = None,
    confirmed: Confirmed = False,
    with_predecessor: bool = False,
) -> None:
    """Put the first day right. The opening readings, and all that began on it, move along.

    `with_predecessor` moves the last day of the tenant who handed over on the old day, too.
    """
    facts, readings = MeterFacts.of(contract.pk, lock=True), readings or {}
    meters, previous = facts.opening_meters, facts.previous_contract()
    day = taken_over_until or start - DAY
    if previous and with_predecessor and day != previous.end and not taken_over_until:
        theirs = {counterpart(m, m.opened_on): value for m, value in readings.items()}
        move_out(
            contract=previous,
            end=day,
            readings={meter: value for meter, value in theirs.items() if meter},
            today=today,
            actor=actor,
            confirmed=confirmed,
            with_successor=True,
        )
        return
    _set_first_day(facts, start, taken_over_until, actor)
    with confirming(confirmed) as asked:
        for meter in meters:
            open_meter(meter, day=day, value=readings.get(meter), actor=actor, confirmed=asked)
        for meter in MeterFacts.of(contract.pk).opening_meters:
            opening = NewMeter(meter, meter.opening_reading.value)
            take_over(opening, today=today, actor=actor, confirmed=asked)


@transaction.atomic
def correct_opening(
    *,
    contract: Contract,
    balance_cents: int,
    taken_over_until: date | None,
    actor: Actor,
    **start: Any,
) -> None:
    """Put the opening balance right along with the first day. `start` is for `correct_start`."""
    changed = copy(contract)
    changed.opening_balance_cents = balance_cents
    # A balance needs its day, so it goes before that day is taken away, and after one is set.
    if not taken_over_until:
        save_contract(contract=changed, actor=actor)
    correct_start(contract=contract, taken_over_until=taken_over_until, actor=actor, **start)
    save_contract(contract=changed, actor=actor)


def _set_first_day(
    facts: MeterFacts, start: date, taken_over_until: date | None, actor: Actor
) -> None:
    contract, opening = facts.contract, facts.opening_meters
    old_start, old_first = contract.start, contract.first_billable_day
    contract.start, contract.taken_over_until = start, taken_over_until
    first = contract.first_billable_day
    if first != old_first:
        facts.require_unbilled_from(date.min)
    for meter in facts.meters:
        if meter not in opening and meter.opened_on < first - DAY:
            cause = _("Meter {meter} was installed earlier, on {day}. Correct or undo that first.")
            raise Refusal(
                cause.format(meter=meter, day=show_date(meter.opened_on)),
                code="meter_installed_earlier",
            )
    audit.save_audited(contract, actor=actor)
    mark_changed([contract.pk])
    agreed = contract.capacities.exclude(state=Capacity.State.DECLINED)
    _move_along(agreed, old_start, start)
    _move_along(contract.instalment_plans.all(), old_first, first)
    for component in {price.component for price in contract.own_prices.all()}:
        _move_along(contract.own_prices.filter(component=component), old_first, first)


def _move_along(dated: QuerySet[Any], old: date, new: date) -> None:
    """Move the rows that began on the old first day to the new, unless a change overtook them."""
    if not dated.filter(start__lte=new).exclude(start=old).exists():
        dated.filter(start=old).update(start=new)
