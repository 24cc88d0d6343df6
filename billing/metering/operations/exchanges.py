"""Taking a meter out or exchanging it, and putting such an entry right."""

from collections.abc import Sequence
from copy import copy
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.operations.search import index_contracts
from billing.engine.doubts import Confirmations, Confirmed, Doubt, confirming
from billing.engine.metering import counted_between
from billing.metering.operations.meters import NewMeter, install_meters, require_within_supply
from billing.metering.operations.passing import (
    close_on_next_opening,
    divide,
    join,
    mark_last_reading,
)
from billing.metering.operations.placements import (
    adopt_readings,
    close_meter,
    enter_last_reading,
    open_meter,
    reopen_meter,
    require_no_clash,
    take_back_last_reading,
)
from billing.metering.operations.readings import meter_in, reinstate
from billing.metering.queries.assessment import check_value
from billing.metering.queries.facts import MeterFacts
from billing.metering.queries.houses import placed_on, rows_of_device
from billing.metering.queries.meters import counterpart, reading_on
from billing.metering.queries.placements import meter_lookup
from billing.models import Contract, Meter, Reading
from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from common.core.periods import DAY
from common.core.text import show_date, show_number

DETAILS = ("number", "lookup", "unit", "digits", "size_qp", "calibrated_until", "remote")
"""The fields that describe the device, and not its time on a contract."""
READ_BY_HAND = (Reading.Source.STAFF, Reading.Source.CUSTOMER)


def _require_not_handed_over(meter: Meter) -> None:
    if meter.removed_on and (following := counterpart(meter, meter.removed_on)):
        cause = _("Meter {meter} went on to contract {contract}. Put it right there first.")
        raise Refusal(
            cause.format(meter=meter, contract=following.contract), code="meter_handed_over"
        )


@transaction.atomic
def remove_meter(
    *,
    meter: Meter,
    day: date,
    value: Decimal,
    today: date,
    actor: Actor,
    successor: NewMeter | None = None,
    confirmed: Confirmed = False,
) -> None:
    """Remove a meter with its last reading, or exchange it for `successor`.

    At an exchange, the meter's last reading and the successor's first share the day. It goes to
    the contract that had the meter on that day, and all later ones get the successor.
    """
    meter = placed_on(meter_in(MeterFacts.of(meter.contract_id, lock=True), meter), day)
    facts = MeterFacts.of(meter.contract_id, lock=True)
    meter = Meter.objects.get(pk=meter.pk)
    is_out = meter not in facts.meters_in_place and not meter.awaits_contract
    out_on = meter.removed_on if is_out else meter.later_removed_on
    if out_on and (day >= out_on or not successor):
        raise Refusal(
            _("Meter {meter} has been removed already.").format(meter=meter), code="meter_removed"
        )
    if successor and successor.meter.kind != meter.kind:
        raise Refusal(
            _("Warm water is counted in m3, heat in kWh, MWh, GJ or MJ."), code="wrong_meter_kind"
        )
    if successor is None:
        _require_not_handed_over(meter)
    with confirming(confirmed) as asked:
        renamed = _pass_on_as(meter, successor.meter, actor) if successor else []
        if day > (meter.removed_on or date.max):
            _remove_while_empty(meter, day, value, successor, today, actor)
        else:
            _remove(meter, day, value, successor, today, actor, asked)
        for row in renamed:
            if successor and row.opened_on == day:
                open_meter(row, day=day, value=successor.value, actor=actor, confirmed=asked)
            # What did not fit the old meter may fit the new one.
            for reading in row.readings.filter(state=Reading.State.REVIEW):
                reinstate(reading, actor)
    text = gettext_lazy("Meter {meter} removed on {day}")
    audit.record(actor, facts.contract, text, meter=meter, day=day)


def _remove(
    meter: Meter,
    day: date,
    value: Decimal,
    successor: NewMeter | None,
    today: date,
    actor: Actor,
    asked: Confirmations,
) -> None:
    current = (Reading.State.VALID, Reading.State.REVIEW)
    later = list(meter.readings.filter(day__gt=day, state__in=current))
    later = [reading for reading in later if not reading.is_estimate]
    meter.readings.filter(day__gt=day, at_handover=True).update(at_handover=False)
    close_meter(meter, day=day, value=value, today=today, actor=actor, confirmed=asked)
    Meter.objects.filter(pk=meter.pk).update(later_removed_on=None)
    if successor is None:
        return
    new = successor.opening(meter.contract, day).meter
    new.removed_on, new.later_removed_on = meter.removed_on, meter.later_removed_on
    audit.validate(new)
    install_meters([successor], source=Reading.Source.STAFF, actor=actor)
    by_hand = [reading for reading in later if reading.source in READ_BY_HAND]
    if by_hand:
        _copy_readings(by_hand, new, actor)
        if by_hand == later:
            asked.doubts[:] = [d for d in asked.doubts if d.key != f"beyond:{meter.pk}:{day}"]
        text = _("What was read by hand after {day}, up to {value}, now counts for meter {meter}.")
        text = text.format(day=show_date(day), value=show_number(by_hand[-1].value), meter=new)
        asked.doubts.append(Doubt(f"passed:{meter.pk}:{day}", text))
    if new.removed_on:
        mark_last_reading(new, new.removed_on)
    close_on_next_opening(new, today, actor)


