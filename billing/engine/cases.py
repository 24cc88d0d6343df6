"""Case files: one bill described in YAML, calculated without a database."""

from datetime import date
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from billing.engine.bill import Bill
from billing.engine.calculation import calculate
from billing.engine.metering import counted_between
from billing.engine.supply import (
    Discount,
    Instalment,
    MeterHistory,
    MeterKind,
    MeterState,
    MeterUnit,
    OneOff,
    Supply,
)
from common.core.errors import Refusal
from common.core.numbers import to_cents
from common.core.periods import DAY, Period, Timeline
from common.core.text import gettext as _
from common.core.text import show_number
from common.core.validation import Day, Invalid, Model, NotNegative, Number, Positive, read_file
from tariffs.engine.book import PriceBook
from tariffs.engine.library import load_tariff, statutory, with_values
from tariffs.engine.schema import TariffDocument
from tariffs.engine.schema.tariff import Proration, VatMethod
from tariffs.engine.schema.values import IndexPeriod, Key, Label


def _whole_cents(euros: Decimal) -> Decimal:
    if euros * 100 % 1:
        raise ValueError(_("{value} has more than two decimals.").format(value=show_number(euros)))
    return euros


Euros = Annotated[Number, AfterValidator(_whole_cents)]
Count = Annotated[int, Field(ge=1, le=100_000)]


class CaseMeter(Model):
    """A meter in a case file, with its readings by day."""

    number: str = ""
    kind: MeterKind
    unit: MeterUnit
    readings: Annotated[dict[Day, NotNegative], Field(min_length=1)]
    digits: Annotated[int, Field(ge=1, le=12)] | None = None
    size_qp: Positive | None = None

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        if (self.kind == "warm_water") != (self.unit == "m3"):
            raise Invalid(_("Warm water is counted in m3, heat in kWh, MWh, GJ or MJ."), "unit")
        for day, value in self.readings.items():
            if self.digits and value >= 10**self.digits:
                cause = _("{value} has more than the meter's {digits} digits.")
                cause = cause.format(value=show_number(value), digits=self.digits)
                raise Invalid(cause, "readings", day.isoformat())
        return self

    def to_meter(self, position: int) -> MeterHistory:
        """Convert to the engine's meter. Refuses readings that fall, unless by a rollover."""
        meter = MeterHistory(
            number=self.number or str(position),
            kind=self.kind,
            unit=self.unit,
            readings=tuple(
                MeterState(day, value, rolled_over=True)
                for day, value in sorted(self.readings.items())
            ),
            removed_on=max(self.readings),
            digits=self.digits,
            size_qp=self.size_qp,
        )
        for first, last in pairwise(meter.readings):
            counted_between(meter, first, last)
        return meter


class CaseCharge(Model):
    """A one-off amount in a case file, in net euros."""

    date: Day
    label: Label
    net: Euros


class CaseRebate(Model):
    """A contract's own rebate in a case file, in percent of the named components."""

    label: Label = "Rabatt"
    percent: Annotated[Positive, Field(le=100)]
    of: Annotated[tuple[Key, ...], Field(min_length=1)]


class Case(Model):
    """The content of a case file: a tariff, a period and the facts of one contract."""

    tariff: str
    start: Day
    end: Day
    capacity_kw: dict[Day, Positive] = {}
    meters: tuple[CaseMeter, ...]
    delivery_points: Count = 1
    area_m2: Positive | None = None
    flats: Count | None = None
    flow_lph: dict[Day, Positive] = {}
    return_c: Positive | None = None
    rebates: tuple[CaseRebate, ...] = ()
    own_prices: dict[str, Number] = {}
    indices: dict[str, dict[IndexPeriod, Number]] = {}
    payments: dict[Day, Euros] = {}
    charges: tuple[CaseCharge, ...] = ()
    proration: Proration | None = None
    vat_method: VatMethod | None = None
    expected: Any = None

    @model_validator(mode="after")
    def _period_runs_forward(self) -> Self:
        if self.end < self.start:
            raise Invalid(_("The end lies before the start."), "end")
        return self

    def to_supply(self) -> Supply:
        flows = Timeline.of(self.flow_lph)
        return Supply(
            flow_lph=flows.on(date.max),
            earlier_sizes={"flow_lph": {day: flows.on(day - DAY) for day in flows.starts}},
            return_c=self.return_c,
            discounts=tuple(
                Discount(rebate.label, rebate.percent, rebate.of) for rebate in self.rebates
            ),
            period=Period(self.start, self.end),
            capacity_kw=Timeline.of(self.capacity_kw),
            meters=tuple(meter.to_meter(index + 1) for index, meter in enumerate(self.meters)),
            delivery_points=self.delivery_points,
            area_m2=self.area_m2,
            flats=self.flats,
            own_prices={
                key: Timeline.of({self.start: net}) for key, net in self.own_prices.items()
            },
            instalments=tuple(
                Instalment(day, to_cents(gross)) for day, gross in sorted(self.payments.items())
            ),
            charges=tuple(OneOff(c.date, c.label, to_cents(c.net)) for c in self.charges),
            proration=self.proration,
            vat_method=self.vat_method,
        )

    def applied_to(self, tariff: TariffDocument) -> TariffDocument:
        """The tariff with this case's index values laid over its own."""
        keys = [component.key for component in tariff.components]
        for key, given, known in (
            ("indices", self.indices, list(tariff.symbols)),
            ("own_prices", self.own_prices, keys),
            ("rebates", [key for rebate in self.rebates for key in rebate.of], keys),
        ):
            if unknown := [name for name in given if name not in known]:
                cause = _("{key}: the tariff has no {name}. It has: {known}.")
                raise Refusal(
                    cause.format(key=key, name=unknown[0], known=", ".join(known) or "–"),
                    code="unknown_name",
                )
        values: dict[str, dict[str, Decimal]] = {}
        for name, periods in self.indices.items():
            for key in tariff.symbols[name].series_keys:
                shared = values.setdefault(key, {})
                for period, value in periods.items():
                    if shared.setdefault(period, value) != value:
                        cause = _("indices: {name} shares its series, but differs for {period}.")
                        raise Refusal(
                            cause.format(name=name, period=period), code="conflicting_index_values"
                        )
        return with_values(tariff, values)


def calculate_case(path: Path) -> Bill:
    """Read a case file, load its tariff and calculate its bill."""
    case = read_file(path, Case)
    tariff = case.applied_to(load_tariff(case.tariff, beside=path.parent))
    return calculate(case.to_supply(), PriceBook.of_tariff(tariff), statutory().vat_rates)
