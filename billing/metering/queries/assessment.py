"""What a new reading comes to, whether it is typed, imported or sent by the meter."""

from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import pairwise

from django.utils.translation import gettext as _

from billing.contracts.queries.facts import Billed
from billing.engine.evidence import LATE
from billing.engine.metering import FallingReading, Metering
from billing.engine.plausibility import Verdict, differs_notably, judge
from billing.metering.queries.facts import MeterFacts
from billing.models import Meter, Reading
from common import audit
from common.core.errors import Refusal
from common.core.periods import DAY
from common.core.text import show_date, show_number

Source, State = Reading.Source, Reading.State
UNATTENDED = (Source.IMPORT, Source.REMOTE, Source.STORED)


class BadReadingDay(Refusal):
    """A meter cannot have a reading on this day."""

    field = "day"


class BilledReadingDay(Billed, BadReadingDay):
    """An invoice has billed the day of this reading already."""


@dataclass(frozen=True)
class Displacement:
    """A stored reading that a new one pushes aside, with the state that it gets."""

    reading: Reading
    state: str
    doubt: str = ""
    """Why staff should look at it."""


@dataclass(frozen=True)
class Assessment:
    """What saving a new reading would come to, for it and for the meter's other readings."""

    reading: Reading
    """The new reading: not saved yet, but in the state that it would have."""
    verdict: Verdict
    replaces: Reading | None = None
    repeats: Reading | None = None
    """The stored reading that says the same, so that nothing is saved."""
    displaced: tuple[Displacement, ...] = ()
    wraps: Reading | None = None
    """The later reading, if the meter's rollover now lies between the two."""


def assess(
    facts: MeterFacts,
    reading: Reading,
    *,
    today: date,
    known: list[Reading] | None = None,
    correcting_invoice: bool = False,
) -> Assessment:
    """Rank and judge a new reading without saving it, or refuse one that cannot be.

    `known` stands in for the stored readings.
    """
    if known is None:
        known = facts.readings.around(reading.meter, reading.day)
    case = _Case(facts, reading, known, correcting_invoice=correcting_invoice)
    if reading.source == Source.CUSTOMER:
        check_day(reading, today)
    if repeated := case.repeated():
        return Assessment(reading, Verdict(None), repeats=repeated)
    check_day(reading, today)
    check_value(reading.meter, reading.value)
    if case.loses():
        return case.outranked()
    case.require_unbilled()
    return case.judged(today)


