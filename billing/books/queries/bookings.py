"""The bookings that have not been exported yet.

Each is the difference between what the accounts now call for and what was exported, so a later
reallocation or cancellation adds rows and changes none.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet

from billing.books.events import BANK, DEBTOR, Event, entry_events, invoice_event
from billing.contracts.queries.facts import CHUNK, ContractFacts
from billing.ledger.queries.loading import load_books
from billing.models import BankEntry, Booking, Contract, Invoice
from common.core.periods import Timeline
from tariffs.engine.vat import rates_for
from tariffs.queries import price_book, vat_rates

Exported = dict[str, Counter[str]]


def new_bookings(today: date) -> Iterator[Booking]:
    """Yield the bookings that no export has had, unsaved and without the accounts' numbers."""
    rates, cursor = vat_rates(), 0
    contracts = Contract.objects.select_related("customer").order_by("pk")
    contracts = contracts.prefetch_related("tariff", "tariff_changes__tariff")
    while chunk := list(contracts.filter(pk__gt=cursor)[:CHUNK]):
        cursor, exported = chunk[-1].pk, _exported(Booking.objects.filter(contract__in=chunk))
        books = load_books(chunk)
        invoices = {
            item.invoice.pk for book in books.values() for item in book.items if item.invoice
        }
        fresh = [pk for pk in invoices if f"invoice:{pk}" not in exported]
        for invoice in Invoice.objects.defer(None).filter(pk__in=fresh).iterator(50):
            yield from _rows(
                invoice_event(invoice), exported, today, books[invoice.contract_id].contract
            )
        for book in books.values():
            for event in entry_events(book, _instalment_rates(book.contract, rates)):
                yield from _rows(event, exported, today, book.contract)
    exported = _exported(Booking.objects.filter(contract=None, source__startswith="bank:"))
    for event in _bank_events(int(source.partition(":")[2]) for source in exported):
        yield from _rows(event, exported, today, None)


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


def _exported(bookings: QuerySet[Booking]) -> Exported:
    exported: Exported = defaultdict(Counter)
    for source, debit, credit, cents in bookings.values_list(
        "source", "debit_role", "credit_role", "cents"
    ):
        exported[source][debit] += cents
        exported[source][credit] -= cents
    return dict(exported)


def _bank_events(exported_ids: Iterable[int]) -> Iterator[Event]:
    """What the bank has moved and no account holds: its charges, and money that is unassigned."""
    waiting = Q(state=BankEntry.State.REVIEW, cents__gt=0)
    for entry in BankEntry.objects.filter(
        waiting | ~Q(charge_cents=0) | Q(pk__in=list(exported_ids))
    ):
        unmatched = entry.cents if entry.state == BankEntry.State.REVIEW and entry.cents > 0 else 0
        amounts = {"charges": entry.charge_cents, "unmatched": -unmatched}
        amounts[BANK] = -sum(amounts.values())
        text = "Rücklastschriftentgelt" if entry.charge_cents else "Ungeklärte Zahlung"
        yield Event(
            f"bank:{entry.pk}", entry.day, f"B{entry.pk}", f"{text} {entry.name}", amounts, BANK
        )


def _rows(
    event: Event, exported: Exported, today: date, contract: Contract | None
) -> Iterator[Booking]:
    before, amounts = exported.get(event.source), Counter(event.amounts)
    amounts.subtract(before or {})
    day, text, hub = event.day, event.text, event.hub
    if before is not None:
        day, text = max(today, event.day), f"Umbuchung {text}"
        hub = DEBTOR if contract else hub
    if contract:
        text = f"{text} {contract.number} {contract.customer.name}"
    for role, cents in amounts.items():
        if cents and role != hub:
            debit, credit = (role, hub) if cents > 0 else (hub, role)
            yield Booking(
                contract_id=contract.pk if contract else None,
                source=event.source,
                day=day,
                cents=abs(cents),
                debit_role=debit,
                credit_role=credit,
                voucher=event.voucher,
                text=text[:120],
            )
