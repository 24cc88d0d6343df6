"""The contracts that a billing run has no draft for, and why."""

from collections.abc import Collection

from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext as _

from billing.contracts.queries.facts import ContractFacts
from billing.models import Contract, Run
from common.core.text import show_date


def absent_from(run: Run) -> QuerySet[Contract]:
    """The contracts without a draft in a run. A run for one contract misses no other."""
    drafted = Exists(run.drafts.filter(contract=OuterRef("pk")))
    contracts = Contract.objects.filter(~drafted, voided=False)
    return contracts.filter(pk=run.contract_id) if run.contract_id else contracts


def reasons_for(run: Run, contract_ids: list[int]) -> dict[int, str]:
    """Why each of these contracts is not in the run, by its id."""
    tariff_ids = set(run.tariffs.values_list("pk", flat=True))
    return {
        facts.contract.pk: _reason(run, facts, tariff_ids)
        for facts in ContractFacts.of_each(contract_ids)
    }


def _reason(run: Run, facts: ContractFacts, tariff_ids: Collection[int]) -> str:
    contract, period = facts.contract, next(facts.open_periods(), None)
    if contract.start > run.end:
        return _("Supply begins on {day}.").format(day=show_date(contract.start))
    if period and period.end <= run.end:
        if (tariff := facts.tariff_on(period.start)).pk not in tariff_ids:
            return _("Its tariff {tariff} is not part of this run.").format(tariff=tariff)
        return _("It has become due since the preview. Choose “Check all again”.")
    sentences, until = [], show_date(facts.billed_until)
    if facts.billed_periods:
        number = facts.billed_periods[-1].invoice.number
        text = _("Invoice {number} has billed it until {day}.")
        sentences.append(text.format(number=number, day=until))
    elif contract.taken_over_until:
        sentences.append(_("It was billed elsewhere until {day}.").format(day=until))
    if period:
        text = _("Its next billing period ends on {day}, after this run's last day.")
        return " ".join([*sentences, text.format(day=show_date(period.end))])
    return " ".join([*sentences, _("Supply has ended.")])