class _Case:
    """A new reading among those that its meter has."""

    def __init__(
        self, facts: MeterFacts, reading: Reading, known: list[Reading], *, correcting_invoice: bool
    ) -> None:
        meter, day = reading.meter, reading.day
        self.facts, self.reading, self.meter = facts, reading, meter
        self.same_day = [r for r in known if r.day == day and r.state != State.BEYOND]
        self.counting = next((r for r in self.same_day if r.state == State.VALID), None)
        others = (r for r in known if r.state == State.VALID and r.day != day)
        self.others = sorted(others, key=lambda other: other.day)
        self.billed = None if correcting_invoice else facts.billed_with(meter, day)
        self.guarded = bool(self.billed) or day in (meter.opened_on, meter.removed_on)
        if reading.source == Source.STAFF:
            reading.decided |= bool(self.counting and self.counting.decided)
            reading.at_handover = day == meter.removed_on

    def loses(self) -> bool:
        reading = self.reading
        if self.billed and reading.source == Source.CUSTOMER and not reading.decided:
            return False  # It is refused, since no bill waits for it.
        if self.counting:
            return not reading.evidence.displaces(self.counting.evidence, guarded=self.guarded)
        # A bill that closed between two readings has fixed that day, too.
        closes_bill = self.billed is not None and self.billed.end == reading.day
        return closes_bill and not reading.evidence.is_from_staff

    def repeated(self) -> Reading | None:
        reading = self.reading
        for old in self.same_day:
            if (old.value, old.is_estimate) != (reading.value, reading.is_estimate):
                continue
            is_better = reading.evidence.rank > old.evidence.rank
            if old.state == State.VALID:
                improves = is_better or self._confirms_rollover(old)
                repeats = bool(self.billed) or self.loses() or not improves
            elif reading.source in UNATTENDED and not reading.decided:
                repeats = not is_better  # Even what staff have set aside is not brought back.
            else:
                waits = old.state == State.REVIEW and not reading.evidence.is_from_staff
                repeats = not is_better and (
                    waits or (old.state == State.OUTRANKED and self.loses())
                )
            if repeats:
                return old
        return None

    def _confirms_rollover(self, old: Reading) -> bool:
        earlier = [r.value for r in self.others if r.day < old.day and not r.is_estimate]
        return self.reading.rolled_over > old.rolled_over and earlier[-1:] > [old.value]

    def outranked(self) -> Assessment:
        reading = self.reading
        reading.state = State.OUTRANKED
        if self.counting is None:
            with audit.site_language():
                reading.doubt = _("The invoice has worked this day out from other readings.")
        elif not reading.is_estimate:
            # Nobody else would hear that a tenant contests a handover.
            contests = self.guarded and reading.source == Source.CUSTOMER
            reading.doubt = self._dispute(self.counting, reading, always=contests)
        reading.disputed = bool(reading.doubt)
        return Assessment(reading, Verdict(None))

    def _dispute(self, winner: Reading, loser: Reading, *, always: bool = False) -> str:
        if not always and not differs_notably(self._metering(), winner.to_engine(), loser.value):
            return ""
        with audit.site_language():
            text = _("For that day {value} counts ({source}).")
            return text.format(value=show_number(winner.value), source=winner.get_source_display())

    def require_unbilled(self) -> None:
        if self.billed:
            raise billed_already(self.meter, self.reading.day, self.billed.invoice.number)

    def _metering(self, readings: list[Reading] | None = None) -> Metering:
        readings = self.others if readings is None else readings
        return self.facts.metering(self.meter, self.reading.day, readings)

    def judged(self, today: date) -> Assessment:
        reading, wraps = self.reading, self._later_across_rollover()
        readings = [wraps if wraps and r.day == wraps.day else r for r in self.others]
        doubted = self._contradicted_customers()
        readings = [r for r in readings if not any(r is other for other in doubted)]
        verdict = self._verdict(readings)
        reading.rolled_over = bool(verdict.step and verdict.step.rolled_over)
        _check_single_rollover(reading, readings)
        with audit.site_language():
            reading.doubt = self._verdict(readings).doubt if verdict.doubt else ""
            if not reading.evidence.is_from_staff:
                reading.doubt = reading.doubt or self._reason_to_wait(today)
        waits = bool(reading.doubt) and not reading.evidence.is_from_staff
        reading.state = State.REVIEW if waits else State.VALID
        displaced = [*self._displaced(), *(() if waits else map(self._doubted, doubted))]
        replaces = next((d.reading for d in displaced if d.reading.day == reading.day), None)
        return Assessment(reading, verdict, replaces, displaced=tuple(displaced), wraps=wraps)

    def _verdict(self, readings: list[Reading]) -> Verdict:
        capacity_kw = self.facts.capacity_kw.on(self.reading.day)
        metering = self.facts.with_usual_year(self._metering(readings), self.meter)
        return judge(metering, self.reading.to_engine(), capacity_kw)

    def _later_across_rollover(self) -> Reading | None:
        """The later reading, marked as rolled over, if this correction moves the rollover to it.

        The value to be corrected then lay after the rollover, and the right one lies before it.
        """
        reading, old = self.reading, self.counting
        later = next((r for r in self.others if r.day > reading.day and not r.is_estimate), None)
        if not (old and later and reading.rolled_over) or later.rolled_over:
            return None
        if not all(self.meter.has_wrapped(reading.value, r.value) for r in (old, later)):
            return None
        later = copy(later)
        later.rolled_over = True
        return later

    def _contradicted_customers(self) -> list[Reading]:
        """The customer's readings of other days that this imported or sent value contradicts.

        A customer's slip must not keep a file or a meter out.
        """
        reading = self.reading
        if reading.source not in UNATTENDED or reading.rolled_over:
            return []
        with suppress(FallingReading):
            if any(r.evidence.source == Source.CUSTOMER for r in self.others):
                self._verdict(self.others)
            return []
        return [
            r
            for r in self.others
            if r.source == Source.CUSTOMER and not (r.decided or r.rolled_over)
            if (r.value > reading.value if r.day < reading.day else r.value < reading.value)
            if r.day != self.meter.removed_on and not self.facts.billed_with(self.meter, r.day)
        ]

    def _doubted(self, other: Reading) -> Displacement:
        with audit.site_language():
            text = _("It contradicts the reading {value} of {day}.")
            value, day = show_number(self.reading.value), show_date(self.reading.day)
            return Displacement(other, State.REVIEW, text.format(value=value, day=day))

    def _reason_to_wait(self, today: date) -> str:
        reading, meter = self.reading, self.meter
        by_customer = reading.source == Source.CUSTOMER
        if by_customer and today - reading.day > LATE:
            return _("It was reported {days} days later.").format(days=(today - reading.day).days)
        if following := self.facts.neighbours.after(meter):
            opening = self.facts.readings.valid(following)[0]
            if opening.day != reading.day:
                wrapped = meter.has_wrapped(reading.value, opening.value)
                contradicts = by_customer and reading.value > opening.value and not wrapped
            else:
                is_fixed = (
                    by_customer or opening.decided or following.contract.billed_periods.exists()
                )
                contradicts = is_fixed and reading.value != opening.value
            if contradicts:
                return _("It does not fit the next contract's opening reading.")
        return ""

    def _displaced(self) -> list[Displacement]:
        reading, displaced = self.reading, []
        by_staff, counts = reading.evidence.is_from_staff, reading.state == State.VALID
        for old in self.same_day:
            is_own = old.source == reading.source == Source.CUSTOMER
            if old.state == State.REVIEW and (is_own or (by_staff and not reading.is_estimate)):
                displaced.append(Displacement(old, State.REPLACED))
            elif old.is_current and counts and (old is self.counting or self._outranks(old)):
                displaced.append(self._displacement(old))
        return displaced

    def _outranks(self, other: Reading) -> bool:
        return self.reading.evidence.rank > other.evidence.rank

    def _displacement(self, old: Reading) -> Displacement:
        reading = self.reading
        # What a handover reading covers counts again if the handover moves to another day.
        covers = reading.at_handover and not old.at_handover
        corrects = reading.evidence.is_from_staff or reading.source == old.source
        is_known = reading.decided or old.is_estimate or not (covers or self._outranks(old))
        state = State.REPLACED if old.is_estimate or (corrects and not covers) else State.OUTRANKED
        return Displacement(old, state, "" if is_known else self._dispute(reading, old))


