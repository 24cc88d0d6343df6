"""What staff do, step by step and at random. An action returns False if it has no occasion."""

from datetime import date, timedelta

from django.db import transaction

from common.core.errors import Refusal
from tests.bank import Movement, iban
from tests.restoring import lost_in_a_restore
from tests.village.bank import Money, orders_in
from tests.village.reading import DUE_DAY, Row
from tests.village.village import DAY

STEPS = (14, 22)
LONGEST_GAP = 6
"""Less than the days from a due date to its reminder, so that customers see the page in time."""
WEIGHTS = {
    "read_some_statements": 5,
    "assign": 3,
    "undo_a_payment": 1.2,
    "move_a_payment_and_back": 0.7,
    "settle_all_and_undo": 0.7,
    "collect": 3,
    "refund": 3,
    "withdraw": 6,
    "dun": 4,
    "bill": 6,
    "cancel": 1.3,
    "correct": 2.5,
    "move_out": 0.7,
    "pause_or_go_on": 1,
    "take_an_objection": 2,
    "take_a_request_for_a_plan": 3,
    "answer": 4,
    "raise_an_instalment": 1.5,
    "change_a_mandate": 1.5,
    "write_off": 1.5,
    "set_off": 1.5,
    "other_business": 0.7,
    "export": 0.7,
    "restore": 0.8,
}
"""How often each action is chosen. A further one is a method of `Staff` and a line here."""


