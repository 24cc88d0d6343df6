"""What really happened in the flat, and what its bills must therefore say.

It imports nothing of the product.
"""

from calendar import isleap
from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction
from itertools import groupby
from math import floor

DAY = timedelta(days=1)
DIGITS, KW = 5, 50
EUROS_PER_KW, EUROS_PER_FLAT = Fraction("36.50"), 300
TARIFFS = {"january": (10, (1, 1)), "july": (20, (7, 1))}
"""Cents a kWh, and the month and day on which the billing year begins."""
VAT = {date.min: 19, date(2022, 10, 1): 7, date(2024, 4, 1): 19}
SEASON = (6, 5, 4, 3, 2, 1, 1, 1, 1, 3, 4, 5)


def days(first, last):
    return [first + timedelta(n) for n in range((last - first).days + 1)]


def on(day, changes):
    return changes[max(start for start in changes if start <= day)]


@dataclass
class Tenancy:
    number: str
    start: date
    end: date | None = None
    tariffs: dict = field(default_factory=lambda: {date.min: "january"})
    flats: dict = field(default_factory=lambda: {date.min: 1})

    def periods(self):
        """A bill ends with the billing year, the tariff or the tenancy."""
        first = self.start
        for day in days(self.start, self.end):
            following, tariff = day + DAY, on(day, self.tariffs)
            new_year = (following.month, following.day) == TARIFFS[tariff][1]
            if day == self.end or new_year or on(following, self.tariffs) != tariff:
                yield first, day
                first = following

    def fixed_cents(self, first, last):
        """Each line is rounded. One is cut at New Year, and where its VAT or quantity changes."""
        capacity = {date.min: KW * EUROS_PER_KW}
        flats = {start: count * EUROS_PER_FLAT for start, count in self.flats.items()}
        total = 0
        for euros in (capacity, flats):
            lines = groupby((d.year, on(d, VAT), on(d, euros)) for d in days(first, last))
            for (year, _vat, annual), run in lines:
                share = Fraction(len(list(run)), 366 if isleap(year) else 365)
                total += floor(annual * share * 100 + Fraction(1, 2))
        return total


@dataclass
class Device:
    number: str
    installed_on: date
    first_value: int
    removed_on: date | None = None


class Flat:
    def __init__(self, first_day, opening):
        self.today = first_day - DAY
        self.counted = {self.today: 0}
        self.devices = [Device("M0", self.today, opening)]
        self.tenancies = []

    def live(self, count, level):
        for _day in range(count):
            before, self.today = self.counted[self.today], self.today + DAY
            self.counted[self.today] = before + level * SEASON[self.today.month - 1]

    def kwh(self, first, last):
        return self.counted[last] - self.counted[first - DAY]

    def device_on(self, day):
        """On the day of an exchange, the old one."""
        return next(device for device in self.devices if day <= (device.removed_on or date.max))

    def dial(self, day, device=None):
        device = device or self.device_on(day)
        return (device.first_value + self.kwh(device.installed_on + DAY, day)) % 10**DIGITS
