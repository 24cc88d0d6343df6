"""Customers. They remember what they were told, pay as they are asked, and notice what is wrong."""

from collections import Counter
from datetime import date, timedelta

from tests.bank import Movement, iban
from tests.village.bank import Money
from tests.village.reading import DUE_DAY, Row

DUE_DAYS = [date(2021 + month // 12, month % 12 + 1, DUE_DAY) for month in range(20)]
LETTERS, PAGE, CARELESS = "goes by the letters", "goes by the page", "is careless"
NAMES = ("Anna Ahorn", "Bernd Buche", "Clara Erle")
UNDONE = " asks again for a transfer that was undone and waits"


def amount_on(plans, day):
    return next((plan.cents for plan in reversed(plans) if plan.day <= day), 0)


class Customer:
    """One who goes by the letters turns to the page once something is out of the ordinary."""

    def __init__(self, count, random, bank, tell, fault):
        self.random, self.bank, self.tell, self.fault = random, bank, tell, fault
        self.number, self.name, self.accounts = f"V-{count}", NAMES[count - 1], [iban(count * 11)]
        self.habit = random.choice([LETTERS, LETTERS, PAGE, CARELESS])
        self.has_mandate = random.random() < 0.55
        self.opening = random.choice([0, 0, 20_000]) * (self.habit != LETTERS)
        self.monthly = [Row(None, DUE_DAYS[0], 12_000 + 500 * count)]
        self.agreed = list(self.monthly)
        """The instalments that staff have set, whether or not a letter has named them."""
        self.end, self.billed_until = date.max, date.min
        self.invoices, self.cancelled = {}, set()
        self.to_pay, self.announced, self.debited_months = [], [], set()
        self.told_account = self.accounts[0][-4:]
        self.shielded, self.is_paused = {}, False
        """Why an invoice must be neither debited nor dunned, by its number."""
        self.has_plan, self.surplus = False, 0
        """The most that corrections and own payments have ever left paid beyond the invoices."""
        self.neighbours = []

    @property
    def money(self):
        return [money for money in self.bank.money if money.house == self.number]

    @property
    def standing(self):
        return {n: paper for n, paper in self.invoices.items() if n not in self.cancelled}

    def instalment(self, day):
        """As last told. A cancellation leaves open whether its invoice's instalment stands."""
        standing = [plan for plan in self.monthly if plan.about not in self.cancelled]
        return max(amount_on(self.monthly, day), amount_on(standing, day))

    def transfer(self, day, cents, purpose, about=None, house=None, account=None):
        line = Movement(day, cents, purpose, self.name, account or self.accounts[-1])
        return self.bank.book(Money("transfer", house or self.number, line, about))

    def live(self, today):
        """Pay what the letters have asked for by today."""
        if today.day == DUE_DAY and today <= self.end and not self.has_mandate:
            self.to_pay.append(Row(today, today, self.instalment(today)))
        due = [row for row in self.to_pay if row.day <= today and self.habit != PAGE]
        self.to_pay = [row for row in self.to_pay if row.day > today]
        for row in due:
            purpose = row.about if isinstance(row.about, str) and row.about else self.number
            pay = self._pay_carelessly if self.habit == CARELESS else self._pay
            pay(today, row.cents, purpose, row.about)

    def _pay(self, *details, **options):
        money = self.transfer(*details, **options)
        self.tell(f"  {self.number} pays for {money.house}: {money}")

    def _pay_carelessly(self, today, cents, purpose, about):
        slips = ["late", "twice", "short", "never", "nameless", "neighbour", "for two"]
        slip = self.random.choice(slips)
        if slip == "for two":
            self._pay_for_two(today, cents, about)
        elif slip == "late":
            self._pay(today + timedelta(self.random.randint(10, 40)), cents, purpose, about)
        elif slip == "short":
            self._pay(today, max(cents // 2, cents - self.random.choice([2, 5000])), purpose, about)
        elif slip == "nameless":
            self._pay(today, cents, "Heizung", about, account=self.second_account)
        elif slip != "never":
            self._pay(today, cents, purpose, about)
        if slip == "twice":
            self._pay(today + timedelta(self.random.choice([0, 2])), cents, purpose)
        if slip == "neighbour":
            other = self.random.choice(self.neighbours)
            self._pay(today, amount_on(other.monthly, today), other.number, house=other.number)

    def _pay_for_two(self, today, cents, about):
        other = self.random.choice(self.neighbours)
        shares = ((self, cents, about), (other, amount_on(other.monthly, today), None))
        parts = [
            Money(
                "transfer", who.number, Movement(today, c, "", self.name, self.accounts[-1]), what
            )
            for who, c, what in shares
        ]
        self.bank.book_together(parts, f"{self.number} und {other.number}")
        self.tell(f"  {self.number} pays for {other.number} too: {parts[0]} and {parts[1]}")

    @property
    def second_account(self):
        return iban(700 + int(self.number[2:]))

    def turn_to_the_page(self):
        if self.habit == LETTERS:
            self.habit = PAGE

    def look_at(self, rows, today):
        """Pay the page's rows that are due, less own transfers that it cannot show yet."""
        under_way = Counter()
        for money in (m for m in self.money if m.kind == "transfer" and not m.was_booked):
            under_way[self._now_called(money.about)] += money.cents
        for row in sorted(rows, key=lambda row: row.day):
            covered = min(under_way[self._now_called(row.about)], row.cents)
            under_way[self._now_called(row.about)] -= covered
            if row.day <= today and row.cents > covered:
                self._pay(today, row.cents - covered, self.number, row.about)

    def _now_called(self, about):
        """A billed instalment, its invoice and that one's correction are all the same debt."""
        day = self.invoices[about].period[0] if about in self.invoices else about
        periods = (paper.period for paper in self.invoices.values() if isinstance(day, date))
        return next((f"from {first}" for first, last in periods if first <= day <= last), about)

    def read(self, paper, today):
        if paper.cancels:
            self.cancelled.add(paper.cancels)
            self.to_pay = [row for row in self.to_pay if row.about != paper.cancels]
            self.announced = [row for row in self.announced if row.about != paper.cancels]
        elif paper.invoice:
            self._file(paper)
        self.monthly += paper.monthly
        self.announced += paper.debits
        self.told_account = paper.account or self.told_account
        if asked := paper.transfer:
            day = today + timedelta(self.random.randint(0, max(0, (asked.day - today).days)))
            self.to_pay.append(Row(asked.about, max(day, today + timedelta(1)), asked.cents))
        if paper.ends_debits:
            self.has_mandate = False
            self.turn_to_the_page()

    def _file(self, paper):
        before = self.invoices.get(paper.replaces)
        if paper.replaces in self.shielded and paper.gross <= before.gross:
            self.shielded[paper.invoice] = self.shielded[paper.replaces]
        self.invoices[paper.invoice] = paper
        self.billed_until = max(self.billed_until, paper.period[1])

    def is_unbilled(self, about):
        return isinstance(about, date) and self.billed_until < about <= self.end

    def _known_money(self):
        """What the office has ordered or has once booked, and returns that it has been shown."""
        return [
            money
            for money in self.money
            if money.kind in ("debit", "refund")
            or (money.is_shown if money.kind == "return" else money.was_booked)
        ]

    def _invoiced(self):
        """A cancelled invoice counts until another has taken its place."""
        by_start = {paper.period[0]: paper.gross for paper in self.invoices.values()}
        return sum(by_start.values()) + self.opening

    def note_surplus(self):
        paid = sum(m.cents for m in self._known_money() if not self.is_unbilled(m.about))
        self.surplus = max(self.surplus, paid - self._invoiced())

    def check_demand(self, what, cents, day, costs):
        """Nobody is asked for more than the papers come to, less what is paid or being collected.

        A surplus need not be set off, and a transfer may have gone to the coming instalment.
        """
        known = self._known_money()
        ahead = [m.day + timedelta(14 if m.kind == "transfer" else 0) for m in known]
        ahead += [m.about for m in known if isinstance(m.about, date)]
        days = [due for due in DUE_DAYS if self.is_unbilled(due) and due <= max([day, *ahead])]
        due = sum(max(self.instalment(d), amount_on(self.agreed, d)) for d in days)
        paid = sum(money.cents for money in known)
        owed = self._invoiced() + due + costs - paid + self.surplus
        waiting = [money for money in known if money.kind == "transfer" and money.waits]
        # A transfer that nobody had asked for need not have settled what is asked for now.
        owed += sum(m.cents for m in waiting if m.about is None or self.habit == CARELESS)
        undone = sum(money.cents for money in waiting)
        if cents > max(0, owed):
            what += " asks for more than is owed" if cents > owed + undone else UNDONE
            self.fault(
                what,
                f"{self.number}: {cents}, with {self._invoiced()} invoiced, {due} of instalments, "
                f"{costs} of costs, {paid} paid or ordered, and a surplus of {self.surplus}",
            )

    def check_not_cancelled(self, what, about):
        """Nothing is asked for a period whose invoice is cancelled and not yet replaced."""
        latest = {paper.period[0]: paper for paper in self.invoices.values()}
        for paper in (paper for paper in latest.values() if paper.invoice in self.cancelled):
            first, last = paper.period
            if about == paper.invoice or (isinstance(about, date) and first <= about <= last):
                self.fault(
                    f"{what} asks for what waits for a correction", f"{self.number}: {about}"
                )

    def check_debit(self, debit, *, is_sent):
        """Each debit needs an announcement of its own. One that is sent uses its amount up."""
        about, where = debit.about, f"{self.number}: {debit}"
        self.check_not_cancelled("A debit", about)
        if why := self.shielded.get(about) or "a pause" * self.is_paused:
            self.fault(f"A debit in spite of {why}", where)
        if debit.movement.iban[-4:] != self.told_account:
            self.fault("A debit from another account than was told", where)
        told = [row for row in self.announced if row.about == about]
        if isinstance(about, date) and about not in self.debited_months:
            monthly = Row(about, about, self.instalment(about))
            told += [monthly] * (about > self.billed_until)
        fitting = [row for row in told if row.day <= debit.day and row.cents >= debit.cents]
        if not fitting:
            self.fault("A debit that was not announced so", f"{where}, after {told}")
        elif is_sent:
            self.debited_months.add(about)
            if (used := min(fitting, key=lambda row: row.cents)) in self.announced:
                self.announced.remove(used)
                self.announced.append(Row(about, used.day, used.cents - debit.cents))

    def check_reminder(self, paper):
        """A debit that the office has only just found returned excuses a reminder."""
        reasons = [why for number, why in self.shielded.items() if number in paper.text]
        reasons = [why for why in reasons if why != "a plan"] + ["a pause"] * self.is_paused
        bounced = any(m.kind == "return" and m.is_shown and not m.is_booked for m in self.money)
        if reasons:
            self.fault(f"A reminder in spite of {reasons[0]}", self.number)
        elif self.habit != CARELESS and not bounced:
            self.fault(f"A reminder to one who {self.habit}", self.number)
