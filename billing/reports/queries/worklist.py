"""What is waiting for staff."""

from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import Exists, F, OuterRef, Q

from billing.bank.queries.statements import to_assign
from billing.contracts.queries.by_tariff import contracts_on, contracts_with
from billing.contracts.queries.retention import erasable
from billing.correspondence.queries.printing import awaiting_print, letters_to_print, post_by
from billing.invoicing.queries.estimates import disproved_estimates
from billing.ledger.queries import open_items
from billing.metering.queries.attention import (
    meters_read_by_hand,
    meters_to_recalibrate,
    readings_to_review,
)
from billing.metering.queries.remote import troubled_meters
from billing.metering.queries.rounds import unread_meters, usual_day
from billing.metering.queries.vacancies import meters_before_vacancies
from billing.models import (
    BilledPeriod,
    Capacity,
    Concern,
    Contract,
    Invoice,
    Mandate,
    TariffChange,
    WaitingValue,
)
from billing.reports.queries.base_rates import missing_base_rates
from billing.reports.queries.price_tasks import PriceTasks, price_tasks
from common.core.periods import DAY, year_around
from common.models import Job, Mail, Supplier
from tariffs.models import Network, PriceSheet, Tariff
from tariffs.queries import billing_years, next_sheet_day, series_in_trouble

SHEET_LEAD = timedelta(days=45)


def _unbilled_count(tariff: Tariff, today: date) -> int:
    """Count the tariff's contracts with a period that has ended and has no standing invoice."""
    year_end = year_around(today, billing_years(tariff).on(today) or "01-01").start - DAY
    billed = BilledPeriod.objects.filter(contract=OuterRef("pk"))
    running = Q(start__lte=year_end) & ~Q(end__lt=year_end) & ~Q(taken_over_until__gte=year_end)
    running &= ~Q(Exists(billed.filter(end__gte=year_end)))
    ended = Q(end__lt=today) & ~Q(Exists(billed.filter(end=OuterRef("end"))))
    ended &= Q(taken_over_until=None) | Q(taken_over_until__lt=F("end"))
    later = BilledPeriod.objects.filter(contract=OuterRef("contract"))
    changed = TariffChange.objects.filter(start__lte=today).exclude(
        Exists(later.filter(end__gte=OuterRef("start") - DAY))
    )
    changed = changed.exclude(contract__end__lt=F("start"))
    cancelled = Invoice.objects.filter(kind=Invoice.Kind.CANCELLATION).exclude(
        Exists(later.filter(start__lte=OuterRef("end"), end__gte=OuterRef("start")))
    )
    cancelled = cancelled.exclude(contract__start__gt=F("end"))
    cancelled = cancelled.exclude(contract__end__lt=F("start")).exclude(contract__voided=True)
    interim = Q(pk__in=changed.values("contract")) | Q(pk__in=cancelled.values("contract"))
    return contracts_with(tariff, today).filter(running | ended | interim).count()


@dataclass(frozen=True)
class Worklist:
    """What waits for staff, mostly as a count for each kind of task."""

    setup: dict[str, bool]
    """The steps up to the first invoice, and whether each is done."""
    sheets_due: list[tuple[Tariff, date]]
    unbilled: int
    readings: int
    capacity_requests: list[Capacity]
    overdue: int
    refunds: int
    to_print: int
    meters: int
    failed_jobs: int
    vacancies: int = 0
    read_by_hand: int = 0
    to_assign: int = 0
    suspended_mandates: int = 0
    waiting_meters: int = 0
    index_problems: int = 0
    troubled_meters: int = 0
    refused_mails: int = 0
    unread_meters: int = 0
    concerns: int = 0
    erasable: int = 0
    post_by: date | None = None
    """The last day on which the oldest waiting letter can go out and keep its due date."""
    missing_base_rates: tuple[date, ...] = ()
    """The first day of each half-year whose base rate of interest is needed and not known."""
    prices: tuple[PriceTasks, ...] = ()
    disproved_estimates: int = 0

    @property
    def setting_up(self) -> bool:
        return not all(self.setup.values())


def worklist(today: date) -> Worklist:
    tariffs = list(Tariff.objects.all())
    due = []
    for tariff in tariffs:
        day = next_sheet_day(tariff)
        if day and day <= today + SHEET_LEAD:
            supplied = contracts_on([tariff]).exclude(end__lt=day).exists()
            due += [(tariff, day)] if supplied or day >= today else []
    requests = Capacity.objects.filter(state=Capacity.State.REQUESTED)
    return Worklist(
        setup={
            "supplier": Supplier.objects.exists(),
            "network": Network.objects.exists(),
            "tariff": PriceSheet.objects.published().exists(),
            "contracts": Contract.objects.exists(),
            "invoice": Invoice.objects.exists(),
        },
        sheets_due=sorted(due, key=lambda pair: pair[1]),
        prices=tuple(filter(None, (price_tasks(tariff, today) for tariff in tariffs))),
        unbilled=sum(_unbilled_count(tariff, today) for tariff in tariffs),
        readings=readings_to_review().count(),
        capacity_requests=list(requests.select_related("contract__customer")[:20]),
        overdue=open_items.overdue(today).count(),
        refunds=open_items.items(credits=True).exclude(open_items.with_the_bank()).count(),
        to_print=awaiting_print().count() + letters_to_print().count(),
        to_assign=to_assign().count(),
        suspended_mandates=Mandate.objects.filter(state=Mandate.State.SUSPENDED).count(),
        meters=meters_to_recalibrate(today).count(),
        disproved_estimates=len(set(disproved_estimates().values())),
        vacancies=meters_before_vacancies().count(),
        read_by_hand=meters_read_by_hand(today).count(),
        waiting_meters=WaitingValue.objects.values("lookup").distinct().count(),
        troubled_meters=troubled_meters(today).count(),
        index_problems=len(series_in_trouble(tariffs)),
        refused_mails=Mail.objects.filter(needs_look=True).count(),
        unread_meters=unread_meters(usual_day(today), today).count(),
        concerns=Concern.objects.filter(state=Concern.State.OPEN).count(),
        erasable=erasable(today).count(),
        post_by=post_by(),
        missing_base_rates=missing_base_rates(today),
        failed_jobs=Job.objects.filter(failures__gt=0).count(),
    )
