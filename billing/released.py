"""What released programs may call, and today's code has no use for.

Only `common.aliases` leads here. The classes hold members that their namesakes have lost.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, fields
from datetime import date, timedelta
from decimal import Decimal
from functools import wraps
from inspect import signature
from typing import Any

from django.db.models import Max, OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce
from django.utils import timezone

from billing.engine.supply import MeterState
from billing.invoicing.operations import issuing
from billing.invoicing.queries import boundaries, next_instalments, outdated
from billing.invoicing.queries.facts import BillFacts
from billing.invoicing.queries.invoices import with_due_day
from billing.ledger import notices
from billing.ledger.operations.payments import undo_payment
from billing.ledger.operations.posting import mark_changed
from billing.ledger.queries.accounts import MAX_CENTS, book_of, open_cents_of
from billing.ledger.queries.dues import Dues
from billing.ledger.queries.marks import BEARING
from billing.ledger.queries.paying import CustomerStatement
from billing.ledger.standing import Open
from billing.ledger.states import State, state_of
from billing.metering.operations import readings
from billing.metering.queries import consumption
from billing.metering.queries.facts import MeterFacts
from billing.metering.queries.meters import contradicted_among
from billing.models import (
    Announcement,
    BankOrder,
    BilledPeriod,
    Capacity,
    Contract,
    InstalmentPlan,
    Invoice,
    Mandate,
    Meter,
    OpenItem,
    Pause,
    Payment,
    Reading,
)
from billing.reports.queries import overview
from billing.reports.queries.forecast import Forecast
from common.audit import entries_about
from common.core.periods import Period
from common.models import Supplier
from tariffs.models import Tariff

SET_OFF = "set-off:"
"""How release 1.0 marked the halves of a set-off. `Payment.origin` does that now."""


def with_open_cents(invoices: QuerySet[Invoice]) -> QuerySet[Invoice]:
    """Adds `open_cents`, from the open items as they were last booked."""
    items = OpenItem.objects.filter(invoice=OuterRef("pk")).order_by().values("invoice")
    total = Subquery(items.annotate(total=Sum("cents")).values("total"))
    return with_due_day(invoices).annotate(open_cents=Coalesce(total, 0))


def open_items(*, refunds: bool) -> QuerySet[Invoice]:
    """Invoices with money still to come, or those with money to pay back."""
    standing = with_open_cents(Invoice.objects.standing())
    return standing.filter(Q(open_cents__lt=0) if refunds else Q(open_cents__gt=0)).order_by(
        "due_on", "pk"
    )


def carried_over(facts: BillFacts, period: Period | None) -> list[Payment]:
    """Money paid on cancelled invoices that this period's bill takes over."""
    taken = facts.settlement(period).taken_over(MAX_CENTS) if period else []
    return [item.payment for item, _cents in taken if item.payment]


def with_open_amounts(invoices: Iterable[Invoice], today: date) -> list[Invoice]:
    """Adds `open_cents` as of today, for the few contracts of one page."""
    invoices = list(invoices)
    amounts = open_cents_of(invoices, today)
    for invoice in invoices:
        invoice.open_cents = amounts[invoice.pk]  # type: ignore[attr-defined]
    return invoices


def current_invoice(invoice: Invoice) -> Invoice:
    """The invoice that a payment naming this one goes to, after any corrections."""
    invoice = invoice.cancels or invoice
    standing = Invoice.objects.standing().filter(contract=invoice.contract_id)
    return standing.filter(start__lte=invoice.start, end__gte=invoice.start).first() or invoice


def settle_leftovers(contract_ids: Collection[int]) -> None:
    """Money that no later bill can deduct becomes a credit with the next posting."""
    mark_changed(contract_ids)


def change_mark(contract: Contract, today: date) -> tuple[object, ...]:
    """Moves with each operation on the contract, each booking and each change of its prices.

    Of a remote meter's routine values, only the last week's move it. New VAT rates do not.
    """
    logged = entries_about(contract, contract.customer).values_list("pk", "at").first()
    booked = contract.entries.aggregate(last=Max("pk"))["last"]
    recent = Reading.objects.filter(meter__contract=contract, day__gte=today - timedelta(7))
    values = list(recent.values_list("pk", "value"))
    return logged, booked, values, *Tariff.objects.order_by("pk").values_list("stamp", flat=True)


def with_limits(meters: QuerySet[Meter]) -> QuerySet[Meter]:
    own = {"contract": OuterRef("contract")}
    agreed = Capacity.objects.filter(state=Capacity.State.AGREED, **own).order_by("-start")
    return meters.annotate(
        billed_until=Subquery(
            BilledPeriod.objects.filter(**own).order_by("-end").values("end")[:1]
        ),
        kw=Subquery(agreed.values("kw")[:1]),
    ).order_by()


def with_readings(meters: QuerySet[Meter]) -> QuerySet[Meter]:
    """Return the meters as they are, since a `ReadingLoader` needs no preparation."""
    return meters


def load_all(meter: Meter) -> None:
    """Do nothing, since a meter's own properties always read all of its readings."""


def contradicted_estimates(meter: Meter, later: MeterState | None = None) -> list[Reading]:
    return contradicted_among(meter.valid_readings, meter, later)


def is_measured(meters: list[Meter], period: Period) -> bool:
    return all(consumption.is_measured(MeterFacts.of(m.contract_id), period, [m]) for m in meters)


