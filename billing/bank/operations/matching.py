"""Books the entries of a statement that are certain. The others wait for staff."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from django.utils.translation import gettext as _

from billing.bank.operations.returns import take_back
from billing.bank.operations.runs import book_order
from billing.bank.operations.totals import NEAR, book_as_a_run
from billing.bank.queries.matching import Evidence, Numbers
from billing.bank.queries.splits import shares_of
from billing.books.operations.recording import record_bank_entries
from billing.contracts.queries.facts import CHUNK
from billing.ledger.book import AccountBook, Item
from billing.ledger.money import book_payment
from billing.ledger.operations.payments import logged
from billing.ledger.operations.posting import posting
from billing.ledger.standing import open_of
from billing.models import AsideRule, BankEntry, BankOrder, BankPart, BankRun, Payment
from common import audit
from common.audit import Actor
from common.core.chunks import chunks
from common.core.text import show_date
from common.models import AuditEntry
from common.progress import Progress

State, Ordered, Origin = BankEntry.State, BankOrder.State, Payment.Origin
OUTCOME = ("state", "doubt", "payment", "charge_cents", "part_of")
MOST_AHEAD = timedelta(days=7)
"""How far after today a bank may date an entry, as it does over a weekend or holidays."""


def comes_back(entry: BankEntry) -> bool:
    """Whether a bank entry takes an earlier one back, as a return or a reversal."""
    return entry.is_return or entry.is_reversal


@dataclass(frozen=True)
class Share:
    """So many cents of a bank entry are for this contract, perhaps as the money of its order."""

    entry: BankEntry
    contract_id: int
    cents: int
    order: BankOrder | None = None


class Matcher:
    """Finds the contracts of each bank entry and books its money there.

    It sets each entry's outcome, which `save` then stores.
    """

    def __init__(self, today: date, actor: Actor) -> None:
        self.today, self.actor = today, actor
        self.numbers, self.rules = Numbers(), list(AsideRule.objects.all())
        self.taken: set[int] = set()
        """Payments that an entry has been found to be, which may not be saved yet."""
        ahead = BankRun.objects.filter(day__gt=today).order_by("day").values_list("day", flat=True)
        self.last_day = (ahead.last() or today) + MOST_AHEAD
        """The last day that an entry can have. A bank may show a run's money ahead of its day."""
        self._totals: dict[int, int] = {}
        """For each payment that was booked from a run's total, the id of that entry."""
        self._parts: list[BankPart] = []

    def match(self, entries: Sequence[BankEntry]) -> None:
        """Book or set aside those entries that are certain. Takes at most a chunk of them.

        What comes back must follow what it takes back.
        """
        evidence = Evidence(entries, self.numbers)
        references = {entry.end_to_end.upper() for entry in entries}
        orders = BankOrder.objects.filter(end_to_end__in=references).in_bulk(
            field_name="end_to_end"
        )
        shares: list[Share] = []
        later = []
        for entry in entries:
            order = orders.get(entry.end_to_end.upper())
            if entry.day > self.last_day:
                with audit.site_language():
                    entry.doubt = _("Its day lies in the future. Check the file's dates.")
            elif order and order.cents == entry.cents:
                shares.append(Share(entry, order.contract_id, entry.cents, order))
            elif comes_back(entry) or (order and order.cents * entry.cents < 0):
                entry.is_return |= not entry.is_reversal
                later.append((entry, order))
            elif not (
                book_as_a_run(entry, self.today, self.actor) or self._set_aside(entry, evidence)
            ):
                shares += self._certain_shares(entry, evidence)
        self.book_shares(shares, decided=False)
        for entry, order in later:
            self._take_back(entry, order, evidence)

    def _set_aside(self, entry: BankEntry, evidence: Evidence) -> bool:
        is_named = entry.cents > 0 and evidence.named(entry)
        if entry.cents == 0 or (not is_named and any(rule.fits(entry) for rule in self.rules)):
            entry.state = State.ASIDE
        return entry.state == State.ASIDE

    def _certain_shares(self, entry: BankEntry, evidence: Evidence) -> list[Share]:
        if entry.doubt or (entry.cents < 0 and entry.mandate):
            return []
        if contract_id := evidence.certain(entry):
            return [Share(entry, contract_id, entry.cents)]
        several = evidence.several(entry) if entry.cents > 0 else None
        cents = shares_of(entry, several, self.today) if several else {}
        return [Share(entry, contract_id, part) for contract_id, part in cents.items()]

    def book(
        self, owners: Sequence[tuple[BankEntry, int, BankOrder | None]], *, decided: bool
    ) -> None:
        """Book each entry whole on the contract with the given id, as `book_shares` does."""
        shares = [Share(entry, pk, entry.rest_cents, order) for entry, pk, order in owners]
        self.book_shares(shares, decided=decided)

    def book_shares(self, shares: Sequence[Share], *, decided: bool) -> None:
        """Book each share on its contract. An entry is booked once all its shares are.

        `decided` says that staff chose the contracts, which overrides any doubt.
        """
        if not shares:
            return
        ids = {share.contract_id for share in shares}
        self._note_shown_payments(ids, min(share.entry.day for share in shares) - 2 * NEAR)
        waiting = BankOrder.objects.filter(contract__in=ids, state=Ordered.PENDING)
        by_amount = {(sent.contract_id, sent.cents): sent for sent in waiting.order_by("-pk")}
        new: list[Payment] = []
        for share in shares:
            share.entry.state, share.entry.doubt = State.BOOKED, ""
        with posting(ids, self.today, self.actor) as books:
            for share in shares:
                entry, order = share.entry, share.order
                if order is None and (entry.mandate or entry.cents < 0 or entry.batch):
                    order = by_amount.pop((share.contract_id, share.cents), None)
                item = self._book(books[share.contract_id], share, order, decided=decided)
                if item and item.payment:
                    item.waited_in = entry.pk
                    self._show(share.entry, item.payment)
                    new.append(item.payment)
        self.taken |= {payment.pk for payment in new}
        BankOrder.objects.filter(pk__in=[p.order_id for p in new]).update(state=Ordered.PAID)
        AuditEntry.objects.bulk_create(logged(payment, self.actor) for payment in new)

    def _note_shown_payments(self, contract_ids: set[int], since: date) -> None:
        """Note which of these contracts' payments an entry of a statement stands for already."""
        own = {"payment__contract__in": contract_ids}
        self.taken |= set(BankEntry.objects.filter(**own).values_list("payment", flat=True))
        parts = BankPart.objects.filter(entry__day__gte=since, entry__payment=None, **own)
        for payment_id, order_id, entry_id in parts.values_list(
            "payment", "payment__order", "entry"
        ):
            if order_id:
                self._totals[payment_id] = entry_id
            else:
                self.taken.add(payment_id)

    def _book(
        self, book: AccountBook, share: Share, order: BankOrder | None, *, decided: bool
    ) -> Item | None:
        """Post a share as a new payment, unless the account has it already or it is in doubt."""
        entry = share.entry
        if order and order.state in (Ordered.PENDING, Ordered.WITHDRAWN):
            order.state = Ordered.PAID
            return book_order(book, order, entry.day, self.today, Origin.BANK)
        if self._is_entered(book, share, order, decided=decided):
            return None
        if not (decided or self._is_plain(book, share)):
            entry.state = State.REVIEW
            return None
        payment = Payment(
            contract=book.contract, day=entry.day, counts_on=entry.day, cents=share.cents
        )
        payment.purpose, payment.origin = entry.purpose[:300], Origin.BANK
        return book_payment(book, payment, self.today)

    def _show(self, entry: BankEntry, payment: Payment) -> None:
        """Note that an entry has shown a payment. A detail of a booked total only repeats it."""
        if payment.cents == entry.cents + entry.charge_cents:
            entry.payment = payment
        if total_id := self._totals.get(payment.pk):
            entry.state, entry.part_of_id = State.BATCH, total_id
        else:
            self._parts.append(BankPart(entry=entry, payment=payment, cents=payment.cents))

    def _is_entered(
        self, book: AccountBook, share: Share, order: BankOrder | None, *, decided: bool
    ) -> bool:
        """Whether the account may have this money already, from staff, a list or a run's total."""
        entry = share.entry
        payments = (item.payment for item in book.items if item.payment and item.stands)
        alike = [
            p for p in payments if p.pk and p.cents == share.cents and p.origin != Origin.SET_OFF
        ]
        if order:
            alike = [p for p in alike if p.order_id == order.pk]
        else:
            alike = [p for p in alike if abs(p.day - entry.day) <= NEAR]
            alike = [p for p in alike if not p.order_id or entry.mandate or entry.cents < 0]
        free = [payment for payment in alike if payment.pk not in self.taken]
        free = [p for p in free if share.cents == entry.cents or p.pk not in self._totals]
        twin = min(free, key=lambda payment: abs(payment.day - entry.day), default=None)
        if twin and (
            twin.day == entry.day or twin.order_id or twin.origin == Origin.PLANNED or decided
        ):
            self._show(entry, twin)
            self.taken.add(twin.pk)
        elif twin or order:
            entry.state, entry.doubt = State.REVIEW, _why_it_waits(twin)
        return bool(twin or order)

    def _is_plain(self, book: AccountBook, share: Share) -> bool:
        """Whether a share can be booked without asking staff.

        Money that goes out is a refund only if there is such a credit.
        """
        if share.entry.day <= (book.contract.taken_over_until or date.min):
            with audit.site_language():
                share.entry.doubt = _("It is older than the contract's opening balance.")
            return False
        if share.cents > 0:
            return True
        credits = [item.cents for item in open_of(book) if item.cents < 0]
        return share.cents in (*credits, sum(credits))

    def _take_back(self, entry: BankEntry, order: BankOrder | None, evidence: Evidence) -> None:
        earlier = BankEntry.objects.filter(cents=-entry.cents, iban=entry.iban, day__lte=entry.day)
        earlier = earlier.filter(end_to_end=entry.end_to_end) if entry.end_to_end else earlier
        reversed_entry = earlier.last() if entry.is_reversal and entry.iban else None
        if order:
            self.take_back(entry, order.contract_id, order)
        elif reversed_entry and reversed_entry.payment:
            self.take_back(entry, reversed_entry.payment.contract_id)
        elif contract_id := evidence.certain(entry):
            self.take_back(entry, contract_id)
        elif reversed_entry and reversed_entry.state == State.ASIDE:
            entry.state = State.ASIDE

    def take_back(self, entry: BankEntry, contract_id: int, order: BankOrder | None = None) -> bool:
        """Book an entry as the return of one of a contract's payments.

        False if the contract has no payment that it could be the return of.
        """
        payment = take_back(entry, contract_id, order, self.taken, self.today, self.actor)
        if payment:
            self._show(entry, payment)
            self.taken.add(payment.pk)
        return payment is not None

    def save(self, entries: Sequence[BankEntry]) -> None:
        """Store these entries with their outcomes and parts, and book what waits in them."""
        stored = [entry for entry in entries if entry.pk]
        BankEntry.objects.bulk_create(entry for entry in entries if entry.pk is None)
        BankEntry.objects.bulk_update(stored, OUTCOME)
        BankPart.objects.bulk_create(self._parts)
        self._parts = []
        record_bank_entries([entry.pk for entry in entries], self.today)
        for entry in entries:
            entry._state.fields_cache.pop("payment", None)  # Or each account stays in memory.


@audit.site_language()
def _why_it_waits(twin: Payment | None) -> str:
    if twin is None:
        return _("Another entry has shown the money of this order already.")
    text = _("A payment of this amount is booked for {day}. Assigning it adds no second.")
    return text.format(day=show_date(twin.day))


def match_all(
    matcher: Matcher, entries: Sequence[BankEntry], progress: Progress | None = None
) -> None:
    """Match bank entries and save them, a chunk at a time. Those that come back go last."""
    done = 0
    for group in ([e for e in entries if not comes_back(e)], list(filter(comes_back, entries))):
        for chunk in chunks(group, CHUNK):
            matcher.match(chunk)
            matcher.save(chunk)
            done += len(chunk)
            if progress:
                progress(done, len(entries))
