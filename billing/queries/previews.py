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

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _
from pydantic import TypeAdapter

from billing.content import Buyer
from billing.engine.bill import Bill
from billing.engine.calculation import calculate
from billing.engine.metering import FallingReading, MissingReading
from billing.engine.plausibility import LEAST_HISTORY_DAYS, doubt_about
from billing.engine.supply import Supply
from billing.engine.weights import Weights
from billing.models import Contract, Draft, Invoice, Reading, TariffChange
from billing.queries.facts import Facts
from tariffs import queries as tariff_queries
from tariffs.engine.clauses import MissingPrice
from tariffs.engine.errors import Refusal
from tariffs.engine.periods import DAY, Period, Timeline
from tariffs.engine.text import show_date
from tariffs.models import Tariff
from tariffs.queries import price_book

logger = logging.getLogger(__name__)
Hold = Draft.Hold
_HOLDS = {MissingReading: Hold.READING, FallingReading: Hold.METER, MissingPrice: Hold.PRICE}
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


def contracts_on(tariffs: QuerySet[Tariff] | list[Tariff]) -> QuerySet[Contract]:
    """Contracts that have or had one of the tariffs."""
    changed = TariffChange.objects.filter(tariff__in=tariffs).values("contract")
    return Contract.objects.filter(Q(tariff__in=tariffs) | Q(pk__in=changed))


def preview(
    facts: Facts, period: Period, vat_rates: Timeline[Decimal], *, estimate: bool = False
) -> Preview:
    result = Preview(facts, facts.supply(period, estimate=estimate))
    if doubtful := _reading_in_review(facts, period):
        text = _("The reading of meter {meter} of {day} awaits review: {doubt}")
        names = {"meter": doubtful.meter, "day": show_date(doubtful.day), "doubt": doubtful.doubt}
        return replace(result, hold=Hold.REVIEW, reason=text.format(**names))
    try:
        bill = calculate(result.supply, price_book(result.tariff), vat_rates)
    except Refusal as refusal:
        return replace(result, hold=_HOLDS.get(type(refusal), Hold.CONTRACT), reason=str(refusal))
    except ArithmeticError as error:
        logger.exception("Contract %s could not be calculated.", facts.contract.pk)
        text = _("The calculation failed ({error}).").format(error=type(error).__name__)
        return replace(result, hold=Hold.CONTRACT, reason=text)
    doubts = {Hold.IMPLAUSIBLE: _doubt(facts, bill), Hold.PROVISIONAL: provisional_note(bill)}
    hold = next((hold for hold, doubt in doubts.items() if doubt), "")
    return replace(result, bill=bill, hold=hold, reason="\n".join(filter(None, doubts.values())))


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
    blocked = False
    for period in takewhile(lambda period: period.end <= end, facts.open_periods()):
        if facts.tariff_on(period.start).pk not in tariff_ids:
            blocked = True
        elif blocked or period.end > today:
            reason = earlier_period_reason() if blocked else _("The period has not ended yet.")
            yield Preview(facts, facts.supply(period), hold=Hold.WAITING, reason=reason)
        else:
            asked = estimate or (estimate_from or {}).get(period.start, False)
            found = preview(facts, period, vat_rates, estimate=asked)
            blocked = found.bill is None
            yield found


def outdated_invoices(facts: Facts) -> list[Invoice]:
    """Standing invoices whose lines would come out otherwise with today's prices and data."""
    outdated, rates = [], tariff_queries.vat_rates()
    for claim in facts.claims:
        billed = sum(ln.net_cents for ln in claim.invoice.content.bill.lines if ln.per != "once")
        book = price_book(facts.tariff_on(claim.start))
        with suppress(Refusal):
            if calculate(facts.supply(claim.period), book, rates).net_cents != billed:
                outdated.append(claim.invoice)
    return outdated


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


def _doubt(facts: Facts, bill: Bill) -> str:
    period, weights = bill.period, Weights(bill.degree_days)
    readings = (reading for meter in facts.meters for reading in meter.valid_readings)
    if any(reading.doubt and reading.day >= period.start for reading in readings):
        return ""  # Staff have looked at this consumption already.
    usual = None
    if (claim := facts.claim_before(period)) and claim.period.days >= LEAST_HISTORY_DAYS:
        usual = claim.invoice.heat_kwh / weights.of(claim.period) * weights.of(period)
    elif period.start == facts.contract.first_billable_day and facts.contract.previous_year_kwh:
        usual = Fraction(facts.contract.previous_year_kwh, 1000) * weights.of(period)
    most_kw = max((kw for _start, kw in bill.capacity_kw), default=None)
    return doubt_about(bill.heat_kwh, usual, period.days, most_kw)
