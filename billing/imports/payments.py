"""Imports a list of payments."""

from datetime import date
from typing import Any

from django.utils.translation import gettext as _

from billing.engine.allocation import names_in
from billing.imports.base import Importer
from billing.imports.columns import CONTRACT, DAY
from billing.imports.identifiers import all_spellings, contract_named
from billing.imports.source import Row
from billing.ledger.book import AccountBook
from billing.ledger.money import book_payment
from billing.ledger.operations.payments import check_payment, logged, report_return
from billing.ledger.operations.posting import posting
from billing.models import Contract, Payment
from common.core.columns import Column
from common.core.numbers import to_euros
from common.core.spelling import fold
from common.models import AuditEntry

AMOUNT = Column("Betrag", "amount", "number", required=True)
PURPOSE = Column("Verwendungszweck", "zweck buchungstext")
INVOICE = Column("Rechnungsnummer", "rechnungsnr rechnung")
REFERENCE = Column("Referenz", "zahlungsreferenz belegnummer")


class PaymentImporter(Importer):
    """Imports payments, and skips those that are stored already.

    Each stored payment answers for one row at most, so two equal rows are two payments.
    """

    columns = (CONTRACT, DAY, AMOUNT, PURPOSE, INVOICE, REFERENCE)

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.matched: set[int] = set()

    def load(self, rows: list[Row]) -> None:
        numbers = {row.number: self.read(row, row.identifier, CONTRACT) or "" for row in rows}
        named = Contract.objects.filter(number__in=all_spellings(numbers.values()), voided=False)
        with posting(list(named.values_list("pk", flat=True)), self.today, self.actor) as books:
            contracts = {book.contract.number: book.contract for book in books.values()}
            stored = {pk: [i.payment for i in b.items if i.payment] for pk, b in books.items()}
            new: list[Payment] = []
            for row in rows:
                contract = self._contract(row, numbers[row.number], contracts)
                day, cents = self.read(row, row.day, DAY), self.read(row, row.cents, AMOUNT)
                if contract is None or day is None or cents is None:
                    continue
                with self.checking(row):
                    payment = _payment(row, books[contract.pk], day, cents)
                    if self._is_known(row, payment, stored[contract.pk]):
                        self.outcome.unchanged += 1
                        continue
                    check_payment(payment, self.today)
                    new.append(payment)
                    stored[contract.pk] += [payment] if payment.reference else []
                    amount = to_euros(cents)
                    self.count_created(contract, day, amount, payment.purpose, payment.settles)
            # In order of time, so that a return finds the payment that it takes back.
            in_turn = sorted(new, key=lambda payment: (payment.day, payment.cents < 0))
            items = [book_payment(books[p.contract_id], p, self.today) for p in in_turn]
        for item in (item for item in items if item.entry.cents > 0):
            report_return(item, self.today, self.actor)
        self.matched.update(payment.pk for payment in new)
        AuditEntry.objects.bulk_create(logged(payment, self.actor) for payment in new)

    def _contract(self, row: Row, number: str, contracts: dict[str, Contract]) -> Contract | None:
        with self.checking(row, CONTRACT):
            return contract_named(number, contracts) if number else None
        return None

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
            if other.pk and other.pk not in self.matched and other.origin != Payment.Origin.SET_OFF
            if not (other.reference and payment.reference)
        ]
        # Staff who enter a payment by hand do not copy the bank's wording.
        twins = [other for other in alike if _wording(other) == fold(payment.purpose)]
        twins += [other for other in alike if _wording(other) is None and not other.undone]
        if not twins:
            return False
        twin = twins[0]
        self.matched.add(twin.pk)
        if _wording(twin) is None or payment.reference:
            twin.file_purpose, twin.reference = payment.purpose, twin.reference or payment.reference
            Payment.everything.filter(pk=twin.pk).update(
                file_purpose=twin.file_purpose, reference=twin.reference
            )
        return True


def _wording(payment: Payment) -> str | None:
    """The purpose in the file row that brought a payment or was matched to it, if any did."""
    purpose = payment.purpose if payment.imported else payment.file_purpose
    return None if purpose is None else fold(purpose)


def _payment(row: Row, book: AccountBook, day: date, cents: int) -> Payment:
    names = names_in(row.text(INVOICE) or row.text(PURPOSE), day)
    named = [item.invoice for item in book.items if item.invoice and item.invoice.number in names]
    if row.text(INVOICE) and not named:
        cause = _("The contract has no invoice {number}.").format(number=row.text(INVOICE))
        raise row.error(cause, INVOICE)
    return Payment(
        contract=book.contract,
        day=day,
        counts_on=day,
        cents=cents,
        purpose=row.text(PURPOSE)[:300],
        reference=row.identifier(REFERENCE)[:100],
        settles=named[0] if named else None,
        imported=True,
        origin=Payment.Origin.FILE,
    )
