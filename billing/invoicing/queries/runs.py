"""What a billing run covers, how far it has got and what its drafts add up to."""

from dataclasses import dataclass
from fractions import Fraction

from django.db.models import Count, F, Max, Q, QuerySet, Sum
from django.db.models.functions import Abs, ExtractYear

from billing.contracts.queries.by_tariff import contracts_on
from billing.invoicing.queries.information import Figures
from billing.metering.queries.facts import MeterFacts
from billing.models import Contract, Draft, InvoiceFile, Meter, Run
from common.core.numbers import Exact
from tariffs.models import Network

State = Draft.State
OUTLIER_POINTS = 25
"""How many percentage points a contract's change may lie from that of the whole run."""
TO_PAY = Sum("asked_cents", filter=Q(asked_cents__gt=0), default=0)
TO_REFUND = -Sum("asked_cents", filter=Q(asked_cents__lt=0), default=0)


def contracts_of(run: Run) -> QuerySet[Contract]:
    """The contracts that a run looks at: those on its tariffs that have begun by its end."""
    contracts = contracts_on(run.tariffs.all()).filter(start__lte=run.end)
    return contracts.filter(pk=run.contract_id) if run.contract_id else contracts


@dataclass(frozen=True)
class Totals:
    """The count and the sums of a run's drafts in one state."""

    count: int = 0
    kwh: int = 0
    gross_cents: int = 0
    balance_cents: int = 0
    newest_id: int = 0
    to_pay_cents: int = 0
    to_refund_cents: int = 0


@dataclass(frozen=True)
class RunProgress:
    """How far a run has got: its drafts' totals by state, and the number of PDFs rendered."""

    run: Run
    ready: Totals
    held: Totals
    approved: Totals
    issued: Totals
    rendered: int

    @property
    def previewing(self) -> bool:
        return self.run.cursor is not None

    @property
    def busy(self) -> bool:
        return self.previewing or bool(self.approved.count) or self.rendered < self.issued.count

    @property
    def token(self) -> str:
        """A short text that changes whenever the ready drafts do."""
        ready = self.ready
        return f"{ready.count}:{ready.gross_cents}:{ready.balance_cents}:{ready.newest_id}"


def progress_of(run: Run) -> RunProgress:
    sums = (Count("pk"), Sum("kwh"), Sum("gross_cents"), Sum("balance_cents"), Max("pk"))
    rows = run.drafts.order_by().values_list("state").annotate(*sums, pay=TO_PAY, refund=TO_REFUND)
    totals = {state: Totals(*map(int, numbers)) for state, *numbers in rows}
    pdfs = InvoiceFile.objects.filter(invoice__draft__run=run, kind=InvoiceFile.Kind.PDF)
    return RunProgress(
        run=run,
        ready=totals.get(State.READY, Totals()),
        held=totals.get(State.HELD, Totals()),
        approved=totals.get(State.APPROVED, Totals()),
        issued=totals.get(State.ISSUED, Totals()),
        rendered=pdfs.count(),
    )


def approval_token(run: Run) -> str:
    """The token by which `approve_run` tells that the ready drafts are those that staff saw."""
    return progress_of(run).token


def missing_figures(run: Run) -> list[tuple[Network, int, list[str]]]:
    """The network figures that a run's bills would lack, by network and year.

    A missing figure holds no bill.
    """
    drafts = run.drafts.exclude(state=State.ISSUED).order_by()
    spans = drafts.values_list("tariff__network", ExtractYear("start"), ExtractYear("end"))
    needed = {(network, year) for network, *years in spans.distinct() for year in years}
    networks, figures = Network.objects.in_bulk(), Figures()
    return [
        (networks[network_id], year, names)
        for network_id, year in sorted(needed)
        if (names := figures.missing(networks[network_id], year))
    ]


def change_percent(kwh: Exact, usual_kwh: int | None) -> int | None:
    """By how many percent the consumption exceeds the usual one. None if that is unknown."""
    return min(round(100 * Fraction(kwh) / usual_kwh) - 100, 10**6) if usual_kwh else None


@dataclass(frozen=True)
class RunSummary:
    """The sums and outliers of a run's drafts that are not held."""

    kwh: int
    to_pay_cents: int
    to_refund_cents: int
    change_percent: int | None
    """The change in consumption, among the contracts that have a year before."""
    outliers: QuerySet[Draft]


def summary_of(run: Run) -> RunSummary:
    """Add up a run's drafts that are not held, and find those whose change stands out."""
    drafts, compared = run.drafts.exclude(state=State.HELD), Q(usual_kwh__isnull=False)
    sums = drafts.aggregate(
        total=Sum("kwh", default=0),
        now=Sum("kwh", filter=compared, default=0),
        usual=Sum("usual_kwh"),
        pay=TO_PAY,
        refund=TO_REFUND,
    )
    change = change_percent(sums["now"], sums["usual"])
    apart = drafts.annotate(apart=Abs(F("change_percent") - (change or 0)))
    outliers = apart.filter(apart__gt=OUTLIER_POINTS).order_by("-apart", "pk")
    return RunSummary(int(sums["total"]), int(sums["pay"]), int(sums["refund"]), change, outliers)


def unread_for(draft: Draft, facts: MeterFacts) -> list[Meter]:
    """The meters that have no reading on or after their last day in the draft."""
    counted = ((meter, meter.days_within(draft.period)) for meter in facts.meters)
    return [m for m, days in counted if days and facts.readings.valid(m)[-1].day < days.end]
