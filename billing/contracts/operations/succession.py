"""The kW and the tariff that a contract takes over from the one before it.

Both go with the house, unless the next contract began with others of its own.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.utils.translation import gettext_lazy

from billing.contracts.queries.facts import ContractFacts
from billing.ledger.operations.posting import mark_changed
from billing.metering.queries.facts import MeterFacts
from billing.models import Capacity, Contract
from common import audit
from common.audit import Actor
from common.core.periods import DAY, Timeline

Changes = dict[date, Any]


@dataclass(frozen=True)
class _Term:
    """How to read and write the dated values of one of a contract's terms."""

    read: Callable[[Contract], Changes]
    write: Callable[[Contract, Changes], None]

    def on(self, contract: Contract, day: date) -> Any:
        return Timeline.of(self.read(contract)).on(day)

    def is_taken_over(self, earlier: Contract, later: Contract) -> bool:
        value = self.on(earlier, later.start - DAY)
        return value is not None and value == self.on(later, later.start)

    def share(self, changes: Changes, earlier: Contract, later: Contract) -> None:
        """Give each of two contracts the changes that fall on its days."""
        opening = {later.start: Timeline.of(changes).on(later.start)}
        self.write(earlier, {day: value for day, value in changes.items() if day < later.start})
        self.write(later, opening | {d: value for d, value in changes.items() if d > later.start})


def _read_kw(contract: Contract) -> Changes:
    agreed = Capacity.objects.filter(contract=contract, state=Capacity.State.AGREED)
    return {capacity.start: capacity.kw for capacity in agreed}


def _write_kw(contract: Contract, changes: Changes) -> None:
    agreed = Capacity.objects.filter(contract=contract, state=Capacity.State.AGREED)
    agreed.exclude(start__in=changes).delete()
    for start, kw in changes.items():
        if kw is not None and not agreed.filter(start=start).update(kw=kw):
            Capacity.objects.create(contract=contract, start=start, kw=kw)


def _read_tariffs(contract: Contract) -> Changes:
    stored = Contract.objects.get(pk=contract.pk)
    return {stored.start: stored.tariff_id} | dict(
        stored.tariff_changes.values_list("start", "tariff")
    )


def _write_tariffs(contract: Contract, changes: Changes) -> None:
    (_start, first), *others = sorted(changes.items())
    Contract.objects.filter(pk=contract.pk).update(tariff=first)
    contract.tariff_changes.exclude(start__in=dict(others)).delete()
    for start, tariff in others:
        contract.tariff_changes.update_or_create(start=start, defaults={"tariff_id": tariff})


_TERMS = (_Term(_read_kw, _write_kw), _Term(_read_tariffs, _write_tariffs))


def take_over_changes(earlier: Contract, later: Contract) -> None:
    """Move the changes that were entered for days after a handover to the new contract."""
    for term in _TERMS:
        if term.is_taken_over(earlier, later):
            term.share(term.read(earlier), earlier, later)


@contextmanager
def moving_handover(earlier: Contract, later: Contract) -> Iterator[None]:
    """Keep each change on its day while a handover is moved or withdrawn."""
    house = [
        (
            term,
            {day: value for day, value in term.read(earlier).items() if day < later.start}
            | {day: value for day, value in term.read(later).items() if day > later.start},
        )
        for term in _TERMS
        if term.is_taken_over(earlier, later)
    ]
    yield
    moved = Contract.objects.filter(pk=later.pk, voided=False).first()
    for term, changes in house:
        if moved:
            term.share(changes, earlier, moved)
        else:
            term.write(earlier, changes)


@contextmanager
def carrying_on(contract_id: int, actor: Actor, *, wanted: bool = True) -> Iterator[None]:
    """Carry a change of a contract's kW or tariff on to the contracts that took them over."""
    facts = MeterFacts.of(contract_id, lock=True)
    earlier, later = facts.contract, facts.next_contract() if wanted else None
    if later is None:
        yield
        return
    taken_over = [term for term in _TERMS if term.is_taken_over(earlier, later)]
    yield
    for term in (term for term in taken_over if not term.is_taken_over(earlier, later)):
        with carrying_on(later.pk, actor):
            ContractFacts.of(later.pk).require_unbilled_from(later.start)
            opening = {later.start: term.on(earlier, later.start - DAY)}
            term.write(later, term.read(later) | opening)
        mark_changed([later.pk])
        text = gettext_lazy("Capacity or tariff taken over anew from contract {contract}")
        audit.record(actor, later, text, contract=earlier)
