"""Small tariffs and cases for the hand-calculated tests."""

from datetime import date
from decimal import Decimal

from billing.engine.calculation import calculate
from billing.engine.cases import Case
from common.core.numbers import to_euros
from common.core.validation import read_document, validate
from tariffs.engine.book import PriceBook
from tariffs.engine.library import load_tariff, statutory
from tariffs.engine.schema import TariffDocument

VAT = statutory().vat_rates
HEAD = "format: 1\nname: test\ntitle: Test\n"
day = date.fromisoformat


def tariff(text):
    """From YAML that is indented as a whole, without the three keys that every tariff has."""
    lines = text.strip("\n").splitlines()
    indent = len(lines[0]) - len(lines[0].lstrip())
    content = HEAD + "\n".join(line[indent:] for line in lines)
    return read_document(content.encode(), TariffDocument, name="test.yaml")


def heat(readings, unit="kWh", **keys):
    return {"kind": "heat", "unit": unit, "readings": readings, **keys}


def water(readings, **keys):
    return {"kind": "warm_water", "unit": "m3", "readings": readings, **keys}


def case(start="2021-01-01", end="2021-12-31", *, kwh=10_000, kw=None, **keys):
    """By default the year 2021, with one heat meter that counted `kwh`."""
    eve = date.fromordinal(day(start).toordinal() - 1)
    keys.setdefault("meters", [heat({eve: 0, end: kwh})])
    keys.setdefault("capacity_kw", {start: kw} if kw else {})
    return validate({"tariff": "test", "start": start, "end": end, **keys}, Case)


def bill(terms, *period, **keys):
    """`terms` is a tariff or the name of an example."""
    given = case(*period, **keys)
    terms = given.applied_to(load_tariff(terms) if isinstance(terms, str) else terms)
    return calculate(given.to_supply(), PriceBook.of_tariff(terms), VAT)


def lines_of(found, key=None):
    return [line for line in found.lines if key in (None, line.component)]


def nets(found, key=None):
    return [str(to_euros(line.net_cents)) for line in lines_of(found, key)]


def quantities(found, key=None):
    return [line.quantity for line in lines_of(found, key)]


def starts(found, key=None):
    return [str(line.period.start) for line in lines_of(found, key)]


def price_on(terms, key, on, **indices):
    terms = load_tariff(terms) if isinstance(terms, str) else terms
    terms = case(indices=indices).applied_to(terms)
    return PriceBook.of_tariff(terms).price_on(terms.component_on(key, day(on)), day(on))


def amounts(terms, key, on, **indices):
    return [str(amount) for amount in price_on(terms, key, on, **indices).amounts]


def months(first, *values):
    """Consecutive monthly values from a month like "2021-07"."""
    year, month = map(int, first.split("-"))
    counts = enumerate(values, year * 12 + month - 1)
    return {f"{count // 12}-{count % 12 + 1:02}": Decimal(value) for count, value in counts}
