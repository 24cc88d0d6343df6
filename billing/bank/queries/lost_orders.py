"""Whose debts the orders of a file were for, if it went out after a restored backup."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date

from django.db.models import QuerySet

from billing.bank.queries.statements import to_assign
from billing.formats import sepa
from billing.formats.pain_reader import SentOrder
from billing.ledger.book import AccountBook, Kind
from billing.ledger.claims import catch_up
from billing.ledger.debts import OF_AN_INVOICE
from billing.ledger.standing import key_of, label_of
from billing.ledger.states import state_of
from billing.models import BankEntry, BankRun, Contract, Mandate
from common import audit

LOST_INVOICE, LOST_CLAIM = "lost:invoice", "entry:0"
"""The keys of orders for an invoice, or another claim, that the backup does not hold."""
_PURPOSE = re.compile(r"Waerme, Vertrag (.+?), (?:Guthaben aus )?(.*)")
_RUN_ID = r"(LS|UE)[0-9]{6}[0-9A-F]{8}"


class Owners:
    """The contracts and mandates, by what a file calls them."""

    def __init__(self) -> None:
        self.mandates = Mandate.objects.in_bulk(field_name="lookup")
        rows = Contract.objects.values_list("number", "pk")
        spelled = [(sepa.text(number, sepa.PURPOSE), pk) for number, pk in rows]
        counts = Counter(number for number, _pk in spelled)
        self._contracts = {number: pk for number, pk in spelled if counts[number] == 1}

    def mandate_of(self, order: SentOrder) -> Mandate | None:
        """The order's mandate, unless its reference has since been given to another contract."""
        mandate, named = self.mandates.get(order.mandate.upper()), self._named(order)
        return mandate if mandate and named in (None, mandate.contract_id) else None

    def contract_id_of(self, order: SentOrder) -> int | None:
        mandate = self.mandate_of(order)
        return mandate.contract_id if mandate else self._named(order)

    def _named(self, order: SentOrder) -> int | None:
        named = _PURPOSE.fullmatch(order.purpose)
        return self._contracts.get(named[1]) if named else None


@audit.site_language()
def keys_for(book: AccountBook, orders: Sequence[SentOrder], day: date) -> dict[str, str]:
    """The key of each order's debt on one account, by the order's end-to-end id.

    An order's purpose ends with its debt's label. One for an invoice that the backup lacks is for
    an open invoice of the same sign, which that has corrected, or else for the next to be issued.
    """
    free = [part for part in state_of(catch_up(book, day), day).portions if not part.order]
    keys = {}
    for order in orders:
        fitting = [p for p in free if p.cents * order.cents > 0 and _names(order, p.label)]
        settled = (
            item
            for item in book.items
            if item.undoes is None
            and item.kind != Kind.MONEY
            and _names(order, label_of(item.entry, item.invoice, item.payment))
        )
        if part := min(fitting, key=lambda p: abs(p.cents - order.cents), default=None):
            keys[order.end_to_end] = part.key
            free.remove(part)
        elif item := next(settled, None):
            keys[order.end_to_end] = key_of(item)
    for order in (order for order in orders if order.end_to_end not in keys):
        invoices = (p for p in free if p.item.kind in OF_AN_INVOICE and p.cents * order.cents > 0)
        if not re.search(r"RE-\d{4}-\d+$", order.purpose):
            keys[order.end_to_end] = LOST_CLAIM
        else:
            keys[order.end_to_end] = next((part.key for part in invoices), LOST_INVOICE)
    return keys


def _names(order: SentOrder, label: str) -> bool:
    named = _PURPOSE.fullmatch(order.purpose)
    return named is not None and named[2] == sepa.text(label, sepa.PURPOSE)


def entries_of_unknown_runs() -> QuerySet[BankEntry]:
    """The waiting bank entries that name a file of ours of which there is no record."""
    named = to_assign().filter(batch__regex=f"^{_RUN_ID}$")
    return named.exclude(batch__in=BankRun.objects.values("message_id"))
