"""The readers of bank statements, on the banks' own samples and on small files of ours."""

import io
import json
import zipfile
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.engine.references import numbers_in
from billing.formats.statements import read_statements
from billing.formats.statements.columns import COLUMNS
from common.core.columns import Header
from common.core.errors import Refusal
from common.core.proposals import propose
from common.core.tables import open_table
from tests import bank

SAMPLES = bank.SHARED / "statements"
EXPECTED = json.loads((SAMPLES / "expect.json").read_text()) if SAMPLES.exists() else {}
DEBIT = bank.Movement(date(2022, 1, 3), 13_500, "Abschlag", "Erika", bank.iban(1), "E-1", "M-1")
MOVEMENTS = [DEBIT, bank.returned(DEBIT, "2022-01-05", "AC04")]


def entries(content):
    return [entry for statement in read_statements(content, "a") for entry in statement.entries]


def zipped(**files):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return output.getvalue()


@pytest.mark.parametrize("name", EXPECTED)
def test_a_banks_sample_gives_its_entries_and_balances(name):
    statements, expected = read_statements((SAMPLES / name).read_bytes(), name), EXPECTED[name]

    cents = [entry.cents for statement in statements for entry in statement.entries]
    assert (len(cents), sum(cents)) == (expected["booked"], Decimal(expected["sum"]) * 100)
    assert sum(statement.pending for statement in statements) == expected["pending"]
    assert any(one.difference_cents for one in statements) == (expected["balances"] is False)
    assert statements[0].is_of((expected["account"] or statements[0].account).upper())


@pytest.mark.parametrize("write", bank.FORMATS)
def test_each_format_gives_a_debit_and_its_return_alike(write):
    for content in (write(MOVEMENTS), zipped(auszug=write(MOVEMENTS))):
        debit, back = entries(content)
        assert (debit.cents, debit.iban, debit.end_to_end) == (13_500, bank.iban(1), "E-1")
        assert (debit.is_return, back.is_return, back.mandate) == (False, True, "M-1")
        assert (back.cents, back.original_cents, back.reason) == (-13_800, 13_500, "AC04")


def test_a_pending_entry_is_left_out():
    [statement] = read_statements(bank.camt(MOVEMENTS, status="PDNG"), "a")
    assert (statement.entries, statement.pending) == ([], 2)


def test_a_batch_is_split_only_if_its_parts_add_up():
    whole = bank.batched([DEBIT, DEBIT])
    short = bank.Movement(DEBIT.day, 30_000, parts=whole.parts)
    assert [len(entry.parts) for entry in entries(bank.camt([whole, short]))] == [2, 0]


def test_an_mt940_booking_day_takes_the_year_nearest_its_value_date():
    content = bank.mt940([DEBIT]).replace(b":61:2201030103", b":61:2201031231")
    assert entries(content)[0].day == date(2021, 12, 31)


@pytest.mark.parametrize(
    "text",
    [
        "Konto;DE36 0000 0000 0000 0000 00\n\nBuchungsdatum;Status;Zahlungspflichtige*r;"
        "Zahlungsempfänger*in;Verwendungszweck;IBAN;Betrag (€)\n"
        "04.01.22;Vorgemerkt;A;B;C;;1\n03.01.22;Gebucht;Erika;Wir;Abschlag;;1.350,5\n",
        "Buchungstag;Begünstigter / Auftraggeber;Verwendungszweck;Soll;Haben;Währung\n"
        "3.1.2022;Erika;Abschlag;;1350,50;EUR\nKontostand;03.01.2022;;;9,00;EUR\n",
        "Booking Date,Partner Name,Payment Reference,Amount (EUR)\n"
        "2022-01-03,Erika,Abschlag,1350.50",
    ],
)
def test_other_banks_lists_are_read_by_their_titles(text):
    [entry] = entries(text.encode())
    assert (entry.day, entry.cents, entry.name) == (date(2022, 1, 3), 135_050, "Erika")


ENTITY = b'<?xml version="1.0"?><!DOCTYPE d [<!ENTITY a "b">]><Document><Stmt>&a;</Stmt></Document>'


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (bank.camt(MOVEMENTS)[:-60], "damaged or cut off"),
        (bank.mt940(MOVEMENTS)[:-40], "cut off"),
        (bank.table(MOVEMENTS)[:-25], "cut off"),
        (zipped(a=bank.camt(MOVEMENTS))[:-30], "is damaged"),
        (zipped(a=b" " * (10**8 + 1)), "larger than 100 MB"),
        (ENTITY, "no DOCTYPE and no entities"),
        (b"<html/>", "no camt statement"),
        (bank.camt(MOVEMENTS).replace(b"EUR", b"CHF"), "in CHF, not in euros"),
        (b"Vertragsnummer;Datum;Betrag;Verwendungszweck\n1;1.1.2022;5;a", "list of payments"),
        (b"", "empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_cause(content, cause):
    with pytest.raises(Refusal, match=cause):
        read_statements(content, "a")


@settings(max_examples=400)
@given(
    st.sampled_from(bank.FORMATS), st.integers(0, 2000), st.integers(0, 9), st.binary(max_size=5)
)
def test_a_damaged_file_gives_entries_or_a_refusal(write, position, cut, inserted):
    content = write(MOVEMENTS)
    position %= len(content)
    try:
        found = entries(content[:position] + inserted + content[position + cut :])
    except Refusal as refusal:
        found = [] if refusal.reasons else None
    assert all(isinstance(entry.cents, int) for entry in found)


@pytest.mark.parametrize(
    ("purpose", "number", "is_clear"),
    [
        ("Abschlag V-1007 Dez", "v1007", True),
        ("V 1007", "v1007", True),
        ("Vertrag 0071", "0071", True),
        ("Kd.-Nr. 12", "12", True),
        ("Haus 12", "12", False),
        ("V-1-2", "v1", False),
        ("Abschlag 01.12.2026", "12", None),
    ],
)
def test_a_short_number_counts_only_after_a_word_that_names_it(purpose, number, is_clear):
    assert dict(numbers_in(purpose)).get(number) == is_clear


@pytest.mark.parametrize("name", [name for name in EXPECTED if name.endswith(".csv")])
def test_the_columns_proposed_for_a_real_list_give_its_sum(name):
    content = (SAMPLES / name).read_bytes()
    mapping = propose(Header.of(open_table(content, name), COLUMNS), COLUMNS)

    found = [entry for one in read_statements(content, name, mapping) for entry in one.entries]

    assert sum(entry.cents for entry in found) == Decimal(EXPECTED[name]["sum"]) * 100
    assert found == entries(content)
