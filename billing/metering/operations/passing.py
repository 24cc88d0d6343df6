"""Passing meters from one contract to another, when a move and a meter's change cross in time.

A meter belongs to its house. Its installation and removal go to whichever contract has that day,
and wait on the last one while no contract has it.
"""

from collections.abc import Mapping
from copy import copy
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.contracts.queries.facts import ContractFacts
from billing.engine.doubts import Confirmations
from billing.metering.operations.placements import (
    adopt_readings,
    enter_last_reading,
    set_aside,
    take_back_last_reading,
)
from billing.metering.operations.readings import hand_over, logged
from billing.metering.operations.remote.intake import retry_waiting
from billing.metering.queries.facts import MeterFacts
from billing.metering.queries.houses import changed_while_empty
from billing.metering.queries.meters import counterpart, reading_on
from billing.models import Contract, EarlierSize, Meter, Reading
from common.audit import Actor
from common.core.errors import Refusal
from common.core.periods import DAY
from common.core.text import show_date


def put_by_changes(facts: MeterFacts, end: date, actor: Actor) -> list[Meter]:
    """Let the meters' changes after a contract's new last day wait for the next contract.

    Returns the meters that the contract has when that day ends.
    """
    in_place, remaining = facts.meters_in_place, []
    for meter in facts.meters:
        if meter not in in_place:
            if (meter.removed_on or date.max) <= end:
                continue
            meter.later_removed_on = meter.removed_on
            meter.readings.filter(at_handover=True).update(at_handover=False)
        if meter.opened_on > end:
            facts.require_unbilled_from(meter.opened_on)
            take_back_last_reading(meter, actor)
            set_aside(meter, list(meter.readings.filter(day__gt=meter.opened_on)), actor)
            meter.removed_on, meter.awaits_contract = meter.opened_on, True
        else:
            remaining.append(meter)
        meter.save(update_fields=["removed_on", "later_removed_on", "awaits_contract"])
    return remaining


def take_up_changes(contract_id: int, today: date, actor: Actor) -> None:
    """Give a contract the waiting installations and removals that fall on its days."""
    for meter in changed_while_empty(contract_id):
        facts = MeterFacts.of(contract_id)
        first, end = facts.contract.first_billable_day, facts.contract.end or date.max
        own = next((row for row in reversed(facts.meters) if row.is_same_device(meter)), None)
        if meter.awaits_contract and own is None and first <= meter.opened_on <= end:
            own, meter.awaits_contract = meter, False
            meter.contract, meter.removed_on = facts.contract, facts.contract.end
            meter.save(update_fields=["contract", "removed_on", "awaits_contract"])
            EarlierSize.objects.filter(meter=meter).update(contract=facts.contract)
            adopt_readings(meter, actor)
            retry_waiting(lookups=[meter.lookup], today=today, actor=actor)
            if not meter.later_removed_on:
                close_on_next_opening(meter, today, actor)
        if own and (day := meter.later_removed_on) and meter.opened_on <= own.opened_on <= day:
            Meter.objects.filter(pk=meter.pk).update(later_removed_on=None)
            _remove_on(own, day, end, actor)


def _remove_on(meter: Meter, day: date, contract_end: date, actor: Actor) -> None:
    if day > contract_end:
        Meter.objects.filter(pk=meter.pk).update(later_removed_on=day)
        return
    set_aside(meter, list(meter.readings.filter(day__gt=day)), actor)
    Meter.objects.filter(pk=meter.pk).update(removed_on=day)
    mark_last_reading(meter, day)


def mark_last_reading(meter: Meter, day: date) -> None:
    """Let the reading that staff typed for a meter's last day move with that day."""
    typed = meter.readings.filter(day=day, source=Reading.Source.STAFF, state=Reading.State.VALID)
    typed.filter(day__gt=meter.opened_on).update(at_handover=True)


def close_on_next_opening(meter: Meter, today: date, actor: Actor) -> None:
    """Give a meter the next contract's opening reading as its last."""
    following = counterpart(meter, meter.removed_on) if meter.removed_on else None
    if following and meter.opened_on < following.opened_on <= today:
        hand_over(following.opening_reading, today, actor)


def join(earlier: Contract, later: Contract) -> None:
    """Give all the meters of a contract to the one before it, as if there had been no handover."""
    for meter in later.meters.all():
        own = counterpart(meter, meter.opened_on) if meter.opened_on == earlier.end else None
        if own is None or own.contract_id != earlier.pk:
            Meter.objects.filter(pk=meter.pk).update(contract=earlier)
            EarlierSize.objects.filter(meter=meter).update(contract=earlier)
            continue
        meter.readings.exclude(day=meter.opened_on).update(meter=own)
        sizes = EarlierSize.objects.filter(meter=meter, before__gt=meter.opened_on)
        sizes.update(meter=own, contract=earlier)
        own.readings.filter(day=meter.opened_on).update(at_handover=False)
        joined = copy(meter)
        joined.pk, joined.contract, joined.opened_on = own.pk, earlier, own.opened_on
        meter.delete()
        joined.save()


def divide(
    earlier: Contract,
    later: Contract,
    *,
    day: date,
    values: Mapping[tuple[str, str], Decimal],
    today: date,
    actor: Actor,
    asked: Confirmations,
) -> None:
    """Share joined meters out again at the end of a day. `values` are its readings, by device."""
    for facts in ContractFacts.of_each([earlier.pk, later.pk]):
        facts.require_unbilled_from(day + DAY)
    for meter in Meter.objects.filter(contract=earlier):
        if meter.opened_on > day:
            Meter.objects.filter(pk=meter.pk).update(contract=later)
            EarlierSize.objects.filter(meter=meter).update(contract=later)
        elif (meter.removed_on or date.max) > day:
            if meter.device in values and meter.opened_on < day:
                value = values[meter.device]
                enter_last_reading(meter, day, value, today=today, actor=actor, asked=asked)
            _split(meter, later, day, actor)


def _split(meter: Meter, later: Contract, day: date, actor: Actor) -> None:
    if (last := reading_on(meter, day)) is None:
        cause = _("Enter the handover reading of meter {meter} for {day}.")
        raise Refusal(
            cause.format(meter=meter, day=show_date(day)), code="handover_reading_missing"
        )
    following = copy(meter)
    following.pk, following.contract, following.opened_on = None, later, day
    following.save()
    meter.readings.filter(day__gt=day).update(meter=following)
    for size in EarlierSize.objects.filter(meter=meter, before__gt=day + DAY):
        size.pk, size.meter, size.contract = None, following, later
        size.save()
    opening = Reading(meter=following, day=day, value=last.value, source=Reading.Source.STAFF)
    opening.save()
    logged(opening, actor).save()
    Meter.objects.filter(pk=meter.pk).update(removed_on=day, later_removed_on=None)
    Reading.objects.filter(pk=last.pk).update(routine=False)
    mark_last_reading(meter, day)
