"""A contract's tariff and its own prices, each from a day."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.queries.facts import Billed, ContractFacts
from billing.models import Contract, OwnPrice, TariffChange
from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from common.core.periods import DAY
from common.core.text import show_date
from tariffs.models import Tariff


def require_unbilled(facts: ContractFacts, day: date) -> None:
    """Refuse a day that is billed already or lies outside the supply."""
    if day <= facts.billed_until:
        first = facts.contract.first_billable_day
        if day >= first:
            cause = _("That day is billed: until {day}, the invoices must be corrected as well.")
            raise Billed(cause.format(day=show_date(facts.billed_until)))
        cause = _("This contract is billed here from {day}. Earlier days belong to the one before.")
        raise Refusal(cause.format(day=show_date(first)), code="before_supply")
    facts.require_running(day)


@transaction.atomic
def change_tariff(
    *, contract: Contract, tariff: Tariff, start: date, actor: Actor, keeps_later: bool = False
) -> None:
    """Put a contract on another tariff from a day. The days before get a bill of their own.

    Later changes are dropped, unless `keeps_later` is set. The tariff that applies on that day
    anyway is then refused.
    """
    facts = ContractFacts.of(contract.pk, lock=True)
    if keeps_later and facts.tariff_on(start) == tariff:
        cause = _(
            "Tariff {tariff} applies on {day} already. If another applied before, enter that first."
        )
        cause = cause.format(tariff=tariff, day=show_date(start))
        raise Refusal(cause, code="same_tariff", field="tariff")
    changes = TariffChange.objects.filter(contract=contract, start__gte=start)
    (changes.filter(start=start) if keeps_later else changes).delete()
    _set_tariff(ContractFacts.of(contract.pk), tariff, start, actor)


def _set_tariff(facts: ContractFacts, tariff: Tariff, start: date, actor: Actor) -> None:
    contract = facts.contract
    require_unbilled(facts, start)
    if start == contract.first_billable_day:
        contract.tariff_changes.filter(start__lte=start).delete()
        Contract.objects.filter(pk=contract.pk).update(tariff=tariff)
    elif facts.tariff_on(start) != tariff:
        contract.tariff_changes.update_or_create(start=start, defaults={"tariff": tariff})
    _drop_idle_changes(contract.pk)
    text = gettext_lazy("Tariff {tariff} from {day}")
    audit.record(actor, contract, text, tariff=tariff, day=start)


def _drop_idle_changes(contract_id: int) -> None:
    """Delete unbilled changes to the tariff that applies anyway. They would cut a bill in two."""
    facts = ContractFacts.of(contract_id)
    for change in facts.contract.tariff_changes.all():
        is_open = facts.billed_until + DAY < change.start <= (facts.contract.end or date.max)
        if is_open and facts.tariff_on(change.start - DAY) == change.tariff:
            change.delete()


@transaction.atomic
def correct_tariff_change(
    *, change: TariffChange, tariff: Tariff | None, start: date, actor: Actor
) -> None:
    """Put the day or tariff of a change right. Without a tariff, the change is withdrawn."""
    facts = ContractFacts.of(change.contract_id, lock=True)
    facts.require_unbilled_from(change.start - DAY)
    TariffChange.objects.filter(pk=change.pk).delete()
    text = gettext_lazy("The change to tariff {tariff} on {day} is withdrawn")
    audit.record(actor, facts.contract, text, tariff=change.tariff, day=change.start)
    if tariff:
        _set_tariff(ContractFacts.of(change.contract_id), tariff, start, actor)
    else:
        _drop_idle_changes(change.contract_id)


@transaction.atomic
def set_own_price(
    *, contract: Contract, component: str, start: date, net: Decimal, actor: Actor
) -> None:
    """Give a contract its own net price for a component, from a day."""
    ContractFacts.of(contract.pk, lock=True).require_running(start)
    OwnPrice.objects.update_or_create(
        contract=contract, component=component, start=start, defaults={"net": net}
    )
    text = gettext_lazy("Own price for {component} from {day}: {net} net")
    audit.record(actor, contract, text, component=component, day=start, net=net)


@transaction.atomic
def withdraw_own_price(*, price: OwnPrice, actor: Actor) -> None:
    contract = ContractFacts.of(price.contract_id, lock=True).contract
    if contract.own_prices.filter(pk=price.pk).delete()[0]:
        text = gettext_lazy("{name}: the change of {day} is withdrawn")
        audit.record(actor, contract, text, name=price.component, day=price.start)


@transaction.atomic
def grant_rebate(
    *,
    contracts: Sequence[Contract],
    label: str,
    percent: Decimal,
    of: Sequence[str],
    start: date,
    end: date | None = None,
    actor: Actor,
) -> None:
    """Grant contracts a percentage off the components in `of`, from a day.

    A rebate of the same name ends where this one begins, so that granting it twice gives it once.
    Zero percent only ends the earlier one.
    """
    if end and end < start:
        raise Refusal(_("The end lies before the start."), code="end_before_start", field="end")
    for facts in ContractFacts.of_each([contract.pk for contract in contracts], lock=True):
        facts.require_unbilled_from(start)
        alike = facts.contract.rebates.filter(label=label)
        alike.filter(start__gte=start).delete()
        alike.exclude(end__lt=start).update(end=start - DAY)
        if percent:
            facts.contract.rebates.create(
                label=label, percent=percent, of=list(of), start=start, end=end
            )
        text = gettext_lazy("{label}: {percent} percent from {day}")
        audit.record(actor, facts.contract, text, label=label, percent=percent, day=start)


@transaction.atomic
def set_return_temperature(
    *, contract: Contract, year: int, celsius: Decimal | None, actor: Actor
) -> None:
    """Set a year's mean return temperature. With None, the meter's values count again."""
    facts = ContractFacts.of(contract.pk, lock=True)
    for billed in (billed for billed in facts.billed_periods if billed.end.year == year):
        facts.require_unbilled_from(billed.start)
    contract.return_temperatures.filter(year=year).delete()
    if celsius is not None:
        contract.return_temperatures.create(year=year, celsius=celsius)
    text = gettext_lazy("Mean return temperature in {year}: {celsius} °C")
    audit.record(actor, contract, text, year=str(year), celsius=celsius or "–")
