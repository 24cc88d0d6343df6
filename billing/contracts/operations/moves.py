"""The first and the last day of a contract's supply."""

from collections.abc import Mapping
from copy import copy
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.operations.contracts import discard_contract, save_contract
from billing.contracts.operations.search import index_contracts
from billing.contracts.operations.succession import moving_handover
from billing.contracts.operations.terms import require_unbilled
from billing.contracts.queries.facts import Billed
from billing.engine.doubts import Confirmations, Confirmed, confirming
from billing.ledger.operations.posting import mark_changed
from billing.metering.operations.meters import NewMeter, take_over
from billing.metering.operations.passing import divide, join, put_by_changes, take_up_changes
from billing.metering.operations.placements import (
    adopt_readings,
    close_meter,
    open_meter,
    reopen_meter,
    require_no_clash,
    take_back_last_reading,
)
from billing.metering.queries.facts import MeterFacts
from billing.metering.queries.houses import changed_while_empty
from billing.metering.queries.meters import counterpart
from billing.models import Capacity, Contract, Meter
from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from common.core.periods import DAY
from common.core.text import show_date

Values = Mapping[tuple[str, str], Decimal]
"""The readings of a handover, by `Meter.device`."""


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
    Meters that came or went after the day pass to that tenant, or wait for the next.
    """
    facts = MeterFacts.of(contract.pk, lock=True)
    old_end = facts.contract.end
    successor = facts.next_contract() if with_successor and end != old_end else None
    if old_end and end != old_end:
        _require_no_final_bill(facts)
    if end != facts.billed_until or not facts.billed_periods:
        running = MeterFacts.of(contract.pk)
        running.contract.end = None
        require_unbilled(running, end)
    values = {meter.device: value for meter, value in readings.items()}
    contract.end = end
    with confirming(confirmed) as asked:
        if successor:
            with moving_handover(facts.contract, successor):
                _move_handover(facts, successor, end, values, today, actor, asked)
        else:
            _end_supply(facts, end, values, today, actor, asked)
    mark_changed([contract.pk])
    audit.record(actor, contract, gettext_lazy("Supply ends on {day}"), day=end)


def _end_supply(
    facts: MeterFacts, end: date, values: Values, today: date, actor: Actor, asked: Confirmations
) -> None:
    contract = facts.contract
    waiting = changed_while_empty(contract.pk)
    days = [m.opened_on if m.awaits_contract else m.later_removed_on for m in waiting]
    if contract.end and any(day and contract.end < day <= end for day in days):
        for meter in facts.meters_in_place:
            take_back_last_reading(meter, actor)
            meter.removed_on = end
            meter.save(update_fields=["removed_on"])
            adopt_readings(meter, actor)
        Contract.objects.filter(pk=contract.pk).update(end=end)
        take_up_changes(contract.pk, today, actor)
        facts = MeterFacts.of(contract.pk)
    meters = put_by_changes(facts, end, actor)
    Contract.objects.filter(pk=contract.pk).update(end=end)
    for meter in meters:
        value = values.get(meter.device)
        close_meter(meter, day=end, value=value, today=today, actor=actor, confirmed=asked)


def _move_handover(
    facts: MeterFacts,
    successor: Contract,
    end: date,
    values: Values,
    today: date,
    actor: Actor,
    asked: Confirmations,
) -> None:
    contract, meters, old_end = facts.contract, facts.meters_in_place, successor.start - DAY
    theirs = MeterFacts.of(successor.pk, lock=True)
    changes = [m.opened_on for m in facts.meters if m not in facts.opening_meters]
    changes += [m.opened_on for m in theirs.meters if m not in theirs.opening_meters]
    for side in (facts, theirs):
        changes += [
            m.removed_on for m in side.meters if m.removed_on and m not in side.meters_in_place
        ]
    is_crossing = any(min(end, old_end) <= day <= max(end, old_end) for day in changes)
    _set_first_day(theirs, end + DAY, None, actor, passes_meters=is_crossing)
    Contract.objects.filter(pk=contract.pk).update(end=end)
    if is_crossing:
        for meter in meters:
            take_back_last_reading(meter, actor)
            meter.save(update_fields=["removed_on"])
        join(contract, successor)
        divide(contract, successor, day=end, values=values, today=today, actor=actor, asked=asked)
        index_contracts([contract.pk, successor.pk])
        return
    for meter in meters:
        close_meter(
            meter,
            day=end,
            value=values.get(meter.device),
            today=today,
            actor=actor,
            confirmed=asked,
            following=counterpart(meter, old_end),
        )


def _require_no_final_bill(facts: MeterFacts) -> None:
    last = facts.billed_periods[-1].invoice if facts.billed_periods else None
    if last and last.kind == last.Kind.FINAL and last.end == facts.contract.end:
        raise Billed(_("Cancel the final bill {number} first.").format(number=last.number))


@transaction.atomic
def withdraw_move_out(*, contract: Contract, actor: Actor, with_successor: bool = False) -> None:
    """Take back the end of supply. Handover readings stay, as ordinary ones.

    `with_successor` removes the contract that took over. Its days, meters and readings come back.
    """
    facts = MeterFacts.of(contract.pk, lock=True)
    end = facts.contract.end
    if end is None or facts.contract.voided:
        return
    _require_no_final_bill(facts)
    successor = facts.next_contract() if with_successor else None
    contract.end, contract.planned_move = successor.end if successor else None, {}
    contract.save(update_fields=["end", "planned_move"])
    if successor:
        MeterFacts.of(successor.pk, lock=True).require_unbilled_from(date.min)
        with moving_handover(facts.contract, successor):
            join(facts.contract, successor)
            discard_contract(contract=successor, actor=actor)
    else:
        for meter in facts.meters_in_place:
            reopen_meter(meter, actor)
        take_up_changes(contract.pk, timezone.localdate(), actor)
        require_no_clash(MeterFacts.of(contract.pk).meters)
    index_contracts([contract.pk])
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
        move_out(
            contract=previous,
            end=day,
            readings=readings,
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
    facts: MeterFacts,
    start: date,
    taken_over_until: date | None,
    actor: Actor,
    *,
    passes_meters: bool = False,
) -> None:
    contract, opening = facts.contract, facts.opening_meters
    old_start, old_first = contract.start, contract.first_billable_day
    contract.start, contract.taken_over_until = start, taken_over_until
    first = contract.first_billable_day
    if first != old_first:
        facts.require_unbilled_from(date.min)
    for meter in facts.meters:
        if meter not in opening and meter.opened_on < first - DAY and not passes_meters:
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
