"""Selects contracts by their tariff."""

from datetime import date

from django.db.models import BigIntegerField, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from billing.models import Contract, TariffChange
from tariffs.models import Tariff


def contracts_on(tariffs: QuerySet[Tariff] | list[Tariff]) -> QuerySet[Contract]:
    """Contracts that have or had one of the tariffs."""
    changed = TariffChange.objects.filter(tariff__in=tariffs).values("contract")
    return Contract.objects.filter(Q(tariff__in=tariffs) | Q(pk__in=changed), voided=False)


def contracts_with(tariff: Tariff, day: date) -> QuerySet[Contract]:
    """Contracts whose tariff it is on a day, or was when they ended."""
    changes = TariffChange.objects.filter(contract=OuterRef("pk"), start__lte=day)
    changes = changes.exclude(contract__end__lt=F("start"))
    latest = Subquery(changes.order_by("-start").values("tariff")[:1])
    current = Coalesce(latest, "tariff", output_field=BigIntegerField())
    return contracts_on([tariff]).alias(current=current).filter(current=tariff.pk)
