"""Each date and number that staff can type: get it wrong, bill, and put it right.

The wrong entry may be refused. The way back never may.
"""

from datetime import timedelta
from decimal import Decimal

from django.db import transaction
from hypothesis import strategies as st
from hypothesis.stateful import rule

from billing.contracts.operations import moves, terms
from billing.metering.operations import readings
from billing.metering.operations.exchanges import correct_removal, undo_removal
from billing.models import Reading, TariffChange
from common.core.errors import Refusal
from tests.histories.events import Events, choices, pick, waits
from tests.histories.truth import DAY, Device

shifts = st.sampled_from([-31, -1, 1, 10, 31, -365]).map(timedelta)


class Slips(Events):
    def slip(self, tenancy, wrong, right, wait=0):
        try:
            with transaction.atomic():
                self.clerk.do(tenancy, wrong)
        except Refusal:
            return
        self.live(wait)
        self.clerk.bill()
        self.clerk.do(tenancy, right)

    def typed(self, meter, day):
        counting = (Reading.State.VALID, Reading.State.OUTRANKED)
        return meter.readings.filter(day=day, source="staff", state__in=counting).last()

    @rule(wait=waits, error=st.sampled_from([-200, 9, 2000]), shift=shifts | st.just(timedelta()))
    def mistype_a_reading(self, wait, error, shift):
        self.live(wait)
        meter, day, value = self.present_meter(), self.today, self.flat.dial(self.today)
        wrong_day, wrong_value = (day + shift, value) if shift else (day, value + error)
        if not meter.opened_on < wrong_day or meter.readings.filter(day=wrong_day).exists():
            return

        def right():
            entry = {"reading": self.typed(meter, wrong_day), "day": day, "value": Decimal(value)}
            readings.correct_reading(**entry, **self.clerk.confirming)

        entry = {"meter": meter, "day": wrong_day, "value": Decimal(wrong_value), "source": "staff"}
        self.slip(
            self.tenant,
            lambda: readings.enter_reading(**entry, **self.clerk.confirming),
            right,
            wait,
        )

    @rule(choice=choices, shift=shifts)
    def misdate_a_first_day(self, choice, shift):
        tenancy = pick(self.flat.tenancies, choice)
        value = Decimal(self.flat.dial(tenancy.start - DAY, self.flat.device_on(tenancy.start)))
        before = [t for t in self.flat.tenancies if t.end == tenancy.start - DAY]

        def set_to(start):
            contract = self.clerk.contract(tenancy)
            entry = {"start": start, "readings": {contract.meters.first(): value}}
            together = {"with_predecessor": bool(before)}
            moves.correct_start(contract=contract, **entry, **together, **self.clerk.confirming)

        if before or not any(
            t.end and t.end == tenancy.start + shift - DAY for t in self.flat.tenancies
        ):
            self.slip(tenancy, lambda: set_to(tenancy.start + shift), lambda: set_to(tenancy.start))

    @rule(choice=choices, shift=shifts)
    def misdate_a_move(self, choice, shift):
        if not (tenancy := pick(self.flat.tenancies[:-1], choice)):
            return
        end, value = tenancy.end, self.flat.dial(tenancy.end)
        together = any(other.start == end + DAY for other in self.flat.tenancies)

        def set_to(day):
            self.clerk.move_out(tenancy, day, value, with_successor=together)

        if together or all(other.start != end + shift + DAY for other in self.flat.tenancies):
            self.slip(tenancy, lambda: set_to(end + shift), lambda: set_to(end))

    @rule(wait=waits, back=st.sampled_from([0, 20, 200]))
    def move_the_wrong_tenant_out(self, wait, back):
        tenancy, day = self.tenant, self.supplied_day(back)
        self.slip(
            tenancy,
            lambda: self.clerk.move_out(tenancy, day, None),
            lambda: moves.withdraw_move_out(contract=self.clerk.contract(tenancy), actor=None),
            wait,
        )

    @rule(choice=choices, shift=shifts)
    def misdate_an_exchange(self, choice, shift):
        if not (old := pick(self.flat.devices[:-1], choice)):
            return
        day = old.removed_on
        [tenancy] = [t for t in self.flat.tenancies if t.start <= day <= (t.end or day)]
        entry = {"meter": self.clerk.meter(tenancy, old), "value": Decimal(self.flat.dial(day))}
        self.slip(
            tenancy,
            lambda: correct_removal(day=day + shift, **entry, **self.clerk.confirming),
            lambda: correct_removal(day=day, **entry, **self.clerk.confirming),
        )

    @rule(wait=waits, back=st.sampled_from([0, 20]))
    def exchange_the_wrong_meter(self, wait, back):
        tenancy, old, day = self.tenant, self.flat.devices[-1], self.supplied_day(back)
        self.slip(
            tenancy,
            lambda: self.clerk.exchange(
                tenancy, old, Device("X", day, 0), day, self.flat.dial(day) + 50
            ),
            lambda: undo_removal(meter=self.clerk.meter(tenancy, old), actor=None),
            wait,
        )

    @rule(choice=choices, shift=shifts)
    def misdate_a_change_of_tariff(self, choice, shift):
        changes = [(t, day) for t in self.flat.tenancies for day in sorted(t.tariffs)[1:]]
        if not changes:
            return
        tenancy, day = pick(changes, choice)
        first, last = sorted((day, day + shift))
        if first <= tenancy.start or any(first <= d <= last for d in tenancy.tariffs if d != day):
            return

        def move(old, new):
            change = TariffChange.objects.get(contract__number=tenancy.number, start=old)
            entry = {"change": change, "tariff": change.tariff, "start": new}
            terms.correct_tariff_change(**entry, actor=None)

        self.slip(tenancy, lambda: move(day, day + shift), lambda: move(day + shift, day))
