from datetime import date

import pytest
from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.invoicing.operations.charges import add_charge
from billing.ledger.queries.accounts import ledger
from tests import factories as make


@pytest.mark.slow
def test_an_invoice_plus_its_cancellation_is_zero(supplier):
    tariff = make.plain_tariff(ct_per_kwh="11.37")
    cents = st.integers(-50_000, 300_000).filter(bool)

    @settings(max_examples=15)
    @given(st.integers(0, 20_000), st.lists(cents, max_size=3), cents, st.integers(-9999, 9999))
    def check(kwh, payments, charge_cents, opening_cents):
        with transaction.atomic():
            contract = make.plain_contract(
                tariff=tariff,
                taken_over_until=date(2022, 3, 14),
                opening_balance_cents=opening_cents,
            )
            make.read(contract, "2022-12-31", kwh)
            for month, amount in enumerate(payments, 9):
                make.pay(contract, date(2022, month, 15), amount)
            day = date(2022, 5, 1)
            add_charge(contract=contract, day=day, label="X", net_cents=charge_cents, actor=None)
            [invoice] = make.bill("2022-12-31")
            twin = make.cancel(invoice)

            for column in ("kwh", "net_cents", "gross_cents", "paid_cents", "opening_cents"):
                assert getattr(invoice, column) + getattr(twin, column) == 0
            billed, cancelled = invoice.content.bill, twin.content.bill
            for one, other in zip(billed.lines, cancelled.lines, strict=True):
                assert (one.quantity + other.quantity, one.net_cents + other.net_cents) == (0, 0)
            for part in ("vat", "instalment_vat"):
                for one, other in zip(getattr(billed, part), getattr(cancelled, part), strict=True):
                    assert (one.rate, one.vat_cents) == (other.rate, -other.vat_cents)
            assert invoice.content.payable_cents + twin.content.payable_cents == 0
            assert ledger(contract)[-1].balance_cents == opening_cents - sum(payments)
            transaction.set_rollback(True)

    check()
