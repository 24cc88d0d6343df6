"""Compares a row of a list of contracts with the stored contract. An empty cell says nothing."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Model

from billing.contracts.operations.contracts import NewContract
from billing.contracts.queries.facts import ContractFacts
from billing.imports import contract_columns as col
from billing.imports.accounts import BankAccount
from billing.imports.differences import Difference, Part
from billing.imports.source import Row
from billing.metering.queries.placements import meter_lookup
from billing.models import Mandate, Meter
from common import formats
from common.core.columns import Column
from common.core.periods import Timeline
from common.core.text import show_date, show_number

CUSTOMER = {
    **{name: col.CUSTOMER[name] for name in ("name", "email", "phone")},
    "invoices_by_email": col.BY_EMAIL,
    "is_business": col.BUSINESS,
}
DETAILS = {
    **col.PLACE,
    **{name: column for name, column in col.TEXTS.items() if name != "number"},
    **col.COUNTS,
    "area_m2": col.AREA,
    "flow_lph": col.FLOW,
    "category": col.CATEGORY,
    "opening_balance_cents": col.OPENING_BALANCE,
}
BEGINNING = {name: col.DAYS[name] for name in ("start", "taken_over_until")}
METER = {
    "unit": col.UNIT,
    "digits": col.DIGITS,
    "size_qp": col.SIZE,
    "calibrated_until": col.CALIBRATED,
    "remote": col.REMOTE,
}


@dataclass(frozen=True)
class Comparison:
    """A row, what it describes, and the stored contract that it names."""

    row: Row
    given: NewContract
    account: BankAccount | None
    stored: NewContract
    today: date

    def fields(self) -> Iterator[Difference]:
        """Each field that the row states. Those that agree have the same `stored` and `given`."""
        old, new = self.stored.contract, self.given.contract
        if not old.customer.blocked:
            yield from self._of("customer", old.customer, new.customer, CUSTOMER)
        yield from self._of("details", old, new, DETAILS | self._countries())
        yield from self._of("beginning", old, new, BEGINNING)
        yield from self._of("term", old, new, {"end": col.DAYS["end"]})
        yield from self._terms()
        yield from self._meters()
        yield from self._account()

    def _countries(self) -> dict[str, Column]:
        if self.row.cell(col.BILLING_COUNTRY) != "":
            return {"country": col.COUNTRY, "billing_country": col.BILLING_COUNTRY}
        return {"billing_country" if self.given.contract.billing_street else "country": col.COUNTRY}

    def _field(
        self, part: Part, name: str, column: Column, old: Any, new: Any, meter: Meter | None = None
    ) -> Difference:
        contract = self.stored.contract
        given = _shown(name, new)
        return Difference(
            row=self.row.number,
            contract_id=contract.pk,
            contract=f"{contract.number} · {contract.customer.name}",
            column=column.title,
            part=part,
            name=name,
            value=new,
            stored=given if old == new else _shown(name, old),
            given=given,
            meter_id=meter.pk if meter else None,
        )

    def _of(
        self, part: Part, old: Model, new: Model, columns: dict[str, Column]
    ) -> Iterator[Difference]:
        meter = old if isinstance(old, Meter) else None
        for name, column in columns.items():
            if self.row.cell(column) != "":
                yield self._field(part, name, column, getattr(old, name), getattr(new, name), meter)

    def _terms(self) -> Iterator[Difference]:
        """The dated terms. A row agrees if it has today's value, or that of the latest change."""
        facts, given = ContractFacts(self.stored.contract), self.given
        cents = Timeline.of({plan.start: plan.cents for plan in facts.plans.values})
        terms: list[tuple[str, Column, Timeline[Any], object]] = [
            ("tariff", col.TARIFF, facts.tariffs, given.contract.tariff),
            ("kw", col.CAPACITY, facts.capacity_kw, given.capacity_kw),
            ("instalment_cents", col.INSTALMENT, cents, given.instalment_cents),
        ]
        for name, column, timeline, value in terms:
            if value is not None:
                stored = value if timeline.on(self.today) == value else timeline.on(date.max)
                yield self._field("term", name, column, stored, value)

    def _meters(self) -> Iterator[Difference]:
        placed = {old.meter.lookup: old for old in self.stored.meters if old.meter.pk}
        for new, column in zip(self.given.meters, (col.OPENING, col.WATER_OPENING), strict=False):
            if old := placed.get(meter_lookup(new.meter.number)):
                if column == col.OPENING:
                    yield from self._of("meter", old.meter, new.meter, METER)
                yield self._field("beginning", "opening", column, old.value, new.value, old.meter)

    def _account(self) -> Iterator[Difference]:
        """The account, unless the contract has or had it. So an ended mandate stays ended."""
        given, contract = self.account, self.stored.contract
        if given is None:
            return
        mandates, known = list(contract.mandates.all()), list(contract.known_accounts.all())
        accounts: list[BankAccount] = [*known, *mandates]
        if isinstance(given, Mandate):
            is_known = any(
                old.lookup == given.lookup and (old.iban == given.iban or old.revoked_on)
                for old in mandates
            )
        else:
            is_known = any(old.iban == given.iban for old in accounts)
        if not is_known:
            stored = contract.mandate or (known[-1] if known else None)
            yield self._field("term", "account", col.IBAN, stored, given)


def _shown(name: str, value: Any) -> str:
    if value is None or value == "":
        return "–"
    if isinstance(value, Mandate):
        return f"{value.iban} ({value.reference})"
    if isinstance(value, bool):
        return "ja" if value else "nein"
    if name == "category":
        return next(title for title, key in col.CATEGORIES.items() if key == value)
    if name.endswith("_cents"):
        return formats.euro(value)
    if isinstance(value, Decimal):
        return show_number(value.normalize() + 0)
    return show_date(value) if isinstance(value, date) else str(value)
