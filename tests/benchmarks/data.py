"""Seeded contracts on the demo's current tariff, with last year read and paid but not billed."""

import random
from datetime import date

from tests.operating import CONTRACT_COLUMNS, READING_COLUMNS

YEAR = date.today().year - 1  # noqa: DTZ011
END = date(YEAR, 12, 31)
KINDS = ("contracts", "readings", "payments")
HEADERS = (
    f"{CONTRACT_COLUMNS};Warmwasserzähler;Anfangsstand Warmwasser",
    READING_COLUMNS,
    "Vertragsnummer;Datum;Betrag;Verwendungszweck",
)
SYLLABLES = ("mus", "ter", "bei", "spiel", "pro", "be", "fik", "ti", "de", "mo", "lor", "rem")


def name_of(number):
    chance = random.Random(number)
    return " ".join("".join(chance.choices(SYLLABLES, k=k)).capitalize() for k in (2, 4))


def rows_of(number):
    """Every third contract has a warm-water meter. Each has paid eleven instalments."""
    chance = random.Random(number)
    kw, opening = chance.randint(8, 45), chance.randint(0, 90_000)
    kwh, water = kw * chance.randint(1200, 1800), f"W{number}" * (number % 3 == 0)
    place = f"Teststraße {number};01234;Musterstadt"
    contract = (
        f"V-{number};K-{number};{name_of(number)};;{place};sonnenhang;01.01.{YEAR};{kw};"
        f"H{number};kWh;{opening};{kw * 20};{water};{water and 0}"
    )
    readings = [f"H{number};{END};{opening + kwh}"]
    readings += [f"{water};{END};{chance.randint(20, 60)},5"] if water else []
    payments = [f"V-{number};15.{m}.{YEAR};{kw * 20};Abschlag {m}" for m in range(2, 13)]
    return [contract], readings, payments


def write_files(directory, count):
    """Returns the three import files by kind."""
    tables = [[header] for header in HEADERS]
    for number in range(1, count + 1):
        for table, rows in zip(tables, rows_of(number), strict=True):
            table += rows
    files = {kind: directory / f"{kind}.csv" for kind in KINDS}
    for path, table in zip(files.values(), tables, strict=True):
        path.write_text("\n".join(table), encoding="utf-8")
    return files
