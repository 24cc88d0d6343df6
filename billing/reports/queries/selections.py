"""Narrows contracts by what holds for them today, all within one query."""

from datetime import date

from django.db.models import BigIntegerField, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from billing.ledger.queries.open_items import overdue
from billing.models import Contract, Mandate, TariffChange
from billing.models.bank import LAPSES_AFTER_MONTHS
from common.core.periods import add_months
from tariffs.models import Network, Tariff


def narrowed(
    contracts: QuerySet[Contract],
    *,
    today: date,
    tariff: Tariff | None = None,
    network: Network | None = None,
    state: str = "",
    mandate: str = "",
    arrears: str = "",
) -> QuerySet[Contract]:
    """The contracts that meet all given conditions. An ended one counts with its last tariff."""
    if tariff or network:
        changes = TariffChange.objects.filter(contract=OuterRef("pk"), start__lte=today)
        changes = changes.exclude(contract__end__lt=F("start")).order_by("-start")
        current = Coalesce(
            Subquery(changes.values("tariff")[:1]), "tariff", output_field=BigIntegerField()
        )
        tariffs = Tariff.objects.filter(pk=tariff.pk) if tariff else Tariff.objects.all()
        tariffs = tariffs.filter(network=network) if network else tariffs
        contracts = contracts.alias(current=current).filter(current__in=tariffs.values("pk"))
    if state:
        contracts = contracts.filter(_in_state(state, today), voided=False)
    if mandate:
        contracts = contracts.filter(_with_mandate(mandate, today))
    if arrears:
        is_behind = Q(pk__in=overdue(today).order_by().values("contract"))
        contracts = contracts.filter(is_behind if arrears == "yes" else ~is_behind)
    return contracts


def _in_state(state: str, today: date) -> Q:
    ended, coming = Q(end__lt=today), Q(start__gt=today)
    return {"running": ~ended & ~coming, "coming": coming, "ended": ended}[state]


def _with_mandate(kind: str, today: date) -> Q:
    live = Mandate.objects.exclude(state=Mandate.State.REVOKED).order_by()
    if kind == "none":
        return ~Q(pk__in=live.values("contract"))
    live = live.alias(used_on=Coalesce("last_presented_on", "signed_on"))
    usable = Q(state=Mandate.State.ACTIVE, used_on__gte=add_months(today, -LAPSES_AFTER_MONTHS))
    return Q(pk__in=live.filter(usable if kind == "usable" else ~usable).values("contract"))
