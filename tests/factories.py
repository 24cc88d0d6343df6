"""Test data, built through the real operations."""

from datetime import date
from decimal import Decimal

from django.db import transaction

from billing.contracts.operations import moves
from billing.contracts.operations.contracts import NewContract, open_contract
from billing.contracts.queries.facts import Billed
from billing.invoicing.operations import runs
from billing.invoicing.operations.amendments import amend
from billing.invoicing.operations.cancellations import cancel_invoice
from billing.invoicing.operations.corrections import CorrectedReading, correct_invoice
from billing.ledger.operations.payments import enter_payment
from billing.ledger.queries.accounts import book_of
from billing.ledger.statement import Statement
from billing.metering.operations.exchanges import remove_meter
from billing.metering.operations.meters import NewMeter
from billing.metering.operations.readings import enter_reading
from billing.models import Contract, Customer, Draft, Invoice, Meter
from common import jobs
from common.models import Job
from tariffs.engine import schema
from tariffs.engine.library import read_example
from tariffs.models import Network, Tariff
from tariffs.operations.sheets import publish_sheet
from tariffs.operations.terms import import_tariff

LATER = date(2026, 1, 20)
"""A "today" on which all the example tariffs' years have ended."""
PLAIN_COMPONENTS = [
    {"key": "energy", "label": "Arbeitspreis", "per": "energy", "unit": "ct/kWh"},
    {"key": "capacity", "label": "Grundpreis", "per": "kw", "unit": "EUR/year"},
]
PER_FLAT = {"key": "flats", "label": "Wohnungen", "per": "flat", "unit": "EUR/year"}


def day(value):
    return date.fromisoformat(value) if isinstance(value, str) else value


def published_tariff(document):
    """From an example's name or a tariff document, with all its sheets published."""
    document = read_example(document) if isinstance(document, str) else document
    network, _ = Network.objects.get_or_create(name=f"Netz {document.name}")
    tariff = import_tariff(document=document, network=network, actor=None)
    for sheet in tariff.sheets.all():
        publish_sheet(sheet=sheet, actor=None, notify=False)
    Job.objects.filter(task="tariffs.render_sheet").delete()
    return Tariff.objects.get(pk=tariff.pk)


def contract_on(
    tariff,
    start="2021-01-01",
    *,
    kw="15",
    opening="41250",
    unit="kWh",
    digits=None,
    instalment_cents=None,
    customer=None,
    today=None,
    **fields,
):
    """`customer` is a stored customer, or a dict of fields for a new one."""
    count = Contract.objects.count() + 1
    place = {"street": f"Teststraße {count}", "postcode": "01234", "city": "Musterstadt"}
    if not isinstance(customer, Customer):
        customer = Customer(
            **{"number": f"K-{count}", "name": f"Kundin {count}"} | place | (customer or {})
        )
    details = {"number": f"V-{count}", **place, **fields}
    contract = Contract(customer=customer, tariff=tariff, start=day(start), **details)
    meter = NewMeter(Meter(number=f"{count:08}", unit=unit, digits=digits), Decimal(opening))
    new = NewContract(contract, [meter], kw and Decimal(kw), instalment_cents)
    return open_contract(new=new, actor=None, today=day(today))


def read(contract_or_meter, on, value, *, source="staff", today=LATER, **options):
    meter = contract_or_meter
    if isinstance(meter, Contract):
        meter = meter.meters.last()
    return enter_reading(
        meter=meter,
        day=day(on),
        value=Decimal(value),
        source=source,
        today=today,
        actor=None,
        **options,
    )


def pay(contract, on, cents, *, today=LATER, **options):
    return enter_payment(
        contract=contract, day=day(on), cents=cents, today=day(today), actor=None, **options
    )


def preview_run(end, *, today=LATER, **options):
    tariffs = list(Tariff.objects.all())
    run = runs.start_run(end=day(end), tariffs=tariffs, actor=None, in_background=False, **options)
    while runs.preview_next(run_id=run.pk, today=today):
        pass
    run.refresh_from_db()
    return run


def issue(run, *, today=LATER):
    runs.approve_run(run=run, actor=None)
    while runs.issue_next(run_id=run.pk, issued_on=today):
        pass
    return list(Invoice.objects.filter(draft__run=run))


