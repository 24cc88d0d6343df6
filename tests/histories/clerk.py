"""Enters what happened in the flat, the way that the staff pages do."""

from contextlib import suppress
from decimal import Decimal

from billing.contracts.operations import contracts, moves
from billing.engine.doubts import Confirmations
from billing.invoicing.operations import runs
from billing.invoicing.operations.amendments import amend
from billing.invoicing.queries.facts import BillFacts
from billing.invoicing.queries.outdated import outdated_invoices
from billing.metering.operations import readings
from billing.metering.operations.exchanges import remove_meter
from billing.metering.operations.meters import NewMeter
from billing.models import Contract, Customer, Draft, Meter, Reading
from common.core.errors import Refusal
from tariffs.models import Tariff
from tests import factories as make
from tests.histories.truth import DAY, DIGITS, KW, Tenancy

PLACE = {"street": "Hof 1", "postcode": "01234", "city": "Musterstadt"}


class Clerk:
    def __init__(self, flat):
        self.flat = flat

    @property
    def acting(self):
        return {"today": self.flat.today, "actor": None}

    @property
    def confirming(self):
        """With every box ticked."""
        return self.acting | {"confirmed": Confirmations(True)}

    def contract(self, tenancy):
        return Contract.objects.get(number=tenancy.number)

    def meter(self, tenancy, device):
        return Meter.objects.get(contract__number=tenancy.number, number=device.number)

    def do(self, tenancy, change):
        return make.amending(self.contract(tenancy), change, today=self.flat.today)

    def move_in(self, start, end=None, value=None):
        flat, day = self.flat, start - DAY
        tenancy = Tenancy(f"V{len(flat.tenancies)}", start, end)
        device = flat.device_on(start)

        def change():
            contract = Contract(number=tenancy.number, start=start, end=end, flats=1, **PLACE)
            contract.customer = Customer(number=tenancy.number, name="Mieter", **PLACE)
            contract.tariff = Tariff.objects.get(name="january")
            opening = flat.dial(day, device) if value is None else value
            meter = NewMeter(Meter(number=device.number, digits=DIGITS), Decimal(opening))
            new = contracts.NewContract(contract, [meter], Decimal(KW))
            contracts.open_contract(new=new, **self.confirming)

        self.do(flat.tenancies[-1], change) if flat.tenancies else change()
        flat.tenancies.append(tenancy)
        flat.tenancies.sort(key=lambda found: found.start)
        return tenancy

    def move_out(self, tenancy, end, value, **options):
        def change():
            [meter] = BillFacts.of(self.contract(tenancy).pk).meters_in_place
            values = {} if value is None else {meter: Decimal(value)}
            moves.move_out(
                contract=meter.contract, end=end, readings=values, **self.confirming, **options
            )

        self.do(tenancy, change)

    def exchange(self, tenancy, old, new, day, value):
        def change():
            remove_meter(
                meter=self.meter(tenancy, old),
                day=day,
                value=Decimal(value),
                successor=NewMeter(
                    Meter(number=new.number, digits=DIGITS), Decimal(new.first_value)
                ),
                **self.confirming,
            )

        self.do(tenancy, change)

    def read(self, meter, day, value, source="staff", **options):
        entry = {"day": day, "value": Decimal(value), "source": source, "rolled_over": True}
        return readings.enter_reading(meter=meter, **entry, **options, **self.confirming)

    def is_true(self, reading):
        [device] = [d for d in self.flat.devices if d.number == reading.meter.number]
        return reading.value == self.flat.dial(reading.day, device)

    def review(self):
        """Staff look at the meter's photo, and accept what is true."""
        while reading := Reading.objects.filter(state="review").order_by("day").first():
            change = readings.reject_reading
            options = {"actor": None}
            if self.is_true(reading):
                change, options = readings.accept_reading, self.acting
            make.amending(
                reading.meter.contract,
                lambda change=change, r=reading, o=options: change(reading=r, **o),
                today=self.flat.today,
            )

    def bill(self):
        today = self.flat.today
        run = make.preview_run(today, today=today, estimate=True)
        for hold in Draft.RELEASABLE:
            runs.release_drafts(run=run, hold=hold, actor=None)
        make.issue(run, today=today)
        return list(run.drafts.filter(state=Draft.State.HELD))

    def correct(self, invoice):
        """If the correction is refused, the message says to cancel, and that must work."""
        with suppress(Refusal):
            return make.correct(invoice, today=self.flat.today)
        change = {"change": lambda: None, "also": [invoice], "reason": "X"}
        return amend(contract_id=invoice.contract_id, **change, **self.acting)

    def correct_outdated(self):
        for contract in Contract.objects.order_by("start"):
            for _attempt in range(len(make.standing(contract)) + 1):
                if not (outdated := outdated_invoices(BillFacts.of(contract.pk))):
                    break
                self.correct(outdated[0])
            assert outdated == []
