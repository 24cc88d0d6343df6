"""Phrases that an invoice puts together from its figures. They are German, as invoices are."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.content import InvoiceContent
from billing.documents.prices import PriceGroup
from billing.engine.bill import AppliedPrice
from billing.engine.metering import MeterUsage
from common.formats import NBSP, day, euro, number, signed
from tariffs import wording
from tariffs.engine.changes import PriceChange

NOT_STATED = "keine Angabe"


@dataclass(frozen=True)
class Total:
    """One row of the sums below an invoice's lines."""

    label: str
    cents: int
    is_sum: bool = False


def totals(content: InvoiceContent) -> Iterator[Total]:
    """The rows of an invoice's sums, from the net sum down to what is left to pay."""
    bill, payable = content.bill, content.payable_cents
    yield Total("Summe netto", bill.net_cents, is_sum=True)
    for vat in bill.vat:
        label = f"{number(vat.rate)}{NBSP}% Umsatzsteuer auf {euro(vat.net_cents)}"
        yield Total(label, vat.vat_cents)
    yield Total("Rechnungsbetrag", bill.gross_cents, is_sum=True)
    yield Total("abzüglich erhaltener Abschläge", bill.paid_cents)
    if content.opening_cents:
        yield Total("Saldo aus früherer Abrechnung", content.opening_cents)
    if content.settled_cents:
        yield Total("abzüglich Zahlungen auf die stornierte Rechnung", content.settled_cents)
    if content.with_bank_cents > 0:
        yield Total("abzüglich bereits beauftragter Lastschriften", content.with_bank_cents)
    if content.with_bank_cents < 0:
        yield Total("zuzüglich bereits beauftragter Erstattung", -content.with_bank_cents)
    if content.kind == "cancellation":
        yield Total("Stornierter Saldo", payable, is_sum=True)
    else:
        yield Total("Ihr Guthaben" if payable < 0 else "Noch zu zahlen", abs(payable), is_sum=True)
    if content.deferred_cents:
        yield Total("davon im Ratenplan oder aufgeschoben", content.deferred_cents)


def held_back(content: InvoiceContent) -> Iterator[str]:
    """Sentences on the money that an invoice does not ask for, although it is still open."""
    if (cents := content.with_bank_cents) > 0:
        yield f"{euro(cents)} buchen wir bereits ab. Sie sind abgezogen."
    elif cents:
        yield f"Eine Erstattung von {euro(-cents)} ist schon unterwegs. Sie ist eingerechnet."
    if content.deferred_cents:
        yield (
            f"Für weitere {euro(content.deferred_cents)} gilt weiter Ihr Ratenplan oder Aufschub. "
            "Diese Rechnung ändert daran nichts."
        )


def changing(values: Sequence[tuple[date, Decimal]], unit: str) -> str:
    """Word a quantity that changes: its first value, then each further one with its day."""
    return ", ".join(
        f"{number(value)}{NBSP}{unit}" + (f" ab {day(start)}" if position else "")
        for position, (start, value) in enumerate(values)
    )


def meter_name(meter: MeterUsage) -> str:
    return "Wärmezähler" if meter.kind == "heat" else "Warmwasserzähler"


def weighted_by(meter: MeterUsage) -> str:
    """The word for what splits a meter's consumption: degree days for heat, else days."""
    return "Gradtagen" if meter.kind == "heat" else "Tagen"


def stated(value: Decimal | None, unit: str = "") -> str:
    """A figure with its unit, or "keine Angabe" if there is none."""
    return NOT_STATED if value is None else f"{number(value)}{NBSP}{unit}".rstrip(NBSP)


def shares(percentages: Sequence[tuple[str, Decimal]]) -> str:
    """List names with their percentages, or say "keine Angabe" if there are none."""
    return ", ".join(f"{name} {stated(share, '%')}" for name, share in percentages) or NOT_STATED


def group_title(group: PriceGroup) -> str:
    """The heading of a group of prices: components, tier, unit, and whether net or gross."""
    first = group.prices[0]
    component, rate = first.price.component, first.price.quoted_gross_at
    tier = f" ({wording.tier(first.range)})" if first.range else ""
    per = "" if first.is_flat else {"kw": " je kW", "flow": " je l/h"}.get(component.per, "")
    basis = "netto" if rate is None else f"mit {stated(rate, '%')} Umsatzsteuer"
    unit = wording.plain_unit(component.unit)
    return f"{' und '.join(group.labels)}{tier} in {unit}{per}, {basis}"


def clause(applied: AppliedPrice) -> str:
    """A price's clause as text: the factors' formulas under their names, then the price's own."""
    named = [f"{step.name} = {step.formula}" for step in applied.workings[:-1]]
    return wording.formula("; ".join(named + [step.formula for step in applied.workings[-1:]]))


def change_in_words(change: PriceChange) -> str:
    """Say by how much a price has changed, and what each index and the fuel contributed."""
    if not change.difference:
        return "Unverändert."
    text = f"Änderung {signed(number(change.difference))} (vorher {number(change.old)})"
    if not change.contributions:
        return (
            f"{text}. Eine Aufschlüsselung gibt es nicht, "
            "weil das Preisblatt dafür keine Indexwerte nennt."
        )
    parts = [(part.index.symbol, part.amount) for part in change.contributions]
    parts += [("Rundung und Sonstiges", change.rest)] if change.rest else []
    text += ", davon " + ", ".join(f"{name}{NBSP}{signed(number(part))}" for name, part in parts)
    if change.fuel_share_percent is not None:
        text += f". Brennstoffanteil: {stated(change.fuel_share_percent, '%')} der Änderung"
        if change.fuel_weight_percent:
            text += f", {stated(change.fuel_weight_percent, '%')} der Formel"
    return f"{text}."
