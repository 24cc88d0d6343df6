from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing.engine.interest import interest_cents
from billing.formats import pain, sepa
from billing.formats.printed import Address
from common.core.errors import Refusal
from common.core.periods import Period
from tests import bank

CREDITOR = "DE98ZZZ09999999999"
SENDER = pain.Sender(
    "LS1", datetime(2022, 1, 5, tzinfo=UTC), date(2022, 1, 17), "Wärme & Co", bank.OWN, CREDITOR
)


@pytest.mark.parametrize(
    ("value", "is_valid"),
    [
        (CREDITOR, True),
        ("DE98ABC09999999999", True),
        ("DE97ZZZ09999999999", False),
        ("DE98", False),
    ],
)
def test_a_creditor_id_is_checked_without_its_business_code(value, is_valid):
    assert sepa.is_creditor_id(value) == is_valid


@pytest.mark.parametrize(
    ("name", "plain"),
    [
        ("Müller & Söhne <GmbH>", "Mueller + Soehne GmbH"),
        ("Ayşe Przykładowy-Strauß", "Ayse Przykladowy-Strauss"),
        ("Иван\nПетров", "Ivan Petrov"),
        ("ä" * 40, "ae" * 35),
    ],
)
def test_a_name_is_transliterated_and_then_cut(name, plain):
    assert sepa.require_name(name) == plain


@given(st.text(max_size=200))
def test_any_text_comes_out_in_the_banks_characters(text):
    allowed = set("abcdefghijklmnopqrstuvwxyz0123456789/-?:().,'+ ")
    assert set(sepa.text(text, 70).lower()) <= allowed


@pytest.mark.parametrize("reference", ["/a", "a/", "a//b", "ä", "a b", "x" * 36, ""])
def test_a_reference_that_a_bank_would_refuse_is_refused(reference):
    with pytest.raises(Refusal, match="no SEPA reference"):
        sepa.require_identifier(reference)


@pytest.mark.parametrize(
    ("day", "after", "expected"),
    [
        ("2026-12-24", 0, "2026-12-28"),
        ("2026-12-23", 2, "2026-12-29"),
        ("2027-03-26", 0, "2027-03-30"),  # Good Friday and Easter Monday
        ("2026-10-02", 0, "2026-10-02"),
    ],
)
def test_a_date_moves_forward_to_a_bank_day(day, after, expected):
    assert str(sepa.bank_day(date.fromisoformat(day), after)) == expected


@pytest.mark.parametrize("write", [pain.write_debits, pain.write_transfers])
def test_a_file_meets_the_banks_schema(write):
    consent = pain.Consent(
        "M-1", date(2021, 1, 1), Address("", "Bahnhofstraße 1", "8001", "Zürich")
    )
    changed = pain.Consent("M/2", date(2021, 1, 1), consent.address, has_new_account=True)
    orders = [
        pain.Order("E-1", 1, "王伟 <&>", "CH9300762011623852957", "Wärme " * 40, consent),
        pain.Order("E-2", 13_500, "Ö" * 200, bank.iban(1), "Abschlag", changed),
    ]
    content = write(SENDER, orders)

    assert sum(abs(one.cents) for one in bank.execute(content)) == 13_501
    assert (
        content.count(b"<TwnNm>Zuerich") == content.count(b"SMNDA") == (write == pain.write_debits)
    )
    assert bank.schema_errors(content) == []


def test_interest_follows_the_base_rate_of_each_half_year():
    rates, days = (
        {"2021-01": Decimal(2), "2021-07": Decimal(1)},
        Period(date(2021, 4, 19), date(2021, 9, 11)),
    )
    assert interest_cents(100_000, days, rates, 5) == 1_400 + 1_200  # 73 days at 7 % and at 6 %
