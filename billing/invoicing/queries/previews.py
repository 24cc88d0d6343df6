"""What a contract would be billed, or why it is held."""

import hashlib
import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import takewhile

from django.db import Error
from django.utils.translation import gettext as _
from pydantic import TypeAdapter

from billing.engine.bill import Bill
from billing.engine.calculation import calculate
from billing.engine.metering import FallingReading, MissingReading, on_dial
from billing.engine.supply import MeterHistory, MeterState, Supply
from billing.formats.printed import Buyer
from billing.invoicing.queries import holds
from billing.invoicing.queries.facts import BillFacts
from billing.ledger.claims import catch_up
from billing.metering.queries.meters import HandoverMismatch
from billing.models import Draft, Invoice, Meter
from common.core.countries import GERMANY
from common.core.errors import Refusal
from common.core.numbers import round_to
from common.core.periods import DAY, Period, Timeline
from tariffs.engine.clauses import MissingPrice
from tariffs.models import Tariff
from tariffs.queries import price_book

logger = logging.getLogger(__name__)
Hold = Draft.Hold
_HOLDS = {
    MissingReading: Hold.READING,
    FallingReading: Hold.METER,
    HandoverMismatch: Hold.METER,
    MissingPrice: Hold.PRICE,
}
MOST_CENTS = 10**12
"""The limit for a bill. More is a slip, and its sums would overflow the database's integers."""
FINGERPRINT = "2:"
_APPROVED = TypeAdapter(tuple[Bill, Buyer, int])


@dataclass(frozen=True)
class Preview:
    """One period of a contract as it would be billed now: its bill, its hold, or both."""

    facts: BillFacts
    supply: Supply
    bill: Bill | None = None
    hold: str = ""
    reason: str = ""
    usual_kwh: int | None = None

    @property
    def period(self) -> Period:
        return self.supply.period

    @property
    def tariff(self) -> Tariff:
        return self.facts.tariff_on(self.period.start)

    @property
    def buyer(self) -> Buyer:
        contract = self.facts.contract
        forwarding = contract.forwarding if self.period.end == contract.end else None
        return Buyer(
            address=forwarding or contract.recipient,
            customer_number=contract.customer.number,
            contract_number=contract.number,
            site=contract.address_of(""),
            email=contract.customer.email,
            leitweg_id=contract.leitweg_id,
        )

    @property
    def opening_cents(self) -> int:
        return self.facts.settlement(self.period).opening_cents

    def asked_cents(self, issued_on: date, due_on: date) -> int:
        """What the invoice would have as `InvoiceContent.asked_cents`. Negative for a refund."""
        if self.bill is None:
            return 0
        settlement, opening_cents = self.facts.settlement(self.period), self.opening_cents
        owed_cents = self.bill.balance_cents + opening_cents
        trial = Invoice(
            start=self.period.start,
            end=self.period.end,
            issued_on=issued_on,
            due_on=due_on,
            gross_cents=self.bill.gross_cents,
            paid_cents=self.bill.paid_cents,
            opening_cents=opening_cents,
        )
        settled_cents = sum(cents for _item, cents in settlement.taken_over(owed_cents))
        return owed_cents - settled_cents - sum(settlement.held_back(trial))

    @property
    def fingerprint(self) -> str:
        """A hash of all that the invoice prints or calculates. The e-mail address is neither."""
        if self.bill is None:
            return ""
        buyer = replace(self.buyer, email="")
        # Germany is left out, so that drafts from before addresses had a country still match.
        places = {"address": buyer.address, "site": buyer.site}
        german = {name: {"country"} for name, place in places.items() if place.country == GERMANY}
        approved = _APPROVED.dump_json((self.bill, buyer, self.opening_cents), exclude={1: german})
        return FINGERPRINT + hashlib.sha256(approved).hexdigest()[:60]

    def matches(self, draft: Draft) -> bool:
        """Whether this is still the bill that the draft showed."""
        if self.bill is None or draft.fingerprint.startswith(FINGERPRINT):
            return self.bill is not None and self.fingerprint == draft.fingerprint
        # Release 1.0 took its fingerprints otherwise. What staff saw of its drafts were the sums.
        sums = (int(round_to(self.bill.kwh, 0)), self.bill.gross_cents, self.bill.balance_cents)
        return sums == (draft.kwh, draft.gross_cents, draft.balance_cents)

    def closing_states(self) -> dict[Meter, MeterState]:
        """The state at which the bill closes each meter, as its dial would show it."""
        if self.bill is None:
            return {}
        counting = [meter for meter in self.facts.meters if meter.days_within(self.period)]
        return {
            meter: on_dial(self.bill.edge(usage, usage.period.end), meter.digits)
            for meter, usage in zip(counting, self.bill.meters, strict=True)
        }

    def new_estimates(self) -> list[tuple[Meter, MeterState]]:
        """The estimates that issuing would store, for the next bill to open from."""
        return [
            (meter, state)
            for meter, state in self.closing_states().items()
            if state.is_estimate and not self.facts.readings.on(meter, state.day)
        ]


