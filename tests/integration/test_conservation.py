"""Whatever happens to a flat over the years, each kWh, day and payment is billed exactly once."""

from contextlib import contextmanager, suppress
from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.models import Contract, Draft, Invoice, Payment
from billing.operations import runs
from billing.operations.contracts import change_tariff
from billing.operations.corrections import CorrectedReading, correct_invoice
from billing.operations.payments import add_charge, set_off_credit
from billing.queries.accounts import ledger, open_cents
from billing.queries.facts import facts_of
from billing.queries.previews import outdated_invoices
from billing.queries.verification import verify
from common.core.errors import Refusal
from common.core.periods import DAY
from tests import factories as make

FIRST_DAY = date(2021, 9, 1)
"""Within three years, histories meet two changes of VAT and a leap day."""
DIGITS = 5
TURN = 10**DIGITS


class Flat:
    """Keeps its own count of what was used and paid, and lets a clerk act on the portal."""

    def __init__(self, tariffs, opening):
        self.tariffs = tariffs
        self.contract = make.plain_contract(FIRST_DAY, opening=opening, digits=DIGITS)
        self.today = FIRST_DAY - DAY
        self.dial = opening
        self.dial_on = {}
        self.used_kwh = self.paid_cents = self.charged_cents = 0

    def live(self, days, kwh_a_day):
        for _day in range(days):
            self.today += DAY
            self.used_kwh += kwh_a_day
            self.dial = self.dial_on[self.today] = (self.dial + kwh_a_day) % TURN

    def standing(self):
        return list(Invoice.objects.filter(claim__isnull=False).order_by("start"))

    def pick(self, choice):
        invoices = self.standing()
        return invoices[choice % len(invoices)] if invoices else None

    def read(self, _choice):
        options = {"today": self.today, "confirmed": True, "rolled_over": True}
        make.read(self.contract, self.today, self.dial, **options)

    def pay(self, cents):
        make.pay(self.contract, self.today, cents)
        self.paid_cents += cents

    def pay_invoice(self, choice):
        if invoice := self.pick(choice):
            make.pay(invoice.contract, self.today, choice, settles=invoice)
            self.paid_cents += choice

    def pay_late(self, cents):
        make.pay(Contract.objects.earliest("pk"), self.today, cents)
        self.paid_cents += cents

    def set_off(self, choice):
        if invoice := self.pick(choice):
            with suppress(Refusal):
                set_off_credit(invoice=invoice, today=self.today, actor=None)

    def charge(self, cents):
        add_charge(contract=self.contract, day=self.today, label="X", net_cents=cents, actor=None)
        self.charged_cents += cents

    def exchange(self, first):
        first %= TURN
        make.exchange(self.contract, self.today, self.dial, first, today=self.today, confirmed=True)
        self.dial = first

    def change_tariff(self, choice):
        tariff, start = self.tariffs[choice % 2], self.today + DAY
        change_tariff(contract=self.contract, tariff=tariff, start=start, actor=None)

    def move(self, _choice):
        make.move_out(self.contract, self.today, self.dial, today=self.today, confirmed=True)
        self.contract = make.move_in(self.contract, self.today + DAY, self.dial, today=self.today)

    def move_on_estimate(self, choice):
        make.move_out(self.contract, self.today, today=self.today)
        self.bill(choice)
        closing = self.contract.meters.last().valid_readings[-1]
        if closing.day < self.today:
            return self.move(choice)
        # The next tenant opens from the estimate, and then the real figure turns up.
        final, old = self.standing()[-1], self.contract
        self.contract = make.move_in(old, self.today + DAY, closing.value, today=self.today)
        right = CorrectedReading(closing.meter, self.today, Decimal(self.dial), rolled_over=True)
        correct_invoice(invoice=final, reason="X", readings=[right], today=self.today, actor=None)

    def bill(self, _choice):
        run = make.preview_run(self.today, today=self.today, estimate=True)
        runs.release_drafts(run=run, hold=Draft.Hold.IMPLAUSIBLE, actor=None)
        make.issue(run, today=self.today)
        assert not run.drafts.filter(hold=Draft.Hold.CHANGED).exists()
        return run

    def cancel(self, choice):
        if invoice := self.pick(choice):
            make.cancel(invoice, today=self.today)

    def correct(self, choice):
        """Lower a closing reading a little, or replace an estimate. A refusal is fine too."""
        if invoice := self.pick(choice):
            meter = invoice.contract.meters.filter(opened_on__lt=invoice.end).last()
            if meter.removed_on == invoice.end != invoice.contract.end:
                return  # The last reading before an exchange decides what was used.
            value = Decimal(max(0, self.dial_on[invoice.end] - choice % 50))
            right = [CorrectedReading(meter, invoice.end, value)]
            with suppress(Refusal):
                correct_invoice(
                    invoice=invoice, reason="X", readings=right, today=self.today, actor=None
                )

    def wind_up(self):
        self.live(1, 10)
        make.move_out(self.contract, self.today, self.dial, today=self.today, confirmed=True)
        for contract in Contract.objects.all():
            while outdated := outdated_invoices(facts_of(contract.pk)):
                make.correct(outdated[0], today=self.today)
        held = self.bill(0).drafts.filter(state=Draft.State.HELD)
        assert [draft.reason for draft in held] == []


