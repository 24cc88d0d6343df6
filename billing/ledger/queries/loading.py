"""Reads the books of many contracts in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from functools import cached_property

from django.db.models import F, prefetch_related_objects

from billing.ledger.book import AccountBook, Item
from billing.ledger.queries.marks import load_marks
from billing.models import Account, Allocation, Contract, Deduction, Entry, Invoice, Payment
from common.models import Supplier

ALLOCATION = ("contract", "debit", "credit", "cents", "rule", "undoes", "actor")


def load_books(contracts: Sequence[Contract]) -> dict[int, AccountBook]:
    """The books of some contracts by id, as they are stored: not caught up with today."""
    ids, supplier = [contract.pk for contract in contracts], Supplier.current() or Supplier()
    prefetch_related_objects(list(contracts), "instalment_plans")
    accounts, books = Account.objects.in_bulk(ids), {}
    for contract in contracts:
        account = accounts.get(contract.pk) or Account(known_from=date.min)
        account.contract = contract
        books[contract.pk] = AccountBook(account, supplier.instalment_day)
    payments = Payment.everything.filter(contract__in=ids).in_bulk()
    for stored in payments.values():
        stored.as_loaded = stored.repeated
    marks = load_marks(contracts, [payment for payment in payments.values() if payment.undone])
    issued = Invoice.objects.filter(contract__in=ids).annotate(sent_due_on=F("delivery__due_on"))
    invoices = {invoice.pk: invoice for invoice in issued}
    for sent in (invoice for invoice in issued if invoice.sent_due_on):
        books[sent.contract_id].sent_due_on[sent.pk] = sent.sent_due_on
    items, allocations = defaultdict(list), defaultdict(list)
    for entry in Entry.objects.filter(contract__in=ids):
        invoice, payment = invoices.get(entry.invoice_id or 0), payments.pop(entry.payment_id, None)
        items[entry.contract_id].append(Item(entry, entry.cents, invoice, payment))
    for allocation in Allocation.objects.filter(contract__in=ids).only(*ALLOCATION):
        allocations[allocation.contract_id].append(allocation)
    deducted: dict[int, set[int]] = defaultdict(set)
    printed = Deduction.objects.filter(invoice__in=list(invoices))
    for allocation_id, invoice_id in printed.values_list("allocation", "invoice"):
        deducted[allocation_id].add(invoice_id)
    for payment in payments.values():
        books[payment.contract_id].unbooked.append(payment)
    for contract_id, book in books.items():
        book.marks = marks[contract_id]
        book.replay(items[contract_id], allocations[contract_id], deducted)
    return books


class Shelf:
    """The books of some contracts, all loaded when the first is needed."""

    def __init__(self, contracts: Sequence[Contract]) -> None:
        self._contracts = contracts

    @cached_property
    def books(self) -> dict[int, AccountBook]:
        return load_books(self._contracts)
