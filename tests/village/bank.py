"""The bank: it carries out files and transfers, sends orders back, and writes statements."""

import re
from dataclasses import dataclass, replace
from datetime import date, timedelta

from tests import bank as formats
from tests.bank import Movement
from tests.village.reading import subject


@dataclass(eq=False)
class Money:
    """One real movement, with what only the village knows of it."""

    kind: str
    house: str | None
    movement: Movement
    about: object = None
    original: "Money | None" = None
    is_shown: bool = False
    """A statement that the office has read holds it."""
    was_booked: bool = False
    is_booked: bool = False
    waits: bool = False
    aside_on: date | None = None

    @property
    def day(self):
        return self.movement.day

    @property
    def cents(self):
        """Without the bank's charge."""
        return self.movement.cents + self.movement.charge

    def __str__(self):
        line = self.movement
        charge = f" with a charge of {line.charge}" * bool(line.charge)
        return f"{self.kind} of {line.cents}{charge} on {line.day} {line.purpose!r} {line.reason}"


def camt054(movements, opening):
    content = re.sub(rb"<Bal>.*?</Bal>", b"", formats.camt(movements))
    content = content.replace(b"BkToCstmrStmt", b"BkToCstmrDbtCdtNtfctn")
    return content.replace(b"Stmt>", b"Ntfctn>").replace(b"camt.053", b"camt.054")


def orders_in(content):
    """The orders of a pain file, each for the house that its purpose names."""
    orders = []
    for order in formats.execute(content):
        kind, house = "debit" if order.cents > 0 else "refund", re.search(r"V-\d+", order.purpose)
        orders.append(Money(kind, house[0], order, subject(order.purpose)))
    return orders


class Bank:
    def __init__(self, random):
        self.random = random
        self.batches = random.choice(["singly", "with details", "as totals", "details apart"])
        self.gives_ids = random.random() < 0.7
        self.lines = []
        """Each line of the account, past or to come, with the money that it stands for."""

    @property
    def money(self):
        return [money for _line, parts in self.lines for money in parts]

    def book(self, money):
        self.lines.append((money.movement, [money]))
        return money

    def book_together(self, parts, purpose):
        """One transfer that is money for several houses."""
        line = replace(parts[0].movement, cents=sum(m.cents for m in parts), purpose=purpose)
        self.lines.append((line, parts))

    def carry_out(self, orders):
        """Book a file's orders on their day or a little later. Returns those that come back."""
        delay = timedelta(self.random.choice([0, 0, 1, 3]))
        for order in orders:
            batch = order.movement.batch * self.gives_ids
            order.movement = replace(order.movement, day=order.day + delay, batch=batch)
        if self.batches == "singly":
            self.lines += [(replace(order.movement, batch=""), [order]) for order in orders]
        else:
            self.lines.append((formats.batched([order.movement for order in orders]), orders))
        return [self.book(self._back(order)) for order in orders if self.random.random() < 0.18]

    def _back(self, order):
        choose, is_debit = self.random.choice, order.cents > 0
        line = formats.returned(
            order.movement,
            order.day + timedelta(choose([1, 3, 5, 35] if is_debit else [2])),
            reason=choose(["MS03", "MS03", "AC04"]) if is_debit else "AC04",
            charge=choose([0, 300]) * is_debit,
        )
        line = replace(line, end_to_end=choose([line.end_to_end, line.end_to_end, ""]))
        return Money("return", order.house, line, order.about, order)

    def statements(self, first, last):
        """The files for some whole days, each as its name, its bytes and the money in it."""
        lines = sorted((p for p in self.lines if first <= p[0].day <= last), key=lambda p: p[0].day)
        opening = sum(line.cents for line, _parts in self.lines if line.day < first)
        batches = [(line, parts) for line, parts in lines if line.parts]
        if self.batches != "with details":
            lines = [(replace(line, parts=()), parts) for line, parts in lines]
        files = [(self.random.choice(formats.FORMATS), lines)]
        if self.batches == "details apart":
            files.insert(self.random.randrange(2), (camt054, batches))
        return [
            (
                f"{write.__name__} {first} to {last}",
                write([line for line, _parts in pairs], opening),
                [money for _line, parts in pairs for money in parts],
            )
            for write, pairs in files
            if pairs
        ]

    def identify(self, entries):
        """Pair entries that wait in the office with the money they are, or None for a total."""
        shown, pairs = [money for money in self.money if money.is_shown and not money.aside_on], []
        for entry in entries:
            alike = [
                money
                for money in shown
                if (money.day, money.movement.cents) == (entry.day, entry.cents)
                and entry.iban in ("", money.movement.iban)
            ]
            joint = [
                parts
                for line, parts in self.lines
                if (line.day, line.cents, line.iban) == (entry.day, entry.cents, entry.iban)
                and len(parts) > 1
                and all(money in shown for money in parts)
            ]
            if joint and not alike:
                pairs += [
                    (replace(entry, cents=m.cents), shown.pop(shown.index(m))) for m in joint[0]
                ]
                continue
            alike.sort(key=lambda money: money.movement.purpose not in entry.purpose)
            pairs.append((entry, shown.pop(shown.index(alike[0])) if alike else None))
        return pairs