ACTIONS = (
    *("bill", "bill", "bill", "read", "read", "correct", "correct", "cancel", "exchange"),
    *("move", "move_on_estimate", "change_tariff"),
    *("pay", "pay_invoice", "pay_late", "set_off", "charge"),
)
events = st.tuples(
    st.sampled_from([40, 1, 12, 61, 92]),
    st.integers(0, 60),
    st.sampled_from(ACTIONS),
    st.integers(1, 300_000),
)


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def days_of(periods):
    return sorted(p.start + timedelta(days=n) for p in periods for n in range(p.days))


def test_consecutive_bills_neither_lose_nor_double_a_kwh_a_day_or_a_payment(supplier):
    tariffs = [make.plain_tariff(), make.plain_tariff("july", billing_year_starts="07-01")]

    @settings(max_examples=15)
    @given(st.sampled_from([0, 90_000, 99_000]), st.lists(events, min_size=10, max_size=16))
    def check(opening, history):
        with undone():
            flat = Flat(tariffs, opening)
            for days, kwh_a_day, action, choice in history:
                flat.live(days, kwh_a_day)
                getattr(flat, action)(choice)
            flat.wind_up()

            standing = flat.standing()
            lines = [line for invoice in standing for line in invoice.content.bill.lines]
            assert sum(ln.quantity for ln in lines if ln.component == "energy") == flat.used_kwh
            assert sum(invoice.kwh for invoice in Invoice.objects.all()) == flat.used_kwh
            assert days_of(ln.period for ln in lines if ln.component == "capacity") == sorted(
                flat.dial_on
            )
            assert sum(ln.net_cents for ln in lines if ln.per == "once") == flat.charged_cents
            owed = sum(invoice.gross_cents for invoice in standing) - flat.paid_cents
            assert sum(map(open_cents, standing)) == owed
            assert sum(ledger(c)[-1].balance_cents for c in Contract.objects.all()) == owed
            assert not Payment.objects.filter(settles=None, deducted_on=None).exists()
            assert verify().problems == []

    check()


def test_an_invoice_plus_its_cancellation_is_zero(supplier):
    tariff = make.plain_tariff(ct_per_kwh="11.37")
    cents = st.integers(-50_000, 300_000).filter(bool)

    @settings(max_examples=15)
    @given(st.integers(0, 20_000), st.lists(cents, max_size=3), cents, st.integers(-9999, 9999))
    def check(kwh, payments, charge_cents, opening_cents):
        with undone():
            contract = make.plain_contract(
                tariff=tariff,
                taken_over_until=date(2022, 3, 14),
                opening_balance_cents=opening_cents,
            )
            make.read(contract, "2022-12-31", kwh)
            for month, amount in enumerate(payments, 9):
                make.pay(contract, date(2022, month, 15), amount)
            day = date(2022, 5, 1)
            add_charge(contract=contract, day=day, label="X", net_cents=charge_cents, actor=None)
            [invoice] = make.bill("2022-12-31")
            twin = make.cancel(invoice)

            for column in ("kwh", "net_cents", "gross_cents", "paid_cents", "opening_cents"):
                assert getattr(invoice, column) + getattr(twin, column) == 0
            billed, cancelled = invoice.content.bill, twin.content.bill
            for one, other in zip(billed.lines, cancelled.lines, strict=True):
                assert (one.quantity + other.quantity, one.net_cents + other.net_cents) == (0, 0)
            for part in ("vat", "instalment_vat"):
                for one, other in zip(getattr(billed, part), getattr(cancelled, part), strict=True):
                    assert (one.rate, one.vat_cents) == (other.rate, -other.vat_cents)
            assert invoice.content.payable_cents + twin.content.payable_cents == 0
            assert ledger(contract)[-1].balance_cents == opening_cents - sum(payments)

    check()
