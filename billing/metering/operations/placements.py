"""A meter's first and last day on a contract, and what becomes of its readings if they move."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.engine.doubts import Confirmations, Confirmed, Doubt, confirming
from billing.engine.metering import FallingReading
from billing.metering.operations.readings import (
    enter_reading,
    hand_over,
    logged,
    reinstate,
    reject_reading,
    set_state,
)
from billing.metering.queries.assessment import check_value
from billing.metering.queries.facts import MeterFacts
from billing.metering.queries.meters import reading_on
from billing.models import Meter, Reading
from common.audit import Actor
from common.core.errors import Refusal
from common.core.periods import DAY
from common.core.text import show_date, show_number

Source, State = Reading.Source, Reading.State


def clashes(meters: Sequence[Meter]) -> Iterator[tuple[Meter, str]]:
    """The meters that would count for two contracts on the same day, each with the cause."""
    placed: dict[str, list[Meter]] = {}
    stored = Meter.objects.filter(lookup__in={meter.lookup for meter in meters})
    for other in stored.select_related("contract"):
        placed.setdefault(other.number.casefold(), []).append(other)
    for meter in meters:
        for other in placed.setdefault(meter.number.casefold(), []):
            ends = min(meter.removed_on or date.max, other.removed_on or date.max)
            if other != meter and max(meter.opened_on, other.opened_on) < ends:
                cause = _("Meter {meter} counts for contract {contract} at the same time.")
                yield meter, cause.format(meter=meter, contract=other.contract)
        placed[meter.number.casefold()].append(meter)


def require_no_clash(meters: Sequence[Meter]) -> None:
    """Refuse meters that would count for two contracts on the same day."""
    if causes := [cause for _meter, cause in clashes(meters)]:
        raise Refusal(*causes, code="meter_clash")


def close_meter(
    meter: Meter,
    *,
    day: date,
    value: Decimal | None,
    today: date,
    actor: Actor,
    confirmed: Confirmed,
    following: Meter | None = None,
    first_value: Decimal | None = None,
) -> None:
    """Set or move a meter's last day. The reading typed with it moves along, as does `following`.

    `following` is the next tenant's row for the same device, or the meter that replaced this one.
    """
    meter = _stored(meter)
    if day < meter.opened_on:
        cause = _("Meter {meter} was installed later, on {day}. Choose the meter before it.")
        raise Refusal(
            cause.format(meter=meter, day=show_date(meter.opened_on)), code="meter_installed_later"
        )
    MeterFacts.of(meter.contract_id).require_unbilled_from(min(day, meter.removed_on or day) + DAY)
    if day != meter.removed_on:
        typed = take_back_last_reading(meter, actor)
        value = typed if value is None else value
    with confirming(confirmed) as asked:
        later = set_aside(meter, [r for r in meter.readings.all() if r.day > day], actor)
        meter.removed_on = day
        meter.save(update_fields=["removed_on"])
        earlier = _move_opening(following, day, first_value, actor) if following else []
        require_no_clash([meter])
        adopt_readings(meter, actor)
        if value is not None:
            enter_last_reading(meter, day, value, today=today, actor=actor, asked=asked)
        if following and following.is_same_device(meter):
            _require_handover_reading(meter, day, today, actor)
        elif following:
            _ask_about_set_aside(following, earlier, day, asked)
        if following:
            _settle_opening(following, actor)
        if not (following and following.is_same_device(meter)):
            _ask_about_set_aside(meter, later, day, asked)


def _stored(meter: Meter) -> Meter:
    return Meter.objects.select_related("contract").get(pk=meter.pk)


def take_back_last_reading(meter: Meter, actor: Actor) -> Decimal | None:
    """Reject what was typed or estimated for the last day, and return the typed value.

    Neither says anything of that day once the last day moves.
    """
    if meter.removed_on is None or meter.removed_on == meter.opened_on:
        return None
    last_day = meter.readings.filter(day=meter.removed_on)
    typed = list(last_day.filter(at_handover=True, state__in=(State.VALID, State.OUTRANKED)))
    estimates = last_day.filter(source=Source.ESTIMATE, state=State.VALID)
    Meter.objects.filter(pk=meter.pk).update(removed_on=None)  # So that nothing is handed over.
    for reading in sorted((*typed, *estimates), key=lambda other: other.state == State.VALID):
        reject_reading(reading=reading, actor=actor)
    return typed[-1].value if typed else None


def set_aside(meter: Meter, readings: list[Reading], actor: Actor) -> list[Reading]:
    """Set readings aside as outside the supply, and return the real ones that counted or waited."""
    lost = [reading for reading in readings if reading.is_current and not reading.is_estimate]
    for reading in readings:
        if reading.is_current or reading.can_count:
            reading.meter, reading.disputed = meter, False
            set_state(reading, State.REJECTED if reading.is_estimate else State.BEYOND, actor)
    return lost


def _ask_about_set_aside(
    meter: Meter, readings: list[Reading], day: date, asked: Confirmations
) -> None:
    """Ask staff to confirm that readings no longer count.

    Remote meters keep sending until staff hear of a move, but the day may also be wrong.
    """
    if not readings:
        return
    last = readings[-1]
    if last.day > day:
        text = _("Meter {meter} has later readings, up to {value} on {day}. They no longer count.")
    else:
        text = _(
            "Meter {meter} has earlier readings, up to {value} on {day}. They no longer count."
        )
    text = text.format(meter=meter, value=show_number(last.value), day=show_date(last.day))
    asked.doubts.append(Doubt(f"beyond:{meter.pk}:{day}", text))


def enter_last_reading(
    meter: Meter, day: date, value: Decimal, *, today: date, actor: Actor, asked: Confirmations
) -> None:
    """Enter the reading of a handover or a removal, unless that value counts already."""
    known = reading_on(meter, day)
    if known is None or known.value != value or known.source == Source.CUSTOMER:
        enter_reading(
            meter=meter,
            day=day,
            value=value,
            source=Source.STAFF,
            today=today,
            actor=actor,
            confirmed=asked,
            rolled_over=None,
        )


def _require_handover_reading(meter: Meter, day: date, today: date, actor: Actor) -> None:
    if last := reading_on(meter, day):
        hand_over(last, today, actor)
    elif day <= today:
        cause = _("Enter the handover reading of meter {meter} for {day}.")
        raise Refusal(
            cause.format(meter=meter, day=show_date(day)), code="handover_reading_missing"
        )


def open_meter(
    meter: Meter, *, day: date, value: Decimal | None, actor: Actor, confirmed: Confirmed
) -> None:
    """Move the opening reading to another day, by default with the value that it has."""
    with confirming(confirmed) as asked:
        _ask_about_set_aside(meter, _move_opening(meter, day, value, actor), day, asked)
        _settle_opening(meter, actor)


def _move_opening(meter: Meter, day: date, value: Decimal | None, actor: Actor) -> list[Reading]:
    meter = _stored(meter)
    opening, *others = (meter.opening_reading, *meter.readings.all())
    value = opening.value if value is None else value
    if (day, value) == (opening.day, opening.value):
        return []
    if meter.removed_on and day > meter.removed_on:
        cause = _("Meter {meter} counts only until {day}. Correct or undo that first.")
        raise Refusal(
            cause.format(meter=meter, day=show_date(meter.removed_on)), code="meter_removed_earlier"
        )
    MeterFacts.of(meter.contract_id).require_unbilled_from(min(day, meter.opened_on) + DAY)
    check_value(meter, value)
    set_state(opening, State.REPLACED, actor)
    earlier = set_aside(meter, [r for r in others if r.day <= day and r != opening], actor)
    meter.opened_on = day
    meter.save(update_fields=["opened_on"])
    moved = Reading.objects.create(meter=meter, day=day, value=value, source=Source.STAFF)
    logged(moved, actor).save()
    _hand_on_rollover(meter, moved, [*earlier, opening])
    return earlier


def _hand_on_rollover(meter: Meter, opening: Reading, dropped: list[Reading]) -> None:
    """Pass a confirmed rollover among the dropped readings on, if it lies after the new opening."""
    later = next((r for r in meter.valid_readings[1:] if not r.is_estimate), None)
    if later and any(r.rolled_over for r in dropped) and opening.value > later.value:
        Reading.objects.filter(pk=later.pk).update(rolled_over=True, routine=False)


def _settle_opening(meter: Meter, actor: Actor) -> None:
    meter = _stored(meter)
    require_no_clash([meter])
    adopt_readings(meter, actor)
    opening, *later = (r for r in meter.valid_readings if not r.is_estimate)
    if later and opening.value > later[0].value and not later[0].rolled_over:
        cause = _("Meter {meter}: the reading {value} is above the later reading {later} of {day}.")
        numbers = {"value": show_number(opening.value), "later": show_number(later[0].value)}
        raise FallingReading(cause.format(meter=meter, day=show_date(later[0].day), **numbers))


def reopen_meter(meter: Meter, actor: Actor = None, *, keep_reading: bool = True) -> None:
    """Take back a meter's last day, so that it counts on until its contract ends."""
    meter = _stored(meter)
    if keep_reading:
        meter.readings.filter(at_handover=True).update(at_handover=False)
    else:
        take_back_last_reading(meter, actor)
    meter.removed_on = None if keep_reading else meter.contract.end
    require_no_clash([meter])
    meter.save(update_fields=["removed_on"])
    adopt_readings(meter, actor)


def adopt_readings(meter: Meter, actor: Actor) -> None:
    """Take up the readings that were set aside for days that the meter now covers.

    What another tenant reported stays aside.
    """
    beyond = Reading.objects.filter(state=State.BEYOND, meter__lookup=meter.lookup)
    for reading in beyond.filter(day__gt=meter.opened_on).select_related("meter"):
        if not (meter.covers(reading.day) and reading.meter.is_same_device(meter)):
            continue
        if reading.meter_id != meter.pk:
            if reading.source == Source.CUSTOMER:
                continue
            reading.meter, reading.at_handover = meter, False
            reading.save(update_fields=["meter", "at_handover"])
        reinstate(reading, actor)