def _copy_readings(readings: Sequence[Reading], meter: Meter, actor: Actor) -> None:
    """Enter readings for the meter that was really read. The originals stay, set aside."""
    for reading in map(copy, readings):
        reading.pk, reading.meter, reading.state = None, meter, Reading.State.BEYOND
        reading.rolled_over, reading.at_handover, reading.doubt = False, False, ""
        reading.save()
        reinstate(reading, actor)


def _remove_while_empty(
    meter: Meter, day: date, value: Decimal, successor: NewMeter | None, today: date, actor: Actor
) -> None:
    """Keep a removal after the contract's end for whoever turns out to have had the house."""
    if day > today:
        cause = _("Meter {meter}: {day} lies in the future.")
        raise Refusal(cause.format(meter=meter, day=show_date(day)), code="future_day", field="day")
    check_value(meter, value)
    last = Reading(meter=meter, day=day, value=value, source=Reading.Source.STAFF)
    before = next(r for r in reversed(meter.valid_readings) if not r.is_estimate)
    last.state, last.rolled_over = Reading.State.BEYOND, meter.has_wrapped(before.value, value)
    counted_between(meter.to_engine(), before.to_engine(), last.to_engine())
    last.save()
    Meter.objects.filter(pk=meter.pk).update(later_removed_on=day)
    if successor:
        new = successor.opening(meter.contract, day).meter
        new.removed_on, new.later_removed_on = day, meter.later_removed_on
        new.awaits_contract = True
        audit.validate(new)
        install_meters([successor], source=Reading.Source.STAFF, actor=actor)


def _pass_on_as(meter: Meter, right: Meter, actor: Actor) -> list[Meter]:
    """Make the later contracts' rows of a meter those of the device that they really had."""
    rows = rows_of_device(meter)
    later = [row for row in rows[rows.index(meter) + 1 :] if row.contract_id != meter.contract_id]
    right.lookup = meter_lookup(right.number)
    for row in later:
        MeterFacts.of(row.contract_id, lock=True).require_unbilled_from(row.opened_on + DAY)
        for name in DETAILS:
            setattr(row, name, getattr(right, name))
        audit.save_audited(row, actor=actor, about=row.contract)
    require_no_clash(later)
    index_contracts([row.contract_id for row in later])
    return later


@transaction.atomic
def correct_removal(
    *,
    meter: Meter,
    day: date,
    value: Decimal,
    today: date,
    actor: Actor,
    first_value: Decimal | None = None,
    confirmed: Confirmed = False,
) -> None:
    """Put the day or the readings of a removal right. A successor's first day moves along."""
    facts, meter = _removed(meter)
    following, contract = facts.successor_of(meter), facts.contract
    earlier = later = None
    if day > (contract.end or date.max):
        earlier, later = contract, facts.next_contract()
    elif day < contract.start:
        earlier, later = facts.previous_contract(), contract
    with confirming(confirmed) as asked:
        if earlier and later and earlier.start <= day <= (later.end or date.max):
            _move_across_handover(
                earlier, later, meter, following, day, (value, first_value), today, actor, asked
            )
        else:
            require_within_supply(facts, day)
            close_meter(
                meter,
                day=day,
                value=value,
                today=today,
                actor=actor,
                confirmed=asked,
                following=following,
                first_value=first_value,
            )
    text = gettext_lazy("Meter {meter} removed on {day}")
    audit.record(actor, facts.contract, text, meter=meter, day=day)


