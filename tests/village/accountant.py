"""The accountant, who keeps the rows of the DATEV files and adds them up by account (SKR03)."""

import csv
from collections import Counter
from datetime import date

BANK, UNMATCHED, REVENUE, ADVANCES = [1200], [1590], [8400], [1718]
DEBTORS = range(10_000, 70_000)


def read_file(content):
    """A file's first and last day, and its rows: day, cents, debit, credit, voucher, text."""
    head, _titles, *lines = csv.reader(content.decode("cp1252").splitlines(), delimiter=";")
    first, last = map(date.fromisoformat, head[14:16])
    rows = Counter()
    for line in lines:
        day = date(first.year, int(line[9][2:]), int(line[9][:2]))
        cents = int(line[0].replace(",", "")) * (1 if line[1] == "S" else -1)
        rows[day, cents, int(line[6]), int(line[7]), line[10], line[13]] += 1
    return first, last, rows


class Accountant:
    def __init__(self):
        self.rows = Counter()

    def take_new(self, content):
        self.rows += read_file(content)[2]

    def take_whole(self, content):
        """Take all rows of a period. Returns the earlier rows that it lacks, and its new ones."""
        first, last, rows = read_file(content)
        earlier = Counter({row: n for row, n in self.rows.items() if first <= row[0] <= last})
        self.rows += rows - earlier
        return list(earlier - rows), list(rows - earlier)

    def balance(self, accounts, until=date.max):
        """Debit less credit."""
        return sum(
            count * cents * ((debit in accounts) - (credit in accounts))
            for (day, cents, debit, credit, *_texts), count in self.rows.items()
            if day <= until
        )