def preview(
    facts: BillFacts,
    period: Period,
    vat_rates: Timeline[Decimal],
    *,
    estimate: bool = False,
    after: Preview | None = None,
) -> Preview:
    """Calculate a period's bill without saving anything. What prevents it becomes a hold.

    `after` is the preview of the period before, if that is still to be issued.
    """
    supply = facts.supply(period, estimate=estimate)
    if after and after.period.end + DAY != period.start:
        after = None
    if after:
        supply = replace(supply, meters=tuple(_opening_from(after, supply)))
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


def preview_of_draft(draft: Draft, facts: BillFacts, today: date) -> Preview:
    """Calculate a draft's bill again, from today's data."""
    catch_up(facts.book, today)
    return preview(facts, draft.period, facts.rates(), estimate=draft.estimate)


def _opening_from(before: Preview, supply: Supply) -> Iterator[MeterHistory]:
    """The meters' histories, with the closing states of the bill before as if it were issued."""
    closing = before.closing_states()
    for meter, seen in zip(before.facts.meters, supply.meters, strict=True):
        states = {state.day: state for state in seen.readings}
        # An estimate that the bill before opens from is not stored yet either.
        earlier = before.supply.meters[before.facts.meters.index(meter)].readings
        states = {state.day: state for state in earlier if state.is_estimate} | states
        if state := closing.get(meter):
            states.setdefault(state.day, state)
        yield replace(seen, readings=tuple(states[day] for day in sorted(states)))


def _calculated(result: Preview, vat_rates: Timeline[Decimal], before: Bill | None) -> Preview:
    facts, period = result.facts, result.period
    if reason := holds.awaited_review(facts, period):
        return replace(result, hold=Hold.REVIEW, reason=reason)
    holds.require_sound_estimates(facts, period)
    bill = calculate(result.supply, price_book(result.tariff), vat_rates)
    holds.require_seamless_handovers(facts, bill)
    if abs(bill.gross_cents) >= MOST_CENTS or bill.kwh >= MOST_CENTS:
        raise Refusal(
            _("The amount is too large to be right. Check the readings and prices."),
            code="amount_out_of_range",
        )
    doubts = holds.doubts_about(facts, bill, before)
    reasons = [*doubts.values(), *holds.notes_on(facts, bill)]
    if usual := holds.year_before_kwh(facts, bill, before):
        result = replace(result, usual_kwh=round(sum(usual)) or None)
    return replace(result, bill=bill, hold=next(iter(doubts), ""), reason="\n".join(reasons))


def failure_reason(error: Exception) -> str:
    """The reason that staff see for an unexpected error. It names only the error's type."""
    return _("The calculation failed ({error}).").format(error=type(error).__name__)


def due_previews(
    facts: BillFacts,
    *,
    end: date,
    today: date,
    tariff_ids: set[int],
    vat_rates: Timeline[Decimal],
    estimate: bool = False,
    estimate_from: Mapping[date, bool] | None = None,
) -> Iterator[Preview]:
    """Preview each unbilled period up to `end`. One without a bill holds those after it."""
    blocked, latest = False, None
    catch_up(facts.book, today)
    for period in takewhile(lambda period: period.end <= end, facts.open_periods()):
        if facts.tariff_on(period.start).pk not in tariff_ids:
            blocked = True
        elif blocked or period.end > today:
            reason = earlier_period_reason() if blocked else _("The period has not ended yet.")
            yield Preview(facts, facts.supply(period), hold=Hold.WAITING, reason=reason)
        else:
            asked = estimate or (estimate_from or {}).get(period.start, False)
            latest = preview(facts, period, vat_rates, estimate=asked, after=latest)
            blocked = latest.bill is None
            yield latest


def earlier_period_reason() -> str:
    return _("An earlier period must be billed first.")
