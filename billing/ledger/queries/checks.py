"""What must always hold of the accounts."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Case, F, Sum, When
from django.utils.translation import gettext as _

from billing.contracts.queries.facts import CHUNK
from billing.ledger.book import INSTALMENTS, AccountBook, Kind
from billing.ledger.queries.loading import load_books
from billing.ledger.standing import open_of
from billing.models import Allocation, Contract, Invoice, OpenItem


def unsound_accounts() -> Iterator[str]:
    """Check every account, and yield a message for each rule that one breaks."""
    foreign = Allocation.objects.exclude(
        debit__contract=F("contract"), credit__contract=F("contract")
    )
    strays = set(foreign.values_list("contract", flat=True))
    cursor = 0
    while chunk := list(Contract.objects.filter(pk__gt=cursor).order_by("pk")[:CHUNK]):
        cursor = chunk[-1].pk
        for contract in (contract for contract in chunk if contract.pk in strays):
            yield f"{contract}: " + _("An allocation reaches into another account.")
        chunk = [contract for contract in chunk if contract.pk not in strays]
        listed: dict[int, dict[int, int]] = {contract.pk: {} for contract in chunk}
        rows = OpenItem.objects.filter(contract__in=chunk).values_list("contract", "entry", "cents")
        for contract_id, entry_id, cents in rows:
            listed[contract_id][entry_id] = cents
        invoices = Invoice.objects.filter(contract__in=chunk).order_by().values_list("contract")
        invoiced = dict(invoices.annotate(Sum("gross_cents")))
        for pk, book in load_books(chunk).items():
            problems = _problems(book, listed[pk], invoiced.get(pk, 0))
            yield from (f"{book.contract}: {problem}" for problem in dict.fromkeys(problems))
    yield from _misprinted()


def _problems(book: AccountBook, listed: dict[int, int], invoiced_cents: int) -> Iterator[str]:
    for item in book.items:
        cents = item.entry.cents
        if not min(0, cents) <= item.rest <= max(0, cents) or (item.rest and not item.stands):
            yield _("More is allocated of an entry than its amount, or an undone one is open.")
        if item.payment and (-cents, not item.stands) != (item.payment.cents, item.payment.undone):
            yield _("A payment differs from its entry.")
    # A change of the contract's dates reaches the list with the next posting.
    is_current = book.account.next_due != date.min
    if is_current and listed != {row.item.entry.pk: row.cents for row in open_of(book)}:
        yield _("The list of open items differs from the entries.")
    own = book.standing(Kind.OPENING, Kind.FEE, Kind.INTEREST, Kind.RETURN_CHARGE)
    own += book.standing(Kind.MONEY, Kind.WRITE_OFF)
    own += (item for item in book.standing(*INSTALMENTS) if not book.invoice_of(item))
    if book.balance_cents != invoiced_cents + sum(item.entry.cents for item in own):
        yield _("The balance does not follow from invoices, instalments and payments.")


def _misprinted() -> Iterator[str]:
    sign = Case(When(deductions__allocation__credit__kind=Kind.MONEY, then=1), default=-1)
    total = Sum(F("deductions__allocation__cents") * sign, default=0)
    standing = Invoice.objects.standing().annotate(deducted=total)
    for number in standing.exclude(deducted=F("paid_cents")).values_list("number", flat=True):
        yield f"{number}: " + _("The instalments that it prints differ from the ledger's.")
