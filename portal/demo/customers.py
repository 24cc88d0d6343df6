"""The demo's customers and their history. Every person is made up."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from billing.contracts.operations.contracts import NewContract, open_contract
from billing.contracts.queries.facts import ContractFacts
from billing.engine.weights import Weights
from billing.invoicing.operations import runs
from billing.ledger.operations.payments import enter_payment
from billing.ledger.queries.accounts import open_cents
from billing.ledger.queries.instalments import planned_instalments
from billing.metering.operations.meters import NewMeter
from billing.metering.operations.readings import enter_reading
from billing.models import Contract, Customer, Meter, Reading
from common.core.numbers import round_to
from common.core.periods import DAY, Period, month_end
from portal.demo.bank import paid_until
from portal.demo.prices import CURRENT, YEARS_BACK
from tariffs.models import Tariff

Source = Reading.Source


@dataclass(frozen=True)
class Household:
    """A made-up customer at one address, with consumption and habits."""

    name: str
    login: str
    street: str
    kw: int | None
    annual_kwh: int
    instalment_eur: int
    water_m3: int = 0
    remote: bool = False
    forgets_reading: bool = False


EXAMPLES = {
    "emmendingen": (
        2018,
        Household("Emil Exempel", "emmendingen", "Musterallee 2", 60, 98_400, 900),
    ),
    "krummesse": (2020, Household("Karla Kostprobe", "krummesse", "Probeweg 7", 12, 18_461, 200)),
    "kriftel": (2021, Household("Kurt Beispiel", "kriftel", "Beispielring 15", 15, 27_000, 280)),
    "evl": (2022, Household("Eva Entwurf", "evl", "Entwurfstraße 9", 18, 21_485, 210, 38)),
    "bergkamp": (2024, Household("Bert Blaupause", "bergkamp", "Skizzenweg 3", 14, 15_776, 260)),
}
CURRENT_HOUSEHOLDS = (
    Household("Anna Musterfrau", "kundin", "Sonnenhang 1", 12, 16_800, 270, 34),
    Household(
        "Hausverwaltung Beispiel GmbH", "vermieter", "Sonnenhang 10", 45, 71_000, 950, remote=True
    ),
    Household("Hausverwaltung Beispiel GmbH", "vermieter", "Sonnenhang 12", 14, 19_500, 270),
    Household("Ayşe Örnek", "", "Sonnenhang 2", 10, 13_200, 200, 28),
    Household("Piotr Przykładowy", "", "Sonnenhang 3", 15, 22_900, 310),
    Household("Otto Normalverbraucher", "", "Sonnenhang 4", 13, 18_000, 250),
    Household("Lieschen Müller", "", "Sonnenhang 5", 9, 11_400, 170),
    Household("Max Mustermann", "", "Sonnenhang 6", 16, 24_300, 330, forgets_reading=True),
)
NEWCOMER = Household("Nina Neuling", "neu", "Sonnenhang 8", None, 0, 190)


def _open(
    household: Household,
    tariff: Tariff,
    start: date,
    end: date | None = None,
    known_from: date | None = None,
) -> Contract:
    count = Contract.objects.count() + 1
    place = {"street": household.street, "postcode": "01234", "city": "Musterstadt"}
    customer = Customer.objects.filter(name=household.name).first() or Customer(
        number=f"K-{1000 + count}",
        name=household.name,
        email=f"{household.login}@example.org" if household.login else "",
        invoices_by_email=bool(household.login),
        **place,
    )
    large = (household.kw or 0) > 30
    category = Contract.Category.APARTMENTS if large else Contract.Category.HOUSE
    heat = Meter(
        number=f"6{count:07}",
        unit=Meter.Unit.MWH if large else Meter.Unit.KWH,
        digits=6,
        remote=household.remote,
        calibrated_until=date(start.year + 3 + count % 4, 12, 31),
    )
    meters = [NewMeter(heat, Decimal(3_100 * count).scaleb(-3 * large))]
    if household.water_m3:
        water = Meter(number=f"7{count:07}", unit=Meter.Unit.M3, digits=5)
        meters.append(NewMeter(water, Decimal("41.200")))
    contract = Contract(
        number=f"V-{1000 + count}",
        customer=customer,
        tariff=tariff,
        start=start,
        end=end,
        category=category,
        **place,
    )
    kw = Decimal(household.kw) if household.kw else None
    new = NewContract(contract, meters, kw, household.instalment_eur * 100)
    return open_contract(new=new, actor=None, today=known_from or start)


def _read(contract: Contract, household: Household, days: list[date], source: str) -> None:
    for meter in contract.meters.all():
        last = meter.last_reading
        for day in days:
            period = Period(last.day + DAY, day)
            if meter.kind == "warm_water":
                used = round_to(Fraction(household.water_m3 * period.days, 365), 3)
            else:
                weather = Fraction(
                    (93, 103, 97)[day.year % 3] if contract.end is None else 100, 100
                )
                used = round_to(
                    household.annual_kwh * Weights.for_heat().of(period) / 1000 * weather, 0
                )
                used = used.scaleb(-3) if meter.unit == Meter.Unit.MWH else used
            last = enter_reading(
                meter=meter, day=day, value=last.value + used, source=source, today=day, actor=None
            )


def _pay_instalments(contract: Contract, period: Period) -> None:
    for day, cents in planned_instalments(ContractFacts.of(contract.pk), period, 15):
        purpose = f"Abschlag {day:%m/%Y}"
        enter_payment(
            contract=contract, day=day, cents=cents, purpose=purpose, today=day, actor=None
        )


def _bill(tariff: Tariff, end: date) -> None:
    issued_on = end + timedelta(days=20)
    run = runs.start_run(end=end, tariffs=[tariff], actor=None, in_background=False)
    runs.preview_next(run_id=run.pk, today=issued_on)
    runs.approve_run(run=run, actor=None)
    runs.issue_next(run_id=run.pk, issued_on=issued_on)
    for invoice in tariff.invoices.filter(end=end):
        enter_payment(
            contract=invoice.contract,
            day=invoice.due_on,
            cents=open_cents(invoice),
            purpose=invoice.number,
            settles=invoice,
            today=invoice.due_on,
            actor=None,
        )


def create_example_customers() -> None:
    """Create and bill a customer for each example tariff, for the year that its sheet covers."""
    for name, (year, household) in EXAMPLES.items():
        tariff, period = Tariff.objects.get(name=name), Period(date(year, 1, 1), date(year, 12, 31))
        contract = _open(household, tariff, period.start, period.end)
        _read(contract, household, [period.end], Source.STAFF)
        _pay_instalments(contract, period)
        _bill(tariff, period.end)


def create_current_customers(today: date) -> None:
    """Create the running network's customers with their readings, payments and invoices.

    They have two billed years, last year waiting to be billed, and the running year.
    """
    tariff, first_year = Tariff.objects.get(name=CURRENT), today.year - YEARS_BACK
    opened = [
        (_open(household, tariff, date(first_year, 1, 1)), household)
        for household in CURRENT_HOUSEHOLDS
    ]
    for year in range(first_year, today.year + 1):
        period = Period(date(year, 1, 1), min(date(year, 12, 31), today))
        month_ends = [month_end(month.start) for month in period.months()]
        for contract, household in opened:
            days = month_ends if household.remote else month_ends[2::3]
            if year < today.year - 1 and not household.remote:
                days = days[-1:]
            if household.forgets_reading and year >= today.year - 1:
                days = days[:2] if year < today.year else []
            source = Source.REMOTE if household.remote else Source.CUSTOMER
            _read(
                contract,
                household,
                [day for day in days if day < today or year < today.year],
                source,
            )
            if paid := period.clip(None, paid_until(contract, today)):
                _pay_instalments(contract, paid)
        if year < today.year - 1:
            _bill(tariff, period.end)
    _open(NEWCOMER, tariff, today.replace(day=1), known_from=today)
