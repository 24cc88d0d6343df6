"""The same facts give the same invoices and balances, in whichever order staff hear of them.

The long mode: `ORDERS=200 ORDER_SEED=1000 scripts/test tests/histories/test_any_order.py`.
"""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from random import Random

import pytest
import time_machine
from django.db import transaction

from billing.invoicing.queries.estimates import disproved_estimates
from billing.models import Invoice
from billing.reports.queries.verification import verify
from tests import factories as make
from tests.histories.desk import Desk, Refused, carry_through
from tests.histories.truth import DAY, SEASON, days
from tests.pages import client_for, open_page

pytestmark = pytest.mark.usefixtures("sound_accounts", "bare_pages")
FIRST, TODAY = date(2021, 1, 1), date(2023, 1, 20)
YEAR_ENDS = (date(2021, 12, 31), date(2022, 12, 31))
ORDERS, SEED = int(os.environ.get("ORDERS", 0)), int(os.environ.get("ORDER_SEED", 0))
SEEDS = list(range(SEED, SEED + ORDERS)) or [
    pytest.param(seed, marks=pytest.mark.slow) for seed in range(5)
]


@dataclass
class Fact:
    """Something to enter. `then` puts it right, at some later time."""

    day: date
    enter: Callable
    then: "Fact | None" = None

    def __repr__(self):
        return f"{self.enter.func.__name__}{self.enter.args}"


class House:
    """What really happened in a house, and the slips that are made in entering it."""

    def __init__(self, name, chance, tariffs, client):
        self.name, self.chance, self.tariffs = name, chance, tariffs
        self.desk, self.level = Desk(name, client), chance.randint(4, 12)
        self.free = [FIRST + timedelta(17 + 14 * n) for n in range(50)]
        chance.shuffle(self.free)
        self.sales, self.exchanges = self.some_days(0, 2), self.some_days(0, 2)
        if self.sales and self.exchanges and chance.random() < 0.3:
            self.exchanges = sorted([self.sales[0], *self.exchanges[1:]])
        self.installed = [(FIRST - DAY, 0), *((d, chance.choice([0, 40])) for d in self.exchanges)]
        self.kw_changes, self.tariff_changes = self.some_days(0, 2), self.some_days(0, 2)
        self.readings = [*YEAR_ENDS, *(d - DAY for d in self.tariff_changes), *self.some_days(0, 1)]
        # The reading of a sale that is withdrawn stays, so it is a fact as well.
        self.day_of_slip = self.free.pop()
        self.readings.append(self.day_of_slip)

    def some_days(self, least, most):
        return sorted(self.free.pop() for _day in range(self.chance.randint(least, most)))

    def kwh(self, first, last):
        return sum(self.level * SEASON[day.month - 1] for day in days(first, last))

    def dial(self, day):
        since, first_value = max(device for device in self.installed if device[0] < day)
        return first_value + self.kwh(since + DAY, day)

    def handover(self, day):
        """The day's readings. If a meter came on that day, the portal may ask for either."""
        new = {f"{self.name}-{d}": value for d, value in self.installed if d == day}
        return {None: self.dial(day)} | new

    def sale(self, day, buyer):
        return Fact(day, partial(self.desk.sell, day, buyer, self.handover(day)))

    def facts(self):
        desk = self.desk
        return [
            *(self.sale(day, f"Käufer {day}") for day in self.sales),
            *(
                Fact(day, partial(desk.exchange, day, self.dial(day), f"{self.name}-{day}", value))
                for day, value in self.installed[1:]
            ),
            *(Fact(day, partial(desk.read, day, self.dial(day))) for day in self.readings),
            *(Fact(d, partial(desk.set_kw, d, 12 + n)) for n, d in enumerate(self.kw_changes)),
            *(
                Fact(day, partial(desk.set_tariff, day, tariff))
                for day, tariff in zip(self.tariff_changes, self.tariffs, strict=False)
            ),
        ]

    def facts_with_slips(self):
        facts, desk, day = self.facts(), self.desk, self.day_of_slip
        slip = self.chance.choice(["sale", "day of sale", "day of sale", "kw", "tariff"])
        if slip == "day of sale" and self.sales:
            right = self.sales[0]
            wrong = next((d for d in self.free if d < min(self.sales[1:], default=TODAY)), day)
            facts[0] = self.sale(wrong, f"Käufer {right}")
            facts[0].then = Fact(right, partial(desk.move_sale, wrong, right, self.handover(right)))
        elif slip == "kw":
            withdrawal = Fact(day, partial(desk.withdraw_kw, day))
            facts.append(Fact(day, partial(desk.set_kw, day, 30), withdrawal))
        elif slip == "tariff":
            withdrawal = Fact(day, partial(desk.withdraw_tariff, day))
            facts.append(Fact(day, partial(desk.set_tariff, day, self.tariffs[-1]), withdrawal))
        else:
            facts.append(self.sale(day, "Niemand"))
            facts[-1].then = Fact(day, partial(desk.withdraw_sale, day))
        return facts