def _move_across_handover(
    earlier: Contract,
    later: Contract,
    meter: Meter,
    following: Meter | None,
    day: date,
    values: tuple[Decimal, Decimal | None],
    today: date,
    actor: Actor,
    asked: Confirmations,
) -> None:
    """Move an exchange across a handover, whose reading was then the other meter's."""
    handover, pair = later.start - DAY, [meter, *filter(None, [following])]
    for facts in MeterFacts.of_each([earlier.pk, later.pk], lock=True):
        facts.require_unbilled_from(min(day, handover))
    rows = (row for device in pair for row in rows_of_device(device))
    read = next(filter(None, (reading_on(row, handover) for row in rows)), None)
    join(earlier, later)
    joined = {row.device: row for row in Meter.objects.filter(contract=earlier)}
    if read and read.day not in (meter.removed_on, day):
        holder = joined[read.meter.device]
        mark_last_reading(holder, handover)
        holder.removed_on, last_day = handover, holder.removed_on
        take_back_last_reading(holder, actor)
        Meter.objects.filter(pk=holder.pk).update(removed_on=last_day)
    close_meter(
        joined[meter.device],
        day=day,
        value=values[0],
        today=today,
        actor=actor,
        confirmed=asked,
        following=joined[following.device] if following else None,
        first_value=values[1],
    )
    handed = {row.device: read.value for row in pair} if read else {}
    divide(earlier, later, day=handover, values=handed, today=today, actor=actor, asked=asked)
    index_contracts([earlier.pk, later.pk])


def _removed(meter: Meter) -> tuple[MeterFacts, Meter]:
    facts = MeterFacts.of(meter.contract_id, lock=True)
    meter = meter_in(facts, meter)
    if meter in facts.meters_in_place:
        raise Refusal(
            _("Meter {meter} has not been removed.").format(meter=meter), code="meter_not_removed"
        )
    return facts, meter


@transaction.atomic
def undo_removal(*, meter: Meter, actor: Actor) -> None:
    """Take back a meter's removal. A meter that was entered in its place is deleted."""
    facts, meter = _removed(meter)
    facts.require_unbilled_from(meter.removed_on or meter.opened_on)
    successor = facts.successor_of(meter)
    if successor and (facts.successor_of(successor) or len(rows_of_device(successor)) > 1):
        _take_place_of(meter, successor, actor)
    else:
        if successor:
            _delete(facts, successor, actor)
        reopen_meter(meter, actor, keep_reading=False)
    audit.record(actor, facts.contract, gettext_lazy("Meter {meter} counts on"), meter=meter)


def _take_place_of(meter: Meter, wrong: Meter, actor: Actor) -> None:
    """Let a meter count on until the handover or exchange at which `wrong` was said to end."""
    day = wrong.removed_on or wrong.opened_on
    last = reading_on(meter if day == wrong.opened_on else wrong, day)
    later = _pass_on_as(wrong, meter, actor)
    audit.record(actor, meter.contract, gettext_lazy("Meter {meter} deleted"), meter=wrong)
    wrong.delete()
    index_contracts([meter.contract_id])
    if day != meter.removed_on:
        take_back_last_reading(meter, actor)
    meter.removed_on, meter.later_removed_on = wrong.removed_on, wrong.later_removed_on
    meter.save(update_fields=["removed_on", "later_removed_on"])
    require_no_clash([meter])
    adopt_readings(meter, actor)
    if last and not last.is_estimate:
        for row in (row for row in later if row.opened_on == day):
            open_meter(row, day=day, value=last.value, actor=actor, confirmed=True)
        today, asked = timezone.localdate(), Confirmations(True)
        enter_last_reading(meter, day, last.value, today=today, actor=actor, asked=asked)
        mark_last_reading(meter, day)


@transaction.atomic
def correct_installation(
    *, meter: Meter, day: date, value: Decimal, actor: Actor, confirmed: Confirmed = False
) -> None:
    """Put the first day or the opening reading of an added meter right.

    A meter that came with an exchange moves with that exchange.
    """
    facts = _added(meter)
    require_within_supply(facts, day)
    open_meter(meter, day=day, value=value, actor=actor, confirmed=confirmed)


@transaction.atomic
def discard_meter(*, meter: Meter, actor: Actor) -> None:
    """Delete a meter that was added by mistake."""
    facts = _added(meter)
    _delete(facts, meter_in(facts, meter), actor)


def _added(meter: Meter) -> MeterFacts:
    facts = MeterFacts.of(meter.contract_id, lock=True)
    if meter_in(facts, meter) not in facts.added_meters:
        cause = _("Meter {meter} came with the contract or an exchange. Correct that instead.")
        raise Refusal(cause.format(meter=meter), code="meter_not_added")
    return facts


def _delete(facts: MeterFacts, meter: Meter, actor: Actor) -> None:
    facts.require_unbilled_from(meter.opened_on + DAY)
    if facts.successor_of(meter):
        cause = _("Meter {meter} has been exchanged since. Undo that first.")
        raise Refusal(cause.format(meter=meter), code="meter_exchanged")
    _require_not_handed_over(meter)
    audit.record(actor, facts.contract, gettext_lazy("Meter {meter} deleted"), meter=meter)
    meter.delete()
    index_contracts([facts.contract.pk])
