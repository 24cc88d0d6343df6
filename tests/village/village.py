"""The village's days, its story, and the checks of what must always hold. Amounts are cents."""

from datetime import UTC, date, datetime, time, timedelta
from random import Random

from tests.village import accountant as books
from tests.village import reading
from tests.village.bank import Bank
from tests.village.customers import DUE_DAYS, PAGE, Customer
from tests.village.office import Office

FIRST_DAY, DAY = date(2021, 11, 28), timedelta(1)
HOUSES = 3


def sums(base, optional):
    """The base with any choice of the optional amounts."""
    results = {base}
    for cents in optional:
        results |= {result + cents for result in results}
    return results


class Village:
    def __init__(self, seed, clock):
        self.random, self.clock = Random(seed), clock
        self.story, self.faults = [], {}
        self.bank, self.accountant = Bank(self.random), books.Accountant()
        self.customers = [
            Customer(count, self.random, self.bank, self.tell, self.fault)
            for count in range(1, HOUSES + 1)
        ]
        self.houses = {customer.number: customer for customer in self.customers}
        self.files, self.read_until = [], date(2020, 12, 31)
        self.mistakes = []
        """Payments booked by mistake: their day, the day of the undoing, and the cents."""
        costs = {"later_fee_cents": 250, "passes_on_charges": self.random.random() < 0.5}
        self.office = Office(FIRST_DAY, **costs)
        self.tell(f"The bank books runs {self.bank.batches}, ids: {self.bank.gives_ids}. {costs}")
        self._set_clock(date(2021, 1, 1))
        for customer in self.customers:
            self._connect(customer)
        self._set_clock(FIRST_DAY)

    def _connect(self, customer):
        customer.neighbours = [other for other in self.customers if other is not customer]
        house, cents = customer.number, customer.monthly[0].cents
        iban = customer.accounts[0] * customer.has_mandate
        self.office.connect(house, customer.name, cents, customer.opening, iban)
        for due in DUE_DAYS[:11]:
            customer.transfer(due, cents, f"{house} Abschlag {due:%m/%Y}", due)
        self.tell(
            f"{house} {customer.habit}, has paid {cents} a month up to November. "
            f"Opening balance: {customer.opening}. Mandate: {customer.has_mandate}."
        )

    def tell(self, line):
        self.story.append(line)

    def fault(self, kind, details):
        """The village goes on after a fault, and notes the first of each kind."""
        if kind not in self.faults:
            self.faults[kind] = f"{self.today} {kind}: {details}"
            self.tell(f"  !!! {kind}: {details}")

    def _set_clock(self, day):
        self.today = self.office.today = day
        self.clock.move_to(datetime.combine(day, time(10), UTC))

    def pass_days(self, count):
        for ahead in range(1, count + 1):
            for customer in self.customers:
                customer.live(self.today + timedelta(ahead))
        self._set_clock(self.today + timedelta(count))

    def read_statements(self, files):
        for name, content, shown in files:
            self.tell(f"  reads {name}")
            self.office.read_statement(name, content)
            self.files.append((name, content))
            for money in shown:
                money.is_shown = True

    def settle(self):
        """What follows each step: the post goes out and the money is counted."""
        totals, waiting = self.office.totals(), self.office.waiting()
        unbooked = [money for _entry, money in self.bank.identify(waiting)]
        booked = [m for m in self.bank.money if m.is_shown and m.house and m not in unbooked]
        for money in booked:
            money.was_booked = True
        for money in self.bank.money:
            money.waits = money in unbooked
        self._deliver(totals)
        for money in self.bank.money:
            money.is_booked = money in booked
        for customer in self.customers:
            customer.note_surplus()
        self._check_money(totals, waiting, is_told_apart=None not in unbooked)

    def _deliver(self, totals):
        papers = [
            (self.houses[house.upper()], reading.read_mail(title, body, file.decode(), self.today))
            for house, title, body, file in self.office.post()
        ]
        for customer, paper in papers:
            self.tell(f"  {customer.number} reads {paper}")
            if paper.is_reminder:
                customer.check_reminder(paper)
            if paper.account not in ("", customer.told_account):
                self._check_new_account(customer, paper)
            customer.read(paper, self.today)
        for customer, paper in papers:
            customer.note_surplus()
            asked = [paper.transfer] if paper.transfer else paper.debits
            if asked and paper.invoice not in customer.cancelled:
                what = "An invoice" if paper.invoice else "A letter"
                day = max([self.today, *(r.about for r in asked if isinstance(r.about, date))])
                cents, costs = sum(row.cents for row in asked), totals[customer.number]["costs"]
                customer.check_demand(what, cents, day, costs)

    def _check_new_account(self, customer, paper):
        for money in customer.money:
            is_coming = money.kind == "debit" and money.day > self.today + 3 * DAY
            if is_coming and money.movement.iban[-4:] not in paper.text.replace(" ", ""):
                self.fault("A letter names the new account, but the old is debited", str(money))

    def show_pages(self):
        """Whoever goes by the page looks at it, though seldom if a mandate does the paying."""
        for customer in self.customers:
            is_relaxed = customer.has_mandate and not (customer.shielded or customer.has_plan)
            if customer.habit == PAGE and not (is_relaxed and self.random.random() < 0.8):
                self._show_page(customer)

    def _show_page(self, customer):
        rows = reading.read_page(self.office.page(customer.number))
        if rows:
            for row in rows:
                customer.check_not_cancelled("The page", row.about)
            self.tell(f"  {customer.number}'s page asks for {rows}")
            costs = self.office.totals()[customer.number]["costs"]
            customer.check_demand("The page", sum(row.cents for row in rows), self.today, costs)
            customer.look_at(rows, self.today)

    def _proved(self):
        """Orders that no statement has shown, but whose return one has. They may count or not."""
        originals = [m.original for m in self.bank.money if m.original and m.is_shown]
        return [money for money in originals if not money.is_shown]

    def _check_money(self, totals, waiting, *, is_told_apart):
        money, proved = self.bank.money, self._proved()
        shown = sum(m.movement.cents for m in money if m.is_shown and not m.aside_on)
        charges = sum(m.movement.charge for m in money if m.is_booked)
        booked = sum(total["money"] for total in totals.values())
        waits = sum(entry.cents for entry in waiting)
        if booked + waits - charges not in sums(shown, [m.cents for m in proved]):
            self.fault(
                "The accounts and what waits differ from the statements",
                f"{booked} booked + {waits} waiting - {charges} of charges, {shown} shown",
            )
        elif is_told_apart:
            for house, customer in self.houses.items():
                own = sum(m.cents for m in customer.money if m.is_booked)
                has = totals[house]["money"]
                if has not in sums(own, [m.cents for m in proved if m.house == house]):
                    self.fault("Money is on the wrong account", f"{house} has {has}, not {own}")

    def export_month(self, first, last):
        lost, _new = self.accountant.take_whole(self.office.export(first, last, only_new=False))
        if lost:
            self.fault("Exported rows have changed, or were exported twice", str(lost))

    def export_new(self, last):
        """Export all that is new up to a day, and compare the books with the statements."""
        for year in range(2021, last.year + 1):
            days = date(year, 1, 1), min(last, date(year, 12, 31))
            self.accountant.take_new(self.office.export(*days, only_new=True))
        shown = [m for m in self.bank.money if m.is_shown and m.day <= last]
        optional = [m.cents for m in shown if m.aside_on and m.aside_on > last]
        optional += [m.cents for m in self._proved()]
        turnover = sum(m.movement.cents for m in shown if not m.aside_on)
        turnover += sum(cents for day, undone_on, cents in self.mistakes if day <= last < undone_on)
        has = self.accountant.balance(books.BANK, last)
        if has not in sums(turnover, optional):
            self.fault("DATEV's bank differs from the statements", f"{has}, not {turnover}")
        if last == self.today:
            self._check_books()

    def _check_books(self):
        totals, balance = self.office.totals().values(), self.accountant.balance
        invoiced = sum(paper.gross for c in self.customers for paper in c.standing.values())
        owed = invoiced + sum(customer.opening for customer in self.customers)
        owed += sum(total["costs"] - total["money"] - total["written off"] for total in totals)
        waits = sum(entry.cents for entry in self.office.waiting())
        for name, has, right in (
            ("unmatched money", -balance(books.UNMATCHED), waits),
            ("revenue", -balance(books.REVENUE), invoiced),
            ("sum of debtors and advances", balance(books.DEBTORS) + balance(books.ADVANCES), owed),
        ):
            if has != right:
                self.fault(f"DATEV's {name} is wrong", f"{has}, not {right}")

    def verify(self):
        if problems := self.office.problems():
            self.fault("verify finds problems", str(problems))

    def check_at_the_end(self):
        self.tell(f"{self.today} all statements are read again, and the books are closed")
        before = self.office.balances(), len(self.office.waiting())
        for name, content in self.random.sample(self.files, len(self.files)):
            self.office.read_statement(name, content)
        after = self.office.balances(), len(self.office.waiting())
        if after != before:
            self.fault("Reading the statements again changes something", f"{before} to {after}")
        self.settle()
        self.export_new(self.today)
        for days in ((date(2021, 1, 1), date(2021, 12, 31)), (date(2022, 1, 1), self.today)):
            lost, new = self.accountant.take_whole(self.office.export(*days, only_new=False))
            if lost or new:
                self.fault("The exports are not all bookings, each once", f"{lost=}, {new=}")
        self.verify()
