"""The one way into the ledger: lock the contracts, catch up, change the books, save."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import Any

from django.db import models, transaction
from django.dispatch import Signal
from django.utils import timezone

from billing.contracts.queries.facts import CHUNK
from billing.contracts.queries.locks import lock_contracts
from billing.ledger.book import AccountBook, Item, Kind
from billing.ledger.claims import catch_up, next_due
from billing.ledger.queries.loading import load_books
from billing.ledger.standing import open_of
from billing.ledger.states import state_of
from billing.models import Account, Allocation, Contract, Deduction, Entry, OpenItem, Payment
from common import audit, jobs
from common.audit import Actor
from common.core.chunks import chunks

BOOK_DUE = "billing.book_due"
BATCH = 500

accounts_changed = Signal()
"""Sent with `books` and `today` once their new entries are saved, inside the same transaction."""


@contextmanager
def posting(
    contract_ids: Collection[int], today: date, actor: Actor
) -> Iterator[dict[int, AccountBook]]:
    """Lock some contracts and yield their books by id, caught up with today.

    What the block adds to them is saved at its end, in the same transaction.
    """
    with transaction.atomic():
        books = load_books(lock_contracts(list(contract_ids)))
        for book in books.values():
            catch_up(book, today).actor = audit.name_of(actor)
        yield books
        save_books(list(books.values()), today)


def save_books(books: Sequence[AccountBook], today: date) -> None:
    """Save what was added to the books, and renew their open items and next due days.

    The caller has held the contracts' locks since before the books were loaded.
    """
    for book in books:
        catch_up(book, today)
    changed = [b for b in books if b.added or (b.account.next_due or date.max) <= today]
    _save_payments(books)
    added = [row for book in books for row in book.added]
    for model in (Entry, Allocation, Deduction):
        _insert([row for row in added if isinstance(row, model)])
    _renew_open_items(changed, today)
    accounts_changed.send(Account, books=changed, today=today)
    days: dict[date | None, list[int]] = {}
    for book in books:
        book.added, account, day = [], book.account, next_due(book, today)
        if account._state.adding:
            account.save()
        if day != account.next_due:
            account.next_due = day
            days.setdefault(day, []).append(account.pk)
    for day, ids in days.items():
        Account.objects.filter(pk__in=ids).update(next_due=day)


def _renew_open_items(books: Collection[AccountBook], day: date) -> None:
    OpenItem.objects.filter(contract__in=[book.account.pk for book in books]).delete()
    OpenItem.objects.bulk_create((row for book in books for row in open_rows(book, day)), BATCH)


def open_rows(book: AccountBook, day: date = date.min) -> list[OpenItem]:
    """A book's open items as unsaved `OpenItem` rows, with what holds each back on a day."""
    state = state_of(book, day)
    return [
        OpenItem(
            entry_id=open_item.item.entry.pk,
            contract_id=book.account.pk,
            invoice_id=open_item.invoice.pk if open_item.invoice else None,
            due_on=open_item.due_on,
            cents=open_item.cents,
            quiet=open_item.quiet,
            held=state.held(open_item.item),
        )
        for open_item in open_of(book)
    ]


def relist(contract_ids: Collection[int]) -> None:
    """Renew the listed states of these contracts' items, since an order or a pause has changed.

    It books nothing. Money that may now settle a claim does so with the next posting.
    """
    for chunk in chunks(sorted(contract_ids), CHUNK):
        _renew_open_items(load_books(lock_contracts(chunk)).values(), timezone.localdate())
        mark_changed(chunk)


def _insert(rows: list[Any]) -> None:
    """Insert rows in bulk. One that names another of the batch follows once that has its id."""
    while rows:
        waits = [_names_unsaved(row) for row in rows]
        ready = [row for row, later in zip(rows, waits, strict=True) if not later]
        type(rows[0]).objects.bulk_create(ready, BATCH)
        rows = [row for row, later in zip(rows, waits, strict=True) if later]


def _names_unsaved(row: models.Model) -> bool:
    named = (row._state.fields_cache.get(name) for name in ("undoes", "partner"))
    return any(other is not None and other.pk is None for other in named)


def _save_payments(books: Sequence[AccountBook]) -> None:
    new: list[Payment] = []
    changed: dict[tuple[tuple[str, object], ...], list[int]] = {}
    for book in books:
        for item in book.items:
            if (payment := item.payment) is None:
                continue
            _repeat_the_ledger(book, item, payment)
            state = payment.repeated
            if payment.pk is None:
                new.append(payment)
            elif state != payment.as_loaded:
                # Only what differs, so that an invoice's payments take one statement.
                now, before = (
                    zip(Payment.REPEATED, values, strict=False)
                    for values in (state, payment.as_loaded)
                )
                changed.setdefault(tuple(sorted(set(now) - set(before))), []).append(payment.pk)
            payment.as_loaded = state
    Payment.everything.bulk_create(new, BATCH)
    for columns, ids in changed.items():
        Payment.everything.filter(pk__in=ids).update(**dict(columns))


def _repeat_the_ledger(book: AccountBook, item: Item, payment: Payment) -> None:
    deducting = next(filter(None, map(book.printed_on, item.links)), None)
    settled = [
        partner.invoice for partner in item.partners if partner.kind in (Kind.INVOICE, Kind.TAKEN)
    ]
    if item.released and book.parked_cents(item):
        settled.append(item.released[0])
    if item.rest and book.is_closed:
        settled += sorted(book.invoices, key=lambda invoice: invoice.end)[-1:]
    payment.deducted_on, payment.settles = (
        deducting,
        None if deducting else next(iter(settled), None),
    )
    payment.undone = item.counter is not None


def mark_changed(contract_ids: Collection[int]) -> None:
    """Have these contracts' claims looked at again, since their plans or days have changed."""
    Account.objects.filter(pk__in=contract_ids).update(next_due=date.min)


def book_due(today: date, contracts: models.QuerySet[Contract] | None = None) -> bool:
    """Book what has fallen due on one chunk of accounts. True if more may be waiting."""
    due = Account.objects.filter(next_due__lte=today)
    due = due if contracts is None else due.filter(contract__in=contracts)
    ids = list(due.values_list("pk", flat=True)[:CHUNK])
    if ids:
        with posting(ids, today, None):
            pass
    return len(ids) == CHUNK


def book_all_due(today: date, contracts: models.QuerySet[Contract] | None = None) -> None:
    """Book what has fallen due on all accounts, or on those of `contracts`."""
    while book_due(today, contracts):
        pass


def book_due_for_a_page(today: date) -> bool:
    """Book one chunk of what is due while a page waits. True if more is left to a worker."""
    more = book_due(today)
    if more:
        jobs.schedule_once(BOOK_DUE)
    return more
