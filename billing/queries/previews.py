"""What a contract would be billed, or why it is held."""

import hashlib
import logging
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import takewhile

from django.db import Error
from django.db.models import BigIntegerField, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _
from pydantic import TypeAdapter

from billing.engine.bill import Bill
from billing.engine.calculation import calculate
from billing.engine.metering import FallingReading, MissingReading
from billing.engine.plausibility import LEAST_HISTORY_DAYS, doubt_about
from billing.engine.supply import MeterState, Supply
from billing.engine.weights import Weights
from billing.formats.printed import Buyer
from billing.models import Contract, Draft, Invoice, Meter, Reading, TariffChange
from billing.queries.facts import Facts
from billing.queries.meters import contradicted_estimates, reading_on
from common.core.errors import Refusal
from common.core.periods import DAY, Period, Timeline
from common.core.text import show_date, show_number
from tariffs import queries as tariff_queries
from tariffs.engine.clauses import MissingPrice
from tariffs.models import Tariff
from tariffs.queries import price_book

logger = logging.getLogger(__name__)
Hold = Draft.Hold
_HOLDS = {MissingReading: Hold.READING, FallingReading: Hold.METER, MissingPrice: Hold.PRICE}
MOST_CENTS = 10**12
"""A larger bill is a slip, and sums of such bills would overflow the database's integers."""
_APPROVED = TypeAdapter(tuple[Bill, Buyer, int])


@dataclass(frozen=True)
class Preview:
    facts: Facts
    supply: Supply
    bill: Bill | None = None
    hold: str = ""
    reason: str = ""

    @property
    def period(self) -> Period:
        return self.supply.period

    @property
    def tariff(self) -> Tariff:
        return self.facts.tariff_on(self.period.start)

    @property
    def buyer(self) -> Buyer:
        contract = self.facts.contract
        return Buyer(
            address=contract.recipient,
            customer_number=contract.customer.number,
            contract_number=contract.number,
            site=contract.address_of(""),
            email=contract.customer.email,
            leitweg_id=contract.leitweg_id,
        )

    @property
    def opening_cents(self) -> int:
        contract = self.facts.contract
        return contract.opening_balance_cents * (self.period.start == contract.first_billable_day)

    @property
    def fingerprint(self) -> str:
        if self.bill is None:
            return ""
        approved = _APPROVED.dump_json((self.bill, self.buyer, self.opening_cents))
        return hashlib.sha256(approved).hexdigest()

    def new_estimates(self) -> list[tuple[Meter, MeterState]]:
        """The estimates that issuing would store, for the next bill to open from."""
        if self.bill is None:
            return []
        pairs = zip(self.facts.meters, self.supply.meters, strict=True)
        counting = [(meter, seen) for meter, seen in pairs if seen.days_within(self.period)]
        return [
            (meter, usage.estimate.reading)
            for (meter, seen), usage in zip(counting, self.bill.meters, strict=True)
            if usage.estimate and seen.readings[-1].day < usage.period.end
        ]


def contracts_on(tariffs: QuerySet[Tariff] | list[Tariff]) -> QuerySet[Contract]:
    """Contracts that have or had one of the tariffs."""
    changed = TariffChange.objects.filter(tariff__in=tariffs).values("contract")
    return Contract.objects.filter(Q(tariff__in=tariffs) | Q(pk__in=changed))


def contracts_with(tariff: Tariff, day: date) -> QuerySet[Contract]:
    """Contracts whose tariff it is on a day, or was when they ended."""
    changes = TariffChange.objects.filter(contract=OuterRef("pk"), start__lte=day)
    latest = Subquery(changes.order_by("-start").values("tariff")[:1])
    current = Coalesce(latest, "tariff", output_field=BigIntegerField())
    return contracts_on([tariff]).alias(current=current).filter(current=tariff.pk)


def preview(
    facts: Facts,
    period: Period,
    vat_rates: Timeline[Decimal],
    *,
    estimate: bool = False,
    after: Preview | None = None,
) -> Preview:
    """`after` is the bill of the period before, if that is still to be issued."""
    supply = facts.supply(period, estimate=estimate)
    if after and after.period.end + DAY != period.start:
        after = None
    if after:
        estimates = dict(after.new_estimates())
        meters = (
            replace(seen, readings=(*seen.readings, estimates[meter]))
            if meter in estimates
            else seen
            for meter, seen in zip(facts.meters, after.supply.meters, strict=True)
        )
        supply = replace(supply, meters=tuple(meters))
    result = Preview(facts, supply)
    try:
        return _calculated(result, vat_rates, after.bill if after else None)
    except Refusal as refusal:
        return replace(result, hold=_HOLDS.get(type(refusal), Hold.CONTRACT), reason=str(refusal))
    except Error:
        raise
    except Exception as error:
        # One bad contract never stops a run.
        logger.exception("Contract %s could not be calculated.", facts.contract.pk)
        return replace(result, hold=Hold.CONTRACT, reason=failure_reason(error))


def _calculated(result: Preview, vat_rates: Timeline[Decimal], before: Bill | None) -> Preview:
    facts, period = result.facts, result.period
    if doubtful := _reading_in_review(facts, period):
        text = _("The reading of meter {meter} of {day} awaits review: {doubt}")
        names = {"meter": doubtful.meter, "day": show_date(doubtful.day), "doubt": doubtful.doubt}
        return replace(result, hold=Hold.REVIEW, reason=text.format(**names))
    _require_sound_estimates(facts, period)
    bill = calculate(result.supply, price_book(result.tariff), vat_rates)
    _require_same_weights(facts, bill)
    if abs(bill.gross_cents) >= MOST_CENTS or bill.kwh >= MOST_CENTS:
        raise Refusal(_("The amount is too large to be right. Check the readings and prices."))
    doubts = {
        Hold.IMPLAUSIBLE: _doubt(facts, bill, before),
        Hold.PROVISIONAL: provisional_note(bill),
    }
    hold = next((hold for hold, doubt in doubts.items() if doubt), "")
    return replace(result, bill=bill, hold=hold, reason="\n".join(filter(None, doubts.values())))