def bill(end, *, today=LATER, release=False, **options):
    """Preview and issue. Returns the new invoices, whose PDFs are still to be rendered."""
    run = preview_run(end, today=today, **options)
    for hold in Draft.RELEASABLE if release else ():
        runs.release_drafts(run=run, hold=hold, actor=None)
    return issue(run, today=today)


def work_off(*tasks):
    """Do in this process what a worker would do: the named tasks' jobs, or all."""
    owed = Job.objects.filter(task__in=tasks) if tasks else Job.objects.all()
    while job := owed.order_by("pk").first():
        jobs.run(job.pk)
        failed = owed.filter(pk=job.pk, failures__gt=job.failures).first()
        assert failed is None, failed.error


def plain_tariff(name="plain", *, ct_per_kwh="10", **terms):
    """Fixed prices that can be followed by hand: with 10 kW, a day costs 1 € net."""
    document = {
        "format": 1,
        "name": name,
        "title": f"Tarif {name}",
        "components": PLAIN_COMPONENTS,
        "sheets": [{"start": "2021-01-01", "prices": {"energy": ct_per_kwh, "capacity": "36.50"}}],
    }
    return published_tariff(schema.TariffDocument.model_validate(document | terms))


def plain_contract(start="2021-01-01", *, tariff=None, **options):
    """10 kW on the plain tariff, with a meter that opens at 0."""
    tariff = tariff or Tariff.objects.filter(name="plain").first() or plain_tariff()
    return contract_on(tariff, start, **{"kw": "10", "opening": "0"} | options)


def billed_contract(**options):
    """A plain contract with its invoice for 10,000 kWh in 2021: 1,365 € net, 1,624.35 € gross."""
    contract = plain_contract(**options)
    read(contract, "2021-12-31", 10_000)
    [invoice] = bill("2021-12-31", today=date(2022, 1, 10), contract=contract)
    return contract, invoice


def move_out(contract, end, value=None, *, today=LATER, **options):
    readings = {} if value is None else {contract.meters.last(): Decimal(value)}
    moves.move_out(
        contract=contract, end=day(end), readings=readings, today=today, actor=None, **options
    )


def move_in(previous, start, value, *, today=LATER):
    """The next tenant, on the previous one's meter."""
    count, old = Contract.objects.count() + 1, previous.meters.last()
    place = {"street": previous.street, "postcode": previous.postcode, "city": previous.city}
    customer = Customer(number=f"K-{count}", name=f"Kundin {count}", **place)
    contract = Contract(
        number=f"V-{count}", customer=customer, tariff=previous.tariff, start=day(start), **place
    )
    meter = NewMeter(Meter(number=old.number, unit=old.unit, digits=old.digits), Decimal(value))
    return open_contract(new=NewContract(contract, [meter], Decimal(10)), actor=None, today=today)


def exchange(contract, on, last, first, *, today=LATER, unit="kWh", **options):
    old = contract.meters.last()
    new = Meter(number=f"T{Meter.objects.count()}", unit=unit, digits=old.digits)
    remove_meter(
        meter=old,
        day=day(on),
        value=Decimal(last),
        successor=NewMeter(new, Decimal(first)),
        today=today,
        actor=None,
        **options,
    )
    return new


def cancel(invoice, *, today=LATER):
    return cancel_invoice(invoice=invoice, reason="Irrtum", today=today, actor=None)


def correct(invoice, readings=None, *, today=LATER, **options):
    """`readings` are the last meter's right values by day. Returns the new invoices."""
    meter = invoice.contract.meters.last()
    right = [CorrectedReading(meter, day(on), Decimal(v)) for on, v in (readings or {}).items()]
    done = correct_invoice(
        invoice=invoice, reason="Irrtum", readings=right, today=today, actor=None, **options
    )
    return [correction.replacement for correction in done]


def amending(contract, change, *, today=LATER):
    """As the staff pages do: make the change, with the invoices in its way corrected."""
    try:
        with transaction.atomic():
            change()
    except Billed:
        return amend(contract_id=contract.pk, change=change, reason="X", today=today, actor=None)
    return None


def standing(contract=None):
    invoices = Invoice.objects.standing().order_by("start")
    return list(invoices.filter(contract=contract) if contract else invoices)


def account(contract, today=LATER):
    stored = Contract.objects.get(pk=contract.pk)
    return Statement(book_of(stored, day(today)), day(today))


def open_of(contract, today=LATER):
    return [(str(one.due_on), one.cents) for one in account(contract, today).open]