def _check_single_rollover(reading: Reading, known: list[Reading]) -> None:
    """Refuse a reading above a later one, unless the rollover still lies between the two."""
    real = sorted(
        (r for r in known if r.state == State.VALID and not r.is_estimate), key=lambda r: r.day
    )
    for before, later in pairwise(real):
        above_later = before.day <= reading.day < later.day and reading.value > later.value
        if above_later and (reading.rolled_over or before.value <= later.value):
            cause = _(
                "Meter {meter}: the reading {value} is above the later reading {later} of {day}."
            )
            numbers = {"value": show_number(reading.value), "later": show_number(later.value)}
            raise FallingReading(
                cause.format(meter=reading.meter, day=show_date(later.day), **numbers)
            )


def billed_already(meter: Meter, day: date, invoice: str) -> BilledReadingDay:
    """Build the refusal for a reading on a day that an invoice has billed."""
    cause = _("Meter {meter}: {day} is billed already, with invoice {number}.")
    return BilledReadingDay(cause.format(meter=meter, day=show_date(day), number=invoice))


def check_value(meter: Meter, value: Decimal) -> None:
    """Refuse a value that is negative or has more digits than the meter."""
    names = {"meter": meter, "value": show_number(value), "digits": meter.digits or 12}
    if value < 0:
        raise Refusal(
            _("Meter {meter}: the reading {value} is negative.").format(**names),
            code="negative_reading",
        )
    if value >= 10 ** (meter.digits or 12):
        cause = _("Meter {meter} has {digits} digits before the decimal point, {value} has more.")
        raise Refusal(cause.format(**names), code="too_many_digits")


def check_day(reading: Reading, today: date) -> None:
    """Refuse a reading in the future, or outside the meter's time on its contract."""
    meter, day = reading.meter, reading.day
    names = {"meter": meter, "day": show_date(day)}
    if day > today:
        raise BadReadingDay(_("Meter {meter}: {day} lies in the future.").format(**names))
    # Only staff correct the opening reading.
    by_staff = reading.source == Source.STAFF or reading.decided
    first = meter.opened_on if by_staff else meter.opened_on + DAY
    if day < first:
        cause = _("Meter {meter} counts for this contract only from {first}, not on {day}.")
        raise BadReadingDay(cause.format(first=show_date(meter.opened_on + DAY), **names))
    if meter.removed_on and day > meter.removed_on:
        cause = _("Meter {meter} counts for this contract only until {last}, not on {day}.")
        raise BadReadingDay(cause.format(last=show_date(meter.removed_on), **names))