def _require_sound_estimates(facts: Facts, period: Period) -> None:
    """A bill must not open from, or close on, an estimate that a real reading has disproved."""
    for meter in facts.meters:
        for estimate in contradicted_estimates(meter):
            days = [reading.day for reading in meter.valid_readings]
            opening = max((day for day in days if day < period.start), default=period.start)
            if not opening <= estimate.day <= period.end:
                continue
            cause = _("Meter {meter}: a real reading contradicts the estimate {value} of {day}.")
            value, day = show_number(estimate.value), show_date(estimate.day)
            if claim := facts.claim_using(meter, estimate.day):
                remedy = _("Correct invoice {number} first.").format(number=claim.invoice.number)
            else:
                remedy = _("Remove the estimate.")
            raise FallingReading(cause.format(meter=meter, value=value, day=day), remedy)


def _require_same_weights(facts: Facts, bill: Bill) -> None:
    """Two bills that share a step under different degree days would not add up to the step."""
    end = bill.period.end
    following = price_book(facts.tariff_on(end + DAY)).terms_on(end + DAY)
    if Weights.for_heat(following.degree_days) == Weights(bill.degree_days):
        return
    for meter in facts.meters:
        spans_end = meter.opened_on < end < meter.valid_readings[-1].day
        if meter.kind == "heat" and spans_end and not reading_on(meter, end):
            cause = _(
                "Meter {meter} needs a reading or an estimated figure for {day}, "
                "as other degree days apply from the next day."
            )
            raise MissingReading(cause.format(meter=meter, day=show_date(end)))


def failure_reason(error: Exception) -> str:
    return _("The calculation failed ({error}).").format(error=type(error).__name__)


def due_previews(
    facts: Facts,
    *,
    end: date,
    today: date,
    tariff_ids: set[int],
    vat_rates: Timeline[Decimal],
    estimate: bool = False,
    estimate_from: Mapping[date, bool] | None = None,
) -> Iterator[Preview]:
    """Each period that is due by `end`. One that cannot be calculated holds those after it."""
    blocked, found = False, None
    for period in takewhile(lambda period: period.end <= end, facts.open_periods()):
        if facts.tariff_on(period.start).pk not in tariff_ids:
            blocked = True
        elif blocked or period.end > today:
            reason = earlier_period_reason() if blocked else _("The period has not ended yet.")
            yield Preview(facts, facts.supply(period), hold=Hold.WAITING, reason=reason)
        else:
            asked = estimate or (estimate_from or {}).get(period.start, False)
            found = preview(facts, period, vat_rates, estimate=asked, after=found)
            blocked = found.bill is None
            yield found


def outdated_invoices(facts: Facts) -> list[Invoice]:
    """Standing invoices whose lines would come out otherwise with today's prices and data."""
    rates = tariff_queries.vat_rates()
    outdated = {
        facts.claim_using(meter, estimate.day)
        for meter in facts.meters
        for estimate in contradicted_estimates(meter)
    }
    if facts.claims and facts.charges(None):
        outdated.add(facts.claims[-1])
    for claim in facts.claims:
        billed = sum(ln.net_cents for ln in claim.invoice.content.bill.lines if ln.per != "once")
        book = price_book(facts.tariff_on(claim.start))
        with suppress(Refusal):
            if calculate(facts.supply(claim.period), book, rates).net_cents != billed:
                outdated.add(claim)
    return [claim.invoice for claim in facts.claims if claim in outdated]


def earlier_period_reason() -> str:
    return _("An earlier period must be billed first.")


def provisional_note(bill: Bill) -> str:
    text = _("The price of {label} from {day} is provisional.")
    notes = (
        text.format(label=price.component.label, day=show_date(price.start))
        for price in bill.provisional_prices
    )
    return " ".join(dict.fromkeys(notes))


def _reading_in_review(facts: Facts, period: Period) -> Reading | None:
    for meter in facts.meters:
        closing = min(
            (r.day for r in meter.valid_readings if r.day >= period.end), default=date.max
        )
        for reading in meter.readings.all():
            if (
                reading.state == Reading.State.REVIEW
                and period.start - DAY <= reading.day < closing
            ):
                return reading
    return None


def _confirmed(meter: Meter, period: Period) -> bool:
    """Whether staff have accepted an unusual reading that bears on the period."""
    readings = meter.valid_readings
    closing = min((r.day for r in readings if r.day >= period.end), default=period.end)
    return any(reading.doubt and period.start <= reading.day <= closing for reading in readings)


def _doubt(facts: Facts, bill: Bill, before: Bill | None) -> str:
    period, weights = bill.period, Weights(bill.degree_days)
    if any(meter.kind == "heat" and _confirmed(meter, period) for meter in facts.meters):
        return ""
    usual, claim = None, facts.claim_before(period)
    last = claim.invoice if claim else before
    if last and last.period.days >= LEAST_HISTORY_DAYS and weights.of(last.period):
        usual = last.heat_kwh / weights.of(last.period) * weights.of(period)
    elif period.start == facts.contract.first_billable_day and facts.contract.previous_year_kwh:
        usual = Fraction(facts.contract.previous_year_kwh, 1000) * weights.of(period)
    most_kw = max((kw for _start, kw in bill.capacity_kw), default=None)
    return doubt_about(bill.heat_kwh, usual, period.days, most_kw)
