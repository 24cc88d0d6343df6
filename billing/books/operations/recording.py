"""Writes each booking when its cause happens.

A booking is the difference between what an invoice, a payment or a bank entry now calls for and
what was booked for it. So a change of mind adds rows, dated on its own day, and changes none.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import prefetch_related_objects

from billing.bank.queries.statements import with_rest
from billing.books.events import (
    BANK,
    CHARGES,
    DEBTOR,
    UNMATCHED,
    Event,
    entry_events,
    invoice_event,
)
from billing.books.queries.bookings import balances_by, in_the_books
from billing.contracts.queries.facts import CHUNK, ContractFacts
from billing.contracts.queries.locks import lock_contracts
from billing.ledger.book import AccountBook, Kind
from billing.ledger.operations.posting import BATCH
from billing.ledger.queries.loading import load_books
from billing.models import BankEntry, BankSettings, Booking, Contract, Invoice
from common.core.chunks import chunks
from common.core.periods import Timeline
from tariffs.engine.vat import rates_for
from tariffs.queries import price_book, vat_rates


def record_accounts(*, books: Sequence[AccountBook], today: date, **_signal: object) -> None:
    """Write the bookings that these saved accounts call for. The caller holds their locks."""
    books = [book for book in books if any(item.kind != Kind.INSTALMENT for item in book.items)]
    if not books:
        return
    contracts = [book.contract for book in books]
    prefetch_related_objects(contracts, "customer", "tariff", "tariff_changes__tariff")
    booked = balances_by(Booking.objects.filter(contract__in=contracts), "source")
    rates = vat_rates()
    rows: list[Booking] = []
    for book in books:
        events = [*map(invoice_event, _unbooked_invoices(book, booked))]
        for event in (*events, *entry_events(book, _instalment_rates(book.contract, rates))):
            rows += _rows(event, booked.get(event.source), today, book.contract)
    Booking.objects.bulk_create(rows, BATCH)


def _unbooked_invoices(book: AccountBook, booked: Collection[object]) -> list[Invoice]:
    invoices = (item.invoice for item in book.items if item.kind == Kind.INVOICE)
    return [invoice for invoice in invoices if invoice and f"invoice:{invoice.pk}" not in booked]


def _instalment_rates(contract: Contract, heat: Timeline[Decimal]) -> Timeline[Decimal]:
    """The VAT rates of a contract's instalments over time.

    They bear their tariff's VAT, as the invoice that deducts them says.
    """
    facts = ContractFacts(contract)
    editions = [e for tariff in facts.tariffs.values for e in price_book(tariff).editions]
    if not any(edition.terms.vat for edition in editions):
        return heat
    days = {*heat.starts, *facts.tariffs.starts[1:], *(edition.start for edition in editions)}
    vats = {day: price_book(facts.tariff_on(day)).terms_on(day).vat for day in days}
    return Timeline.of(
        {day: rates_for(vat, heat).on(day) or Decimal(0) for day, vat in vats.items()}
    )


def _rows(
    event: Event, before: Counter[str] | None, today: date, contract: Contract
) -> Iterator[Booking]:
    amounts, hub, text = Counter(event.amounts), event.hub, event.text
    if before is not None:
        amounts.subtract(before)
        amounts[BANK] += amounts.pop(UNMATCHED, 0)
        hub, text = DEBTOR, f"Umbuchung {text}"
    elif event.waited_in:
        amounts[UNMATCHED], hub = amounts.pop(BANK, 0), UNMATCHED
    day = max(today, event.day) if before is not None or event.is_late else event.day
    for row in _against(hub, amounts):
        row.contract_id, row.bank_entry_id, row.day = contract.pk, event.waited_in, day
        row.source, row.voucher = event.source, event.voucher
        row.text = f"{text} {contract.number} {contract.customer.name}"[:120]
        yield row


def _against(hub: str, amounts: Counter[str]) -> Iterator[Booking]:
    """One unsaved booking for each amount, with `hub` on its other side."""
    for role, cents in amounts.items():
        if cents and role != hub:
            debit, credit = (role, hub) if cents > 0 else (hub, role)
            yield Booking(cents=abs(cents), debit_role=debit, credit_role=credit)


def record_bank_entries(entry_ids: Collection[int], today: date) -> None:
    """Book what the bank has moved and no account holds: its charges, and money that waits."""
    for ids in chunks(sorted(entry_ids), BATCH):
        booked = balances_by(Booking.objects.filter(bank_entry__in=ids), "bank_entry")
        entries = BankEntry.objects.filter(pk__in=ids).filter(in_the_books(list(booked)))
        rows = (_bank_rows(e, e.rest, booked.get(e.pk), today) for e in with_rest(entries))
        Booking.objects.bulk_create((row for group in rows for row in group), BATCH)


def _bank_rows(
    entry: BankEntry, rest_cents: int, before: Counter[str] | None, today: date
) -> Iterator[Booking]:
    waiting_cents = rest_cents if entry.state == BankEntry.State.REVIEW else 0
    amounts = Counter({CHARGES: entry.charge_cents, UNMATCHED: -waiting_cents})
    amounts.subtract({role: (before or Counter())[role] for role in amounts})
    is_between_the_two = amounts[CHARGES] == -amounts[UNMATCHED]
    for row in _against(UNMATCHED if is_between_the_two else BANK, amounts):
        is_charge = CHARGES in (row.debit_role, row.credit_role)
        text = f"{'Rücklastschriftentgelt' if is_charge else 'Ungeklärte Zahlung'} {entry.name}"
        row.day = entry.day if before is None else max(today, entry.day)
        row.text = (text if before is None else f"Umbuchung {text}")[:120]
        row.bank_entry, row.source, row.voucher = entry, f"bank:{entry.pk}", f"B{entry.pk}"
        yield row


def record_owed(today: date) -> int:
    """Write whatever bookings are missing, as after an upgrade, and return how many."""
    before = Booking.objects.count()
    for ids in chunks(list(Contract.objects.values_list("pk", flat=True)), CHUNK):
        with transaction.atomic():
            record_accounts(books=list(load_books(lock_contracts(ids)).values()), today=today)
    booked = Booking.objects.exclude(bank_entry=None).values("bank_entry")
    if entry_ids := list(
        BankEntry.objects.filter(in_the_books(booked)).values_list("pk", flat=True)
    ):
        with transaction.atomic():
            BankSettings.locked()
            record_bank_entries(entry_ids, today)
    return Booking.objects.count() - before
