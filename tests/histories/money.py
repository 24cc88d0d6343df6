"""Money that comes late, early, in part, twice or back, in the middle of all the rest."""

from collections import Counter
from contextlib import suppress
from datetime import date, timedelta

from hypothesis import strategies as st
from hypothesis.stateful import invariant, rule

from billing.books.operations.exports import export_datev
from billing.contracts.operations.instalments import set_instalment
from billing.imports.payments import PaymentImporter
from billing.invoicing.operations import charges
from billing.ledger.operations import open_items, payments
from billing.ledger.operations.posting import book_due
from billing.models import Allocation, Booking, Contract, Entry, OpenItem, Payment
from common.core.errors import Refusal
from common.core.periods import Period
from common.core.tables import open_table
from tests import factories as make
from tests.histories.events import choices, pick, waits
from tests.histories.slips import Slips

amounts = st.sampled_from([13_500, 13_500, 2, 6_000, 250_000])


class Money(Slips):
    def __init__(self):
        super().__init__()
        self.moved_cents = self.charged_cents = 0
        """What the bank has moved, and what was charged beside heat."""
        self.rows = []

    def someone(self, choice):
        """Mostly the present tenant."""
        return self.clerk.contract(pick([*self.flat.tenancies, *[self.tenant] * 3], choice))

    def pay(self, contract, cents, day=None, **options):
        self.moved_cents += cents
        return make.pay(contract, day or self.today, cents, today=self.today, **options)

    def open_items(self):
        book_due(self.today)
        return OpenItem.objects.order_by("pk")

    @rule(cents=st.sampled_from([13_500, 0, 9_000]), back=st.sampled_from([0, 100, 400]))
    def agree_on_an_instalment(self, cents, back):
        contract, start = self.clerk.contract(self.tenant), self.today - timedelta(back)
        set_instalment(contract=contract, start=start, cents=cents, actor=None)

    @rule(choice=choices, cents=amounts, back=st.sampled_from([0, 45]), quotes=st.booleans())
    def transfer(self, choice, cents, back, quotes):
        contract = self.someone(choice)
        invoice = pick(contract.invoices.all(), choice) if quotes else None
        self.pay(contract, cents, self.today - timedelta(back), purpose=str(invoice or ""))

    @rule(choice=choices, short=st.sampled_from([0, 0, 2, -500]))
    def pay_or_refund_an_open_item(self, choice, short):
        if (item := pick(self.open_items(), choice)) and item.cents != short:
            self.pay(item.contract, item.cents - short)

    @rule(wait=waits, choice=choices, cents=amounts)
    def import_a_file_that_overlaps_the_last(self, wait, choice, cents):
        self.live(wait)
        euros = f"{cents // 100},{cents % 100:02}"
        row = f"{self.someone(choice)};{self.today};{euros};Zeile {len(self.rows)}"
        self.rows.insert(choice % (len(self.rows) + 1), row)
        self.moved_cents += cents
        table = open_table(
            "\n".join(["Vertragsnummer;Datum;Betrag;Zweck", *self.rows]).encode(), "a"
        )
        outcome = PaymentImporter(today=self.today, actor=None).run(table, dry_run=False)
        assert outcome.created == 1

    def a_payment(self, choice):
        return pick(Payment.objects.exclude(origin="set_off"), choice)

    @rule(choice=choices)
    def a_payment_comes_back(self, choice):
        if payment := self.a_payment(choice):
            self.pay(payment.contract, -payment.cents, purpose="Rücklastschrift")

    @rule(choice=choices)
    def undo_a_payment(self, choice):
        if payment := pick(Payment.objects.all(), choice):
            payments.undo_payment(payment=payment, reason="X", **self.clerk.acting)
            self.moved_cents -= payment.cents * (payment.origin != "set_off")

    @rule(choice=choices, other=choices)
    def move_or_reallocate_a_payment(self, choice, other):
        if payment := self.a_payment(choice):
            to, acting = self.someone(other), {"payment": payment, **self.clerk.acting}
            item = pick(self.open_items().filter(contract=to), other)
            with suppress(Refusal):
                if to != payment.contract:
                    payments.move_payment(to=to, **acting)
                elif other % 2:
                    payments.reallocate_payment(claim=item and item.entry, **acting)
                else:
                    payments.reassign_payment(settles=None, counts_on=self.today, **acting)

    @rule(wait=waits)
    def instalments_came_as_planned(self, wait):
        self.live(wait)
        items = self.open_items().filter(entry__kind="instalment")
        self.moved_cents += sum(item.cents for item in items)
        open_items.book_as_planned(items=items, **self.clerk.acting)

    @rule()
    def set_off_credits(self):
        open_items.set_off_credits(items=self.open_items().filter(cents__lt=0), **self.clerk.acting)

    @rule(most=st.sampled_from([100, None]))
    def write_off(self, most):
        open_items.write_off(
            items=self.open_items(), most_cents=most, reason="X", **self.clerk.acting
        )

    @rule(cents=st.sampled_from([500, -2_000]))
    def charge(self, cents):
        contract = self.clerk.contract(self.tenant)
        charges.add_charge(
            contract=contract, day=self.today, label="X", net_cents=cents, actor=None
        )
        self.charged_cents += cents

    @invariant()
    def the_money_is_what_the_bank_moved_and_nothing_is_allocated_twice(self):
        entries = list(Entry.objects.values_list("pk", "kind", "cents"))
        assert -sum(cents for _pk, kind, cents in entries if kind == "money") == self.moved_cents
        rests = {pk: cents for pk, _kind, cents in entries}
        for debit, credit, cents in Allocation.objects.values_list("debit", "credit", "cents"):
            rests[debit] -= cents
            rests[credit] += cents
        assert all(min(0, cents) <= rests[pk] <= max(0, cents) for pk, _kind, cents in entries)
        assert all(rests[pk] == cents for pk, cents in OpenItem.objects.values_list("pk", "cents"))

    @rule()
    def export_the_books(self):
        for year in range(2020, self.today.year + 2):
            export_datev(period=Period(date(year, 1, 1), date(year, 12, 31)), **self.clerk.acting)

    def check_books(self):
        """All is billed, so no advance is left, and each debtor's rows give its open items."""
        self.export_the_books()
        balances = Counter()
        for row in Booking.objects.all():
            for role, cents in ((row.debit_role, row.cents), (row.credit_role, -row.cents)):
                balances[row.contract_id if role == "debtor" else role] += cents
        assert balances["bank"] == self.moved_cents
        assert (balances["advances:19"], balances["advances:7"]) == (0, 0)
        for contract in Contract.objects.all():
            assert balances[contract.pk] == sum(item.cents for item in contract.open_items.all())

    def check_accounts(self):
        """Once all is billed, nothing but invoices, money and write-offs makes a balance."""
        invoices = make.standing()
        written_off = sum(Entry.objects.filter(kind="write_off").values_list("cents", flat=True))
        owed = sum(invoice.gross_cents for invoice in invoices) - self.moved_cents + written_off
        assert sum(item.cents for item in self.open_items()) == owed
        assert (
            sum(charge.net_cents for i in invoices for charge in i.charges.all())
            == self.charged_cents
        )
