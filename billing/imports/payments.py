import re
from collections.abc import Iterable
from datetime import date
from typing import Any

from django.utils.translation import gettext as _

from billing.imports.base import Importer
from billing.imports.columns import CONTRACT, DAY
from billing.imports.identifiers import all_spellings, spellings
from billing.imports.source import Column, Row
from billing.models import Contract, Invoice, Payment
from billing.operations.payments import check_payment, current_invoice, logged, settle_leftovers
from common.core.numbers import to_euros
from common.core.spelling import fold
from common.models import AuditEntry

AMOUNT = Column("Betrag", "amount", "number", required=True)
PURPOSE = Column("Verwendungszweck", "zweck buchungstext")
INVOICE = Column("Rechnungsnummer", "rechnungsnr rechnung")
REFERENCE = Column("Referenz", "zahlungsreferenz belegnummer")
INVOICE_NUMBER = re.compile(r"\bRE[- ]?(\d{4})[- ]?(\d{6})\b", re.IGNORECASE)

Invoices = dict[tuple[int, int, int], Invoice]
"""By contract, year and sequence."""


class PaymentImporter(Importer):
    """Each stored payment answers for one row at most, so two equal rows are two payments."""

    columns = (CONTRACT, DAY, AMOUNT, PURPOSE, INVOICE, REFERENCE)

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.matched: set[int] = set()

    def load(self, rows: list[Row]) -> None:
        numbers = {row.number: self.read(row, row.identifier, CONTRACT) or "" for row in rows}
        named = Contract.objects.filter(number__in=all_spellings(numbers.values()))
        contracts = {c.number: c for c in named.select_for_update(no_key=True).order_by("pk")}
        stored: dict[int, list[Payment]] = {contract.pk: [] for contract in contracts.values()}
        for payment in Payment.objects.filter(contract__in=stored):
            stored[payment.contract_id].append(payment)
        invoices = _invoices_of(stored) if any(map(_named_invoice, rows)) else {}
        new: list[Payment] = []
        for row in rows:
            contract = self._contract(row, numbers[row.number], contracts)
            day, cents = self.read(row, row.day, DAY), self.read(row, row.cents, AMOUNT)
            if contract is None or day is None or cents is None:
                continue
            with self.checking(row):
                payment = self._payment(row, contract, day, cents, invoices)
                if self._is_known(row, payment, stored[contract.pk]):
                    self.outcome.unchanged += 1
                    continue
                check_payment(payment, self.today)
                new.append(payment)
                stored[contract.pk] += [payment] if payment.reference else []
                self.count_created(contract, day, to_euros(cents), payment.purpose, payment.settles)
        self.matched.update(payment.pk for payment in Payment.objects.bulk_create(new))
        AuditEntry.objects.bulk_create(logged(payment, self.actor) for payment in new)
        if ended := {payment.contract_id for payment in new if payment.contract.end}:
            settle_leftovers(ended)

    def _contract(self, row: Row, number: str, contracts: dict[str, Contract]) -> Contract | None:
        found = [contracts[text] for text in spellings(number) if text in contracts]
        if number in contracts or len(found) == 1:
            return found[0]
        if number:
            self.refuse(row, _("There is no contract {number}.").format(number=number), CONTRACT)
        return None

    def _payment(
        self, row: Row, contract: Contract, day: date, cents: int, invoices: Invoices
    ) -> Payment:
        named = _named_invoice(row)
        settles = invoices.get((contract.pk, *named)) if named else None
        if settles and not hasattr(settles, "claim"):
            settles = current_invoice(settles)
        if settles is None and row.text(INVOICE):
            cause = _("The contract has no invoice {number}.").format(number=row.text(INVOICE))
            raise row.error(cause, INVOICE)
        return Payment(
            contract=contract,
            day=day,
            counts_on=day,
            cents=cents,
            purpose=row.text(PURPOSE)[:300],
            reference=row.identifier(REFERENCE)[:100],
            settles=settles,
            imported=True,
        )

    def _is_known(self, row: Row, payment: Payment, stored: list[Payment]) -> bool:
        for other in stored:
            if payment.reference and other.reference == payment.reference:
                if (other.day, other.cents) != (payment.day, payment.cents):
                    raise row.error(_("Another payment has this reference."), REFERENCE)
                return True
        alike = [
            other
            for other in stored
            if (other.day, other.cents) == (payment.day, payment.cents)
            if other.pk and other.pk not in self.matched
            if not (other.reference and payment.reference)
        ]
        # Staff who enter a payment by hand do not copy the bank's wording.
        twins = [other for other in alike if fold(other.purpose) == fold(payment.purpose)]
        twins += [other for other in alike if not other.imported]
        self.matched.update(twin.pk for twin in twins[:1])
        return bool(twins)


def _named_invoice(row: Row) -> tuple[int, int] | None:
    named = INVOICE_NUMBER.search(row.text(INVOICE) or row.text(PURPOSE))
    return (int(named[1]), int(named[2])) if named else None


def _invoices_of(contract_ids: Iterable[int]) -> Invoices:
    invoices = Invoice.objects.filter(contract__in=contract_ids).select_related("claim")
    return {(found.contract_id, found.year, found.sequence): found for found in invoices}
