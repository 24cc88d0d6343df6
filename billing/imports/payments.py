import re
from datetime import date
from typing import Any

from django.utils.translation import gettext as _

from billing.imports.base import Importer
from billing.imports.columns import CONTRACT, DAY
from billing.imports.source import Column, Row
from billing.models import Contract, Invoice, Payment
from billing.operations.payments import check_payment, current_invoice, logged
from tariffs.engine.numbers import to_euros
from tariffs.engine.spelling import fold
from tariffs.support.models import AuditEntry

AMOUNT = Column("Betrag", "amount", "number", required=True)
PURPOSE = Column("Verwendungszweck", "zweck buchungstext")
INVOICE = Column("Rechnungsnummer", "rechnungsnr rechnung")
REFERENCE = Column("Referenz", "zahlungsreferenz belegnummer")
INVOICE_NUMBER = re.compile(r"\bRE[- ]?(\d{4})[- ]?(\d{6})\b", re.IGNORECASE)


class PaymentImporter(Importer):
    """Each stored payment answers for one row at most, so two equal rows are two payments."""

    columns = (CONTRACT, DAY, AMOUNT, PURPOSE, INVOICE, REFERENCE)

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.matched: set[int] = set()

    def load(self, rows: list[Row]) -> None:
        numbers = {row.number: self.read(row, row.identifier, CONTRACT) or "" for row in rows}
        spellings = {text for number in numbers.values() for text in (number, number.upper())}
        locked = Contract.objects.filter(number__in=spellings).select_for_update(no_key=True)
        contracts = {found.number: found for found in locked.order_by("pk")}
        stored: dict[int, list[Payment]] = {contract.pk: [] for contract in contracts.values()}
        for payment in Payment.objects.filter(contract__in=stored):
            stored[payment.contract_id].append(payment)
        new: list[Payment] = []
        for row in rows:
            number = numbers[row.number]
            contract = contracts.get(number) or contracts.get(number.upper())
            if number and contract is None:
                self.refuse(
                    row, _("There is no contract {number}.").format(number=number), CONTRACT
                )
            day, cents = self.read(row, row.day, DAY), self.read(row, row.cents, AMOUNT)
            if contract is None or day is None or cents is None:
                continue
            with self.checking(row):
                payment = self._payment(row, contract, day, cents)
                if self._is_known(row, payment, stored[contract.pk]):
                    self.outcome.unchanged += 1
                    continue
                check_payment(payment, self.today)
                new.append(payment)
                stored[contract.pk] += [payment] if payment.reference else []
                self.count_created(contract, day, to_euros(cents), payment.purpose, payment.settles)
        self.matched.update(payment.pk for payment in Payment.objects.bulk_create(new))
        AuditEntry.objects.bulk_create(logged(payment, self.actor) for payment in new)

    def _payment(self, row: Row, contract: Contract, day: date, cents: int) -> Payment:
        purpose, settles = row.text(PURPOSE)[:300], None
        named = INVOICE_NUMBER.search(row.text(INVOICE) or purpose)
        if named:
            settles = Invoice.objects.filter(
                contract=contract, year=named[1], sequence=named[2]
            ).first()
        if settles is None and row.text(INVOICE):
            cause = _("The contract has no invoice {number}.").format(number=row.text(INVOICE))
            raise row.error(cause, INVOICE)
        return Payment(
            contract=contract,
            day=day,
            counts_on=day,
            cents=cents,
            purpose=purpose,
            reference=row.identifier(REFERENCE)[:100],
            settles=settles and current_invoice(settles),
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
