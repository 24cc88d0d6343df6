"""Applies a list's differences to stored contracts, with the operations that staff use singly."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.operations import moves
from billing.contracts.operations.capacity import set_capacity
from billing.contracts.operations.contracts import save_contract, save_customer
from billing.contracts.operations.instalments import set_instalment
from billing.contracts.operations.terms import change_tariff
from billing.contracts.queries.facts import SIZES, ContractFacts
from billing.imports.accounts import change_account
from billing.imports.differences import Choice, Difference, NotApplied, Part, digest_of
from billing.invoicing.operations.amendments import NeedsAmendment, change_contract
from billing.metering.operations.exchanges import correct_installation
from billing.metering.operations.meters import save_meter
from billing.metering.queries.facts import MeterFacts
from billing.models import Contract, Meter
from common import formats
from common.audit import Actor
from common.core.errors import Refusal
from common.core.periods import DAY
from tariffs.operations.terms import ALWAYS

MOST_REFUSALS = 100
ADDRESS = ("street", "postcode", "city", "country")


def apply_differences(
    differences: Sequence[Difference], choice: Choice, *, today: date, actor: Actor
) -> int:
    """Apply the chosen differences and return their count. The caller rolls back on a refusal."""
    if choice.seen not in ("", digest_of(differences)):
        cause = _("The contracts have changed since the preview. Check the differences again.")
        raise NotApplied(cause, code="differences_changed")
    by_contract: dict[int, list[Difference]] = {}
    for difference in filter(choice.takes, differences):
        by_contract.setdefault(difference.contract_id, []).append(difference)
    since = date.fromisoformat(choice.since) if choice.since else None
    reasons, code = list[str](), ""
    for contract_id, chosen in by_contract.items():
        change = partial(
            change_contract,
            contract_id=contract_id,
            change=_Change(contract_id, chosen, since, today, actor).make,
            reason=gettext_lazy("Contract data corrected"),
            today=today,
            actor=actor,
        )
        try:
            change(reissue=False)
        except NeedsAmendment as needed:
            if choice.reissue_for == choice.digest:
                change(reissue=True)
                continue
            reasons.append(_placed(chosen, _consequence(needed)))
            code = "needs_reissue"
        except Refusal as refusal:
            reasons.append(_placed(chosen, " ".join(refusal.reasons)))
        if len(reasons) >= MOST_REFUSALS and not code:
            break
    if reasons:
        raise NotApplied(*reasons, _("Nothing was imported."), code=code)
    return sum(map(len, by_contract.values()))


def _placed(chosen: Sequence[Difference], cause: str) -> str:
    columns = ", ".join(difference.column for difference in chosen)
    cause = f"{chosen[0].contract} ({columns}): {cause}"
    return _("Row {row}: {cause}").format(row=chosen[0].row, cause=cause)


def _consequence(needed: NeedsAmendment) -> str:
    amendment = needed.amendment
    text = _("Invoices to be corrected: {numbers}. Their total changes by {amount}.")
    numbers = ", ".join(invoice.number for invoice in amendment.cancelled) or "–"
    amount = formats.euro(amendment.difference_cents)
    return " ".join((text.format(numbers=numbers, amount=amount), *amendment.obstacles))


@dataclass(frozen=True)
class _Change:
    """The chosen differences of one contract. Each step loads anew what it alters."""

    contract_id: int
    chosen: Sequence[Difference]
    since: date | None
    today: date
    actor: Actor

    def make(self) -> None:
        self._customer()
        self._meters()
        self._beginning()
        self._details()
        self._terms()

    def _values(self, part: Part, meter_id: int | None = None) -> dict[str, Any]:
        return {d.name: d.value for d in self.chosen if (d.part, d.meter_id) == (part, meter_id)}

    def _contract(self) -> Contract:
        return Contract.objects.select_related("customer").get(pk=self.contract_id)

    def _require_unbilled(self, day: date | None) -> None:
        ContractFacts.of(self.contract_id, lock=True).require_unbilled_from(day or date.min)

    def _sizes_since(self, record: Contract | Meter, values: dict[str, Any]) -> date:
        """The day from which changed sizes hold. One that was missing has always held."""
        if all(getattr(record, name) is None for name in values if name in (*SIZES, "size_qp")):
            return ALWAYS
        self._require_unbilled(self.since)
        return self.since or ALWAYS

    def _customer(self) -> None:
        """Save the customer's details. One who lives in the house gets its new address too."""
        contract, values = self._contract(), self._values("customer")
        if contract.address_of("") == contract.customer.address_of(""):
            values |= {k: v for k, v in self._values("details").items() if k in ADDRESS}
        if values:
            save_customer(customer=_with(contract.customer, values), actor=self.actor)

    def _meters(self) -> None:
        for meter in Meter.objects.filter(pk__in=[d.meter_id for d in self.chosen if d.meter_id]):
            if values := self._values("meter", meter.pk):
                since = self._sizes_since(meter, values)
                save_meter(meter=_with(meter, values), since=since, actor=self.actor)

    def _beginning(self) -> None:
        if not any(difference.part == "beginning" for difference in self.chosen):
            return
        facts, readings = MeterFacts.of(self.contract_id, lock=True), {}
        for meter in facts.meters:
            if (value := self._values("beginning", meter.pk).get("opening")) is None:
                continue
            if meter in facts.opening_meters:
                readings[meter] = value
            else:
                correct_installation(
                    meter=meter, day=meter.opened_on, value=value, actor=self.actor
                )
        contract, days = self._contract(), self._values("beginning")
        if days or readings:
            moves.correct_start(
                contract=contract,
                start=days.get("start", contract.start),
                taken_over_until=days.get("taken_over_until", contract.taken_over_until),
                readings=readings,
                today=self.today,
                actor=self.actor,
            )

    def _details(self) -> None:
        if values := self._values("details"):
            contract = self._contract()
            since = self._sizes_since(contract, values)
            save_contract(contract=_with(contract, values), since=since, actor=self.actor)

    def _start(self, *earliest: date) -> date:
        """The first day of a new term. It never undoes a change that came before the latest."""
        return max(self.since or date.min, self._contract().first_billable_day, *earliest)

    def _terms(self) -> None:
        if not (values := self._values("term")):
            return
        actor, today = self.actor, self.today
        if "end" in values and values["end"] is None:
            moves.withdraw_move_out(contract=self._contract(), actor=actor)
        elif "end" in values:
            end = values["end"]
            moves.move_out(
                contract=self._contract(), end=end, readings={}, today=today, actor=actor
            )
        facts = ContractFacts.of(self.contract_id, lock=True)
        if "tariff" in values:
            start = self._start(*facts.tariffs.starts)
            change_tariff(
                contract=self._contract(), tariff=values["tariff"], start=start, actor=actor
            )
        if "kw" in values:
            starts = facts.capacity_kw.starts
            start = self._start(*starts) if starts else facts.contract.start
            self._require_unbilled(start)
            set_capacity(contract=self._contract(), kw=values["kw"], start=start, actor=actor)
        if "account" in values:
            change_account(self._contract(), values["account"], today=today, actor=actor)
        if "instalment_cents" in values:
            start = self._start(*facts.plans.starts, facts.billed_until + DAY)
            cents = values["instalment_cents"]
            set_instalment(
                contract=self._contract(), start=start, cents=cents, actor=actor, today=today
            )


def _with(record: Any, values: dict[str, Any]) -> Any:
    for name, value in values.items():
        setattr(record, name, value)
    return record