def bill(client, end, *, estimate=False):
    for invoice in Invoice.objects.filter(pk__in=disproved_estimates().values()):
        with suppress(Refused):
            carry_through(open_page(client, "staff:correct", invoice.number), reason="Schätzung")
    make.bill(end, today=TODAY, release=True, estimate=estimate)


def enter_shuffled(facts, chance, client):
    """A reading that contradicts what is known so far is laid aside, until more is known."""
    chance.shuffle(facts)
    refused = 0
    while facts:
        fact = facts.pop(0)
        try:
            fact.enter()
        except Refused as refusal:
            print("refused", fact, refusal)
            if "reading" not in str(refusal):
                raise
            facts.append(fact)
            refused += 1
            assert refused < len(facts), "Nothing that is left can be entered."
            continue
        print("entered", fact)
        refused = 0
        if fact.then:
            facts.insert(chance.randint(0, len(facts)), fact.then)
        if chance.random() < 0.25:
            end, estimate = chance.choice(YEAR_ENDS), chance.random() < 0.5
            print("billed", end, estimate)
            bill(client, end, estimate=estimate)


def outcome(houses, client):
    bill(client, YEAR_ENDS[-1])
    assert verify().problems == []
    parties = {}
    for house in houses:
        parties[house.name] = house.desk.meters()
        for contract in house.desk.contracts:
            invoices = make.standing(contract)
            assert [i.kwh for i in invoices] == [house.kwh(i.start, i.end) for i in invoices]
            assert invoices[-1].end == (contract.end or YEAR_ENDS[-1])
            parties[house.name, contract.customer.name] = (
                [(i.start, i.end, i.tariff.name, i.kwh, i.gross_cents) for i in invoices],
                make.account(contract, TODAY).balance_cents,
            )
    return parties


@pytest.mark.parametrize("seed", SEEDS)
@time_machine.travel(TODAY)
def test_facts_in_any_order_give_the_invoices_and_balances_of_date_order(seed):
    chance, client = Random(seed), client_for("clerk")
    tariffs = [make.plain_tariff(f"t{cents}", ct_per_kwh=str(cents)) for cents in (12, 15, 20)]
    names = ("Hof", "Mühle") if seed % 5 == 2 else ("Hof",)
    houses = [House(name, chance, tariffs, client) for name in names]
    for house in houses:
        first = make.plain_contract(street=house.name, today=TODAY)
        make.pay(first, "2021-01-10", 50_000, today=TODAY)

    with transaction.atomic():
        for fact in sorted((f for house in houses for f in house.facts()), key=lambda f: f.day):
            fact.enter()
        in_date_order = outcome(houses, client)
        transaction.set_rollback(True)
    enter_shuffled([f for house in houses for f in house.facts_with_slips()], chance, client)

    assert outcome(houses, client) == in_date_order