class Staff:
    def __init__(self, village):
        self.village, self.office, self.bank = village, village.office, village.bank
        self.random, self.tell = village.random, village.tell
        self.weights = [weight * self.random.choice([0.05, 1, 1, 2]) for weight in WEIGHTS.values()]
        """Each office has its habits, so that rare actions come together in some."""
        self.lost_runs, self.concerns, self.skipped = [], [], []
        self.has_read_meters, self.has_to_bill = False, False
        self.collected_for = self.closed_until = date(2021, 11, 30)

    @property
    def today(self):
        return self.village.today

    def work(self):
        self.do("catch_up")
        self.village.show_pages()
        for _step in range(self.random.randint(*STEPS)):
            self.village.pass_days(
                self.random.randint(2 if self.has_read_meters else 5, LONGEST_GAP)
            )
            self._routine()
            while not self.do(*self.random.choices(list(WEIGHTS), self.weights)):
                pass
            self.village.show_pages()
        self.village.pass_days(LONGEST_GAP)
        self.do("dun")
        self.village.check_at_the_end()

    def do(self, action):
        story = self.village.story
        self.tell(f"{self.today} {action.replace('_', ' ')}")
        try:
            if getattr(self, action)() is False:
                story.pop()
                return False
        except Refusal as refusal:
            self.tell(f"  refused: {refusal}")
        self.village.settle()
        return True

    def _routine(self):
        if self.today.year == 2022 and not self.has_read_meters:
            self.has_read_meters = self.do("read_the_meters")
            self.do("bill")
        if 8 <= self.today.day < DUE_DAY and self.collected_for.month != self.today.month:
            self.collected_for = self.today
            self.do("collect")
        if self.today.day >= 5 and self.closed_until < self.today.replace(day=1) - DAY:
            self.do("close_the_month")

    def _anyone(self, fits=lambda customer: True):
        fitting = list(filter(fits, self.village.customers))
        return self.random.choice(fitting) if fitting else None

    def _an_invoice(self):
        customer = self._anyone(lambda customer: customer.standing)
        return customer, customer and self.random.choice(list(customer.standing))

    # Statements

    def read_some_statements(self):
        """New days, often with some that are known. Or they are put by, and come out of order."""
        village = self.village
        first = village.read_until + DAY - timedelta(self.random.choice([0, 0, 10]))
        last = self.today - DAY
        middle = first + (last - first) * self.random.choice([0, 1]) // 2
        self.skipped += self.bank.statements(first, middle - DAY)
        village.read_statements(self.bank.statements(middle, last))
        village.read_until = last

    def catch_up(self):
        village = self.village
        files = self.bank.statements(village.read_until + DAY, self.today - DAY) + self.skipped
        village.read_statements(files)
        village.read_until, self.skipped = self.today - DAY, []
        self.assign()

    def assign(self):
        """Staff find out whose money it is. A total that waits is left waiting."""
        pairs = [pair for pair in self.bank.identify(self.office.waiting()) if pair[1]]
        for entry in dict.fromkeys(waiting.entry for waiting, _money in pairs):
            own = [(waiting, money) for waiting, money in pairs if waiting.entry == entry]
            for _waiting, money in own:
                self.tell(f"  {money} goes to {money.house or 'other business'}")
            try:
                if money.house:
                    self.office.assign(entry, [(m.house, waiting.cents) for waiting, m in own])
                else:
                    self.office.set_aside(entry)
                    money.aside_on = self.today
            except Refusal as refusal:
                self.tell(f"  refused: {refusal}")
            if money.kind == "return":  # Its letter is judged by what is booked at this moment.
                self.village.settle()
        return bool(pairs)

    def other_business(self):
        line = Movement(self.today, self.random.choice([-48_000, 7_700]), "Holz", "Forst", iban(99))
        self.tell(f"  {self.bank.book(Money('other business', None, line))}")

    def undo_a_payment(self):
        payment = self.random.choice(self.office.latest_payments())
        self.tell(f"  {payment.contract}: {payment.cents} of {payment.day}, by {payment.origin}")
        self.office.undo(payment)

    def move_a_payment_and_back(self):
        payment = self.random.choice(self.office.latest_payments())
        house = payment.contract.number
        wrong = self._anyone(lambda customer: customer.number != house)
        self.tell(f"  {house}: {payment.cents} of {payment.day}, to {wrong.number}")
        with transaction.atomic():
            self.office.move(self.office.move(payment, wrong.number), house)

    def settle_all_and_undo(self):
        before = self.office.owed()
        mistakes = self.office.settle_all_and_undo(way := self.random.randrange(3))
        self.tell(f"  {('as paid', 'set off', 'written off')[way]}: {mistakes}")
        self.village.mistakes += [(day, self.today, cents) for day, cents in mistakes]
        if (after := self.office.owed()) != before:
            self.village.fault("Undoing a bulk action changes something", f"{before} to {after}")

    # Runs

    def collect(self):
        due_by = self.today + timedelta(self.random.choice([0, 7, 12]))
        if 8 <= self.today.day < DUE_DAY:
            due_by = self.today.replace(day=DUE_DAY)
        run, content = self.office.release_debits(due_by)
        if run:
            self._send(run, orders_in(content))

    def refund(self):
        if not any(customer.surplus for customer in self.village.customers):
            return False
        run, content = self.office.release_refunds()
        return run and self._send(run, orders_in(content))

    def restore(self):
        """A bank file and an export go out, and then the backup from before them is restored."""
        self.office.announce()
        self.village.settle()
        self.office.exported = []
        with lost_in_a_restore():
            due_by = self.today + timedelta(7)
            content = self.office.release_debits(due_by)[1] or self.office.release_refunds()[1]
            self.village.export_new(self.today)
        self.office.answer_the_fence([*filter(None, [content]), *self.office.exported])
        if content:
            self._send(self.office.latest_run(), orders_in(content))

    def _send(self, run, orders):
        is_sent, totals = self.random.random() < 0.88, self.office.totals()
        for order in orders:
            self.tell(f"  {order.house}: {order}" + " (the bank never gets it)" * (not is_sent))
        for house, customer in self.village.houses.items():
            own = [order for order in orders if order.house == house]
            for order in own:
                if order.kind == "debit":
                    customer.check_debit(order, is_sent=is_sent)
                elif order.movement.iban not in (*customer.accounts, customer.second_account):
                    self.village.fault("A refund goes to someone else's account", str(order))
            if own and own[0].kind == "debit":
                cents = sum(order.cents for order in own)
                customer.check_demand("A debit", cents, own[0].day, totals[house]["costs"])
        if not is_sent:
            self.lost_runs.append(run)
            return
        for back in self.bank.carry_out(orders):
            self.tell(f"  {back.house}: to come, {back}, id {back.movement.end_to_end != ''}")

    def withdraw(self):
        if not self.lost_runs:
            return False
        return self.office.withdraw(self.lost_runs.pop(0))

    def dun(self):
        self.catch_up()
        self.office.dun()

    # Invoices and contracts

    def read_the_meters(self):
        for customer in self.village.customers:
            if customer.end == date.max:
                kwh = self.random.choice([8_000, 9_000, 10_000, 11_000, 14_000])
                self.office.read_meter(customer.number, kwh)
                self.has_to_bill = True

    def bill(self):
        if not self.has_to_bill:
            return False
        self.has_to_bill = False
        return self.office.bill()

    def cancel(self):
        customer, number = self._an_invoice()
        if not customer:
            return False
        self.has_to_bill = True
        return self.office.cancel(customer.number, number)

    def correct(self):
        customer, number = self._an_invoice()
        if not customer:
            return False
        kwh = self.random.choice([-1_000, -1_000, 0, 1_000])
        self.tell(f"  {number} by {kwh} kWh")
        return self.office.correct(customer.number, number, kwh)

    def move_out(self):
        if not (customer := self._anyone(lambda customer: customer.end == date.max)):
            return False
        self.tell(f"  {customer.number}")
        self.office.move_out(customer.number, 2_500 if self.has_read_meters else 9_500)
        customer.end, self.has_to_bill = self.today, True
        return True

    def raise_an_instalment(self):
        if not (customer := self._anyone(lambda customer: customer.end == date.max)):
            return False
        start = (self.today.replace(day=1) + timedelta(32)).replace(day=1)
        plan = Row(None, start, customer.monthly[-1].cents + 1_700)
        self.tell(f"  {customer.number}: {plan}")
        self.office.set_instalment(customer.number, start, plan.cents)
        customer.agreed.append(plan)
        return True

    def change_a_mandate(self):
        if not (customer := self._anyone(lambda customer: customer.has_mandate)):
            return False
        if self.random.random() < 0.5:
            self.tell(f"  {customer.number} revokes it")
            self.office.revoke_mandate(customer.number)
            customer.has_mandate = False
            return customer.turn_to_the_page()
        account = iban(int(customer.accounts[-1][-4:]) + 100)
        self.tell(f"  {customer.number} changes to {account}")
        self.office.give_mandate(customer.number, customer.name, account)
        return customer.accounts.append(account)

    # Concerns and open items

    def take_an_objection(self):
        customer, number = self._an_invoice()
        if not customer or customer.shielded or self._has_asked(customer):
            return False
        self.tell(f"  {customer.number} to {number}")
        self.concerns.append((customer, self.office.take_objection(customer.number, number), False))
        customer.shielded[number] = "an objection"
        return customer.turn_to_the_page()

    def take_a_request_for_a_plan(self):
        customer, number = self._an_invoice()
        if not customer or customer.shielded or self._has_asked(customer):
            return False
        self.tell(f"  {customer.number}")
        self.concerns.append((customer, self.office.take_plan_request(customer.number, 6), True))
        if not any(money.kind == "debit" and not money.is_booked for money in customer.money):
            is_coming = any(m.kind == "return" and not m.is_booked for m in customer.money)
            customer.shielded |= {} if is_coming else {number: "a request for a plan"}
        return customer.turn_to_the_page()

    def _has_asked(self, customer):
        return any(customer is other for other, *_concern in self.concerns)

    def answer(self):
        if not self.concerns:
            return False
        customer, concern, is_plan = self.concerns[0]
        state = "agreed" if is_plan and self.random.random() < 0.8 else "declined"
        try:
            with transaction.atomic():
                self.office.answer(concern, state)
        except Refusal:
            self.office.answer(concern, state := "declined")
        self.concerns.pop(0)
        self.tell(f"  {customer.number}: {state}")
        customer.has_plan |= state == "agreed"
        customer.shielded = dict.fromkeys(customer.shielded if state == "agreed" else (), "a plan")
        return True

    def pause_or_go_on(self):
        customer = self._anyone(lambda customer: customer.is_paused) or self._anyone()
        self.tell(f"  {customer.number} {'goes on' if customer.is_paused else 'is paused'}")
        (self.office.end_pause if customer.is_paused else self.office.pause)(customer.number)
        customer.is_paused = not customer.is_paused

    def write_off(self):
        if not (customer := self._anyone(lambda customer: customer.standing)):
            return False
        count = self.office.write_off(customer.number, self.random.choice([100, None]))
        self.tell(f"  {customer.number}: {count} items")
        return True

    def set_off(self):
        if not (customer := self._anyone(lambda customer: customer.surplus)):
            return False
        self.tell(f"  {customer.number}: {self.office.set_off(customer.number)} credits")
        return True

    # The books

    def close_the_month(self):
        self.closed_until = last = self.today.replace(day=1) - DAY
        if self.random.random() < 0.5:
            self.village.export_month(last.replace(day=1), last)
        else:
            self.village.export_new(last)

    def export(self):
        self.village.export_new(self.today)
        self.village.verify()
