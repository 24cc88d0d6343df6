"""All that can happen to a flat, as the rules of a state machine."""

from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

from billing.contracts.operations import contracts, terms
from billing.contracts.queries.facts import Billed
from billing.metering.operations.remote.intake import RemoteReading, receive_readings
from common.core.errors import Refusal
from tariffs.models import Tariff
from tariffs.operations.sheets import change_terms, publish_sheet
from tests import factories as make
from tests.histories.clerk import Clerk
from tests.histories.truth import DAY, DIGITS, TARIFFS, Device, Flat, on

FIRST_DAY = date(2021, 9, 1)
"""Within three years, histories meet two changes of VAT and a leap day."""
waits = st.sampled_from([40, 1, 12, 61, 92, 150])
choices = st.integers(0, 999)


def pick(options, choice):
    options = list(options)
    return options[choice % len(options)] if options else None


class Events(RuleBasedStateMachine):
    @initialize(
        opening=st.sampled_from([0, 90_000, 99_000]),
        level=st.integers(1, 8),
        past=st.permutations(["move", "exchange", "change_tariff", "bill"]),
        empty=st.sampled_from([0, 30]),
    )
    def begin(self, opening, level, past, empty):
        """With a past, so that there is something to get wrong and to correct from the start."""
        self.flat, self.level = Flat(FIRST_DAY, opening), level
        self.clerk = Clerk(self.flat)
        self.clerk.move_in(FIRST_DAY)
        options = {"move": {"empty": empty, "read": True, "owner": False}, "exchange": {"first": 5}}
        for event in past[:3]:
            getattr(self, event)(wait=50, **options.get(event, {}))

    def live(self, count):
        self.flat.live(count, self.level)

    @property
    def today(self):
        return self.flat.today

    @property
    def tenant(self):
        return self.flat.tenancies[-1]

    def supplied_day(self, back):
        """A day on which the present tenant had the present meter."""
        first = max(self.tenant.start, self.flat.devices[-1].installed_on + DAY)
        return max(first, self.today - timedelta(back))

    def present_meter(self):
        return self.clerk.meter(self.tenant, self.flat.devices[-1])

    @rule(wait=waits, level=st.integers(0, 8))
    def change_habits(self, wait, level):
        self.level = level
        self.live(wait)

    @rule(
        wait=waits,
        back=st.sampled_from([0, 0, 3, 50, 120]),
        source=st.sampled_from(["staff", "import", "remote", "customer"]),
    )
    def read(self, wait, back, source):
        self.live(wait)
        day = self.supplied_day(back)
        with suppress(Billed):
            self.clerk.read(self.present_meter(), day, self.flat.dial(day), source)

    @rule(wait=waits, every=st.sampled_from([1, 7]))
    def send_remote_readings(self, wait, every):
        self.live(wait)
        days = [self.today - timedelta(back) for back in range(0, min(wait, 15), every)]
        number = self.flat.devices[-1].number
        sent = [RemoteReading(number, day, Decimal(self.flat.dial(day)), True) for day in days]
        receipts = receive_readings(sent=sent, today=self.today)
        assert [receipt.reason for receipt in receipts if receipt.reason] == []

    @rule(wait=waits, error=st.sampled_from([-900, -3, 2, 700]))
    def customer_errs_and_the_meter_reports(self, wait, error):
        self.live(wait)
        meter, value = self.present_meter(), self.flat.dial(self.today)
        with suppress(Refusal):
            make.read(meter, self.today, value + error, source="customer", today=self.today)
        self.clerk.read(meter, self.today, value, "remote")
        self.clerk.review()

    @rule(choice=choices, error=st.sampled_from([-3000, -1, 1, 3000]))
    def former_tenant_contests_the_handover(self, choice, error):
        if tenancy := pick(self.flat.tenancies[:-1], choice):
            meter = self.clerk.meter(tenancy, self.flat.device_on(tenancy.end))
            value = self.flat.dial(tenancy.end) + error
            if meter.valid_readings[-1].day == tenancy.end:
                with suppress(Refusal):
                    self.clerk.read(meter, tenancy.end, value, "customer")

    @rule()
    def review(self):
        self.clerk.review()

    @rule(wait=waits, empty=st.sampled_from([0, 0, 1, 45]), read=st.booleans(), owner=st.booleans())
    def move(self, wait, empty, read, owner):
        self.live(wait)
        tenancy, end = self.tenant, self.today
        self.clerk.move_out(tenancy, end, self.flat.dial(end) if read else None)
        tenancy.end = end
        if not read:
            self.clerk.bill()
        self.live(empty)
        self.clerk.move_in(self.today + DAY)
        if empty and owner:
            self.clerk.move_in(end + DAY, self.today)
        self.live(1)

    @rule(wait=waits, first=st.sampled_from([0, 17, 10**DIGITS - 300]))
    def exchange(self, wait, first):
        self.live(wait)
        old, new = self.flat.devices[-1], Device(f"M{len(self.flat.devices)}", self.today, first)
        self.clerk.exchange(self.tenant, old, new, self.today, self.flat.dial(self.today))
        old.removed_on = self.today
        self.flat.devices.append(new)
        self.live(1)

    def other_tariff(self, tenancy, day):
        [name] = set(TARIFFS) - {on(day, tenancy.tariffs)}
        return Tariff.objects.get(name=name)

    @rule(wait=waits)
    def change_tariff(self, wait):
        self.live(wait)
        tenancy, tariff = self.tenant, self.other_tariff(self.tenant, self.today)
        change = {"contract": self.clerk.contract(tenancy), "tariff": tariff, "start": self.today}
        terms.change_tariff(**change, actor=None)
        tenancy.tariffs[self.today] = tariff.name

    @rule(flats=st.integers(1, 6), back=st.sampled_from([0, 30, 200]))
    def change_flats(self, flats, back):
        tenancy, contract = self.tenant, self.clerk.contract(self.tenant)
        since = max(*tenancy.flats, tenancy.start, self.today - timedelta(back))
        if flats != contract.flats:
            contract.flats = tenancy.flats[since] = flats
            contracts.save_contract(contract=contract, since=since, actor=None)

    @rule(name=st.sampled_from(list(TARIFFS)), winter=st.sampled_from([200, 90]))
    def change_weights(self, name, winter):
        weights = [winter, winter, 100, 80, 40, 20, 20, 20, 40, 80, 100, 500 - 2 * winter]
        edit = {"edit": lambda terms: terms.update(degree_days=[str(w) for w in weights])}
        tariff, since = Tariff.objects.get(name=name), self.today + DAY
        with transaction.atomic():
            for draft in change_terms(tariff=tariff, **edit, subject="X", since=since, actor=None):
                publish_sheet(sheet=draft, actor=None, notify=False)
        self.live(1)

    @rule(wait=waits)
    def bill(self, wait):
        self.live(wait)
        self.clerk.bill()

    @rule(choice=choices)
    def cancel(self, choice):
        if invoice := pick(make.standing(), choice):
            make.cancel(invoice, today=self.today)

    @rule(choice=choices)
    def correct(self, choice):
        if invoice := pick(make.standing(), choice):
            self.clerk.correct(invoice)

    @rule(choice=choices)
    def closing_reading_turns_up(self, choice):
        if invoice := pick(make.standing(), choice):
            day, contract = invoice.end, invoice.contract
            meter = contract.meters.get(number=self.flat.device_on(day).number)
            make.amending(
                contract,
                lambda: self.clerk.read(meter, day, self.flat.dial(day), decided=True),
                today=self.today,
            )