def _with_old_keyword(function: Callable[..., Any], old: str, new: str) -> Callable[..., Any]:
    """Wrap a function so that one of its parameters has the name that it was released with."""

    @wraps(function)
    def call(*args: Any, **options: Any) -> Any:
        return function(*args, **{new if key == old else key: v for key, v in options.items()})

    today = signature(function)
    parameters = [p.replace(name=old) if p.name == new else p for p in today.parameters.values()]
    call.__signature__ = today.replace(parameters=parameters)  # type: ignore[attr-defined]
    return call


billed_usage = _with_old_keyword(boundaries.billed_usage, "claim", "billed")
billed_state = _with_old_keyword(boundaries.billed_state, "claim", "billed")
states_for = _with_old_keyword(boundaries.states_for, "claims", "billed_periods")
recalculated = _with_old_keyword(outdated.recalculated, "claim", "billed")
still_fits = _with_old_keyword(outdated.still_fits, "claim", "billed")
is_disproved = _with_old_keyword(outdated.is_disproved, "claim", "billed")
compose = _with_old_keyword(issuing.compose, "found", "preview")
issue_invoice = _with_old_keyword(issuing.issue_invoice, "found", "preview")
next_instalment = _with_old_keyword(next_instalments.next_instalment, "found", "preview")
store = _with_old_keyword(readings.store, "found", "assessment")


@dataclass(frozen=True)
class Overview:
    """The customer's overview, with its forecast under the name `outlook`."""

    running: bool
    capacity_kw: Decimal | None
    coming_capacity: Capacity | None
    plan: InstalmentPlan | None
    meters: list[Meter]
    to_read: tuple[Period, list[Meter]] | None
    outlook: Forecast | None
    months: list[consumption.MonthUse]
    latest_invoice: Invoice | None
    open_invoices: list[Invoice]
    account: CustomerStatement | None = None


def overview_of(facts: BillFacts, supplier: Supplier, today: date) -> Overview:
    seen = overview.overview_of(facts, supplier, today)
    with_open_amounts(facts.book.invoices, today)
    same = [field.name for field in fields(Overview) if field.name != "outlook"]
    return Overview(outlook=seen.forecast, **{name: getattr(seen, name) for name in same})


class MeterMembers:
    """From the time when a loader kept some of a meter's readings on the meter itself."""

    some_readings = loader = None

    @property
    def loaded_readings(self: Any) -> list[Reading]:
        return list(self.readings.all())

    @property
    def is_daily(self: Any) -> bool:
        return bool(self.readings.filter(routine=True).exists())

    def load_days(self, days: Iterable[date]) -> None:
        """Do nothing, since every reading is at hand."""

    def load_around(self, day: date) -> None:
        """Do nothing, since every reading is at hand."""


class PaymentMembers:
    """From the time when a payment could be deleted."""

    def delete(self: Any, *args: Any, **options: Any) -> tuple[int, dict[str, int]]:
        """Undo the payment by a counter entry, since the ledger only grows."""
        undo_payment(payment=self, reason="", today=timezone.localdate(), actor=None)
        return 1, {Payment._meta.label: 1}


LIVE = BEARING
Exported = dict[str, Counter[str]]


class DuesMembers:
    """What `Dues` knew before `state_of` decided it."""

    @property
    def pending_keys(self: Any) -> set[str]:
        """The keys of the claims and credits that are with the bank."""
        return {order.key for order in self.orders(BankOrder.State.PENDING)}

    def pause_of(self: Any, key: str, today: date) -> Pause | None:
        """A running pause of the claim with this key, or of the whole contract."""
        running = (p for p in self.book.marks.pauses if (p.until or date.max) >= today)
        return next((pause for pause in running if pause.key in ("", key)), None)


def collectable(dues: Dues, due_by: date) -> Iterator[tuple[Open, int]]:
    """The claims due by a day that are neither with the bank nor waiting for a correction."""
    states = (State.DUE, State.UNTOLD, State.DISPUTED, State.IN_PLAN)
    for claim in state_of(dues.book, date.max).owed(*states):
        if claim.due_on <= due_by and not claim.quiet:
            yield claim, claim.cents


def announcement_of(dues: Dues, mandate: Mandate, one: Open, cents: int) -> Announcement | None:
    """The announcement that covers the debit of an open item, if there is one."""
    return notices.announcement_for(dues.book, one.item, cents)


def monthly_announcement(mandate: Mandate, day: date, cents: int) -> Announcement | None:
    """The announcement of a monthly amount that covers an instalment of this day and amount."""
    book = book_of(mandate.contract, date.min)
    book.marks.announcements = list(mandate.announcements.all())
    return notices.monthly_notice(book, day, cents)


def unannounced_plan(dues: Dues, mandate: Mandate, today: date) -> list[tuple[date, int]]:
    """The first day of each monthly amount ahead that the customer has not been told of."""
    return notices.unannounced_instalments(dues.book, today)


class BookingMembers:
    """What Django gave `Booking` while each had a time of export."""

    def get_next_by_exported_at(self: Any, **filters: Any) -> Any:
        field = self._meta.get_field("exported_at")
        return self._get_next_or_previous_by_FIELD(field, is_next=True, **filters)

    def get_previous_by_exported_at(self: Any, **filters: Any) -> Any:
        field = self._meta.get_field("exported_at")
        return self._get_next_or_previous_by_FIELD(field, is_next=False, **filters)
