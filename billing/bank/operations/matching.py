"""Books the entries of a statement that are certain. The others wait for staff."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

from django.db.models import Count, Q, Sum
from django.utils.translation import gettext as _

from billing.bank.operations.returns import book_return
from billing.bank.operations.runs import book_order, book_orders
from billing.bank.queries.matching import Evidence, Numbers
from billing.contracts.queries.facts import CHUNK
from billing.ledger.book import AccountBook
from billing.ledger.money import book_payment
from billing.ledger.operations.payments import logged
from billing.ledger.operations.posting import posting
from billing.ledger.standing import open_of
from billing.models import Allocation, AsideRule, BankEntry, BankOrder, BankRun, Payment
from common import audit
from common.audit import Actor
from common.core.text import show_date
from common.models import AuditEntry
from common.progress import Progress

State, Ordered, Origin = BankEntry.State, BankOrder.State, Payment.Origin
NEAR = timedelta(days=7)
"""How much earlier or later the bank may book a run, or a payment that staff entered."""
MOST_CHARGE_CENTS = 5_000
RUN_ID = re.compile(r"(?:LS|UE)\d{6}[0-9A-F]{8}(?!-\d)")
OUTCOME = ("state", "doubt", "payment", "charge_cents")


def comes_back(entry: BankEntry) -> bool:
    """Whether a bank entry takes an earlier one back, as a return or a reversal."""
    return entry.is_return or entry.is_reversal


class Matcher:
    """Finds the contract of each bank entry and books its money there.

    It sets each entry's outcome, and leaves saving the entry to the caller.
    """

    def __init__(self, today: date, actor: Actor) -> None:
        self.today, self.actor = today, actor
        self.numbers, self.rules = Numbers(), list(AsideRule.objects.all())
        self.taken: set[int] = set()
        """Payments that an entry has been found to be, which may not be saved yet."""

    def match(self, entries: Sequence[BankEntry]) -> None:
        """Book or set aside those entries that are certain. Takes at most a chunk of them.

        What comes back must follow what it takes back.
        """
        evidence = Evidence(entries, self.numbers)
        references = {entry.end_to_end.upper() for entry in entries}
        orders = BankOrder.objects.filter(end_to_end__in=references).in_bulk(
            field_name="end_to_end"
        )
        owners: list[tuple[BankEntry, int, BankOrder | None]] = []
        later = []
        for entry in entries:
            order = orders.get(entry.end_to_end.upper())
            if order and order.cents == entry.cents:
                owners.append((entry, order.contract_id, order))
            elif comes_back(entry) or (order and order.cents * entry.cents < 0):
                entry.is_return |= not entry.is_reversal
                later.append((entry, order))
            elif not (self._as_a_run(entry) or self._set_aside(entry, evidence)):
                contract_id = (
                    evidence.certain(entry) if entry.cents > 0 or not entry.mandate else None
                )
                owners += [(entry, contract_id, None)] if contract_id and not entry.doubt else []
        self.book(owners, decided=False)
        for entry, order in later:
            self._take_back(entry, order, evidence)

    def _set_aside(self, entry: BankEntry, evidence: Evidence) -> bool:
        is_named = entry.cents > 0 and evidence.named(entry)
        if entry.cents == 0 or (not is_named and any(rule.fits(entry) for rule in self.rules)):
            entry.state = State.ASIDE
        return entry.state == State.ASIDE

    def _as_a_run(self, entry: BankEntry) -> bool:
        """Book an entry that is a whole run's total. True if it is one, or names a run.

        A bank may report a whole file as one amount, with the file's id or without.
        """
        texts = f"{entry.batch} {entry.end_to_end} {entry.purpose}".upper()
        ids = RUN_ID.findall(texts)
        is_batch = not (entry.iban or entry.name) or "SAMMEL" in f"{entry.text} {texts}".upper()
        if not (ids or is_batch) or (entry.iban and entry.mandate):
            return False
        near = Q(day__range=(entry.day - NEAR, entry.day + NEAR))
        sent = ~Q(orders__state=Ordered.WITHDRAWN)
        runs = BankRun.objects.filter(Q(message_id__in=ids) if ids else near).annotate(
            total=Sum("orders__cents", filter=sent),
            waiting=Count("orders", filter=Q(orders__state=Ordered.PENDING)),
        )
        fitting = runs.filter(total=entry.cents).order_by("-waiting", "day").first()
        states = [Ordered.PENDING]
        if fitting is None:  # The bank has carried out what staff withdrew.
            fitting, states = runs.filter(cents=entry.cents).last(), [*states, Ordered.WITHDRAWN]
        if fitting is None and ids:
            with audit.site_language():
                entry.doubt = _("It names a run, but has another total. See which orders failed.")
            return True
        if fitting:
            book_orders(
                orders=fitting.orders.all(),
                states=states,
                day=entry.day,
                origin=Origin.BANK,
                today=self.today,
                actor=self.actor,
            )
            entry.state, entry.batch = State.BOOKED, fitting.message_id
        return fitting is not None

    def book(
        self, owners: Sequence[tuple[BankEntry, int, BankOrder | None]], *, decided: bool
    ) -> None:
        """Book each entry on the contract with the given id, as its order's money if it has one.

        `decided` says that staff chose the contract, which overrides any doubt.
        """
        if not owners:
            return
        ids, paid = {contract_id for _entry, contract_id, _order in owners}, []
        new: list[Payment] = []
        claimed = BankEntry.objects.filter(payment__contract__in=ids)
        claimed = claimed.filter(day__gte=min(entry.day for entry, *_rest in owners) - 2 * NEAR)
        self.taken |= set(claimed.values_list("payment", flat=True))
        waiting = BankOrder.objects.filter(contract__in=ids, state=Ordered.PENDING)
        by_amount = {(sent.contract_id, sent.cents): sent for sent in waiting.order_by("-pk")}
        with posting(ids, self.today, self.actor) as books:
            for entry, contract_id, order in owners:
                book = books[contract_id]
                if order is None and (entry.mandate or entry.cents < 0):
                    order = by_amount.pop((contract_id, entry.cents), None)
                is_open = order is not None and order.state in (Ordered.PENDING, Ordered.WITHDRAWN)
                if order and is_open:
                    entry.payment = book_order(
                        book, order, entry.day, self.today, Origin.BANK
                    ).payment
                    order.state = Ordered.PAID
                    paid.append(order.pk)
                elif self._is_entered(book, entry, order, decided=decided):
                    continue
                elif decided or self._is_plain(book, entry):
                    entry.payment = self._payment(book, entry)
                else:
                    continue
                entry.state, entry.doubt = State.BOOKED, ""
                new += filter(None, [entry.payment])
        self.taken |= {payment.pk for payment in new}
        BankOrder.objects.filter(pk__in=paid).update(state=Ordered.PAID)
        AuditEntry.objects.bulk_create(logged(payment, self.actor) for payment in new)

    def _is_entered(
        self, book: AccountBook, entry: BankEntry, order: BankOrder | None, *, decided: bool
    ) -> bool:
        """Whether the account has this money already, from staff, a list or a run's total."""
        payments = (item.payment for item in book.items if item.payment and item.stands)
        alike = [
            p for p in payments if p.pk and p.cents == entry.cents and p.origin != Origin.SET_OFF
        ]
        if order:
            alike = [p for p in alike if p.order_id == order.pk]
            entry.state = State.BOOKED
        else:
            alike = [p for p in alike if abs(p.day - entry.day) <= NEAR]
            alike = [p for p in alike if not p.order_id or entry.mandate or entry.cents < 0]
        free = [payment for payment in alike if payment.pk not in self.taken]
        twin = min(free, key=lambda payment: abs(payment.day - entry.day), default=None)
        if twin and not (
            twin.day == entry.day or twin.order_id or twin.origin == Origin.PLANNED or decided
        ):
            with audit.site_language():
                text = _(
                    "A payment of this amount is booked for {day}. Assigning it adds no second."
                )
                entry.doubt = text.format(day=show_date(twin.day))
        elif twin:
            entry.payment, entry.state, entry.doubt = twin, State.BOOKED, ""
            self.taken.add(twin.pk)
        return bool(twin or order)

    def _is_plain(self, book: AccountBook, entry: BankEntry) -> bool:
        """Whether an entry can be booked without asking staff.

        Money that goes out is a refund only if there is such a credit.
        """
        if entry.day <= (book.contract.taken_over_until or date.min):
            with audit.site_language():
                entry.doubt = _("It is older than the contract's opening balance.")
            return False
        credits = (
            [item.cents for item in open_of(book) if item.cents < 0] if entry.cents < 0 else []
        )
        return entry.cents > 0 or entry.cents in (*credits, sum(credits))

    def _payment(self, book: AccountBook, entry: BankEntry) -> Payment:
        payment = Payment(
            contract=book.contract, day=entry.day, counts_on=entry.day, cents=entry.cents
        )
        payment.purpose, payment.origin = entry.purpose[:300], Origin.BANK
        book_payment(book, payment, self.today)
        return payment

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
        orders = BankOrder.objects.filter(contract=contract_id, state=Ordered.PENDING)
        orders = orders.filter(pk=order.pk) if order else orders.filter(run__day__lte=entry.day)
        # A return proves the debit, even if the statement with its credit is still to come.
        if pending := next((sent for sent in orders if _could_return(entry, sent.cents)), None):
            day = min(pending.run.day, entry.day)
            book_orders(
                orders=orders.filter(pk=pending.pk),
                day=day,
                origin=Origin.PLANNED,
                today=self.today,
                actor=self.actor,
            )
        payments = Payment.objects.filter(contract=contract_id, day__lte=entry.day)
        payments = payments.exclude(origin=Origin.SET_OFF).order_by("-day", "-pk")
        payments = payments.filter(order=order) if order else payments
        fitting = [payment for payment in payments if _could_return(entry, payment.cents)]
        fitting.sort(
            key=lambda payment: (payment.order_id is None, abs(payment.cents + entry.cents))
        )
        original = next((payment for payment in fitting if not _is_returned(payment)), None)
        if original:
            entry.doubt = ""
            book_return(entry, original, self.today, self.actor)
            self.taken |= {entry.payment.pk} if entry.payment else set()
        elif fitting:
            with audit.site_language():
                entry.doubt = _("The return of this payment is booked already.")
        return original is not None


def _could_return(entry: BankEntry, cents: int) -> bool:
    charge = -cents - entry.cents
    if cents * entry.cents >= 0 or not 0 <= charge <= MOST_CHARGE_CENTS * entry.is_return:
        return False
    return entry.original_cents in (None, abs(cents), abs(entry.cents))


def _is_returned(payment: Payment) -> bool:
    sides = Q(debit__payment=payment) | Q(credit__payment=payment)
    links = Allocation.objects.filter(sides, debit__kind="money", credit__kind="money")
    return bool(
        links.filter(rule=Allocation.Rule.RETURNED, undoes=None)
        .exclude(pk__in=links.exclude(undoes=None).values("undoes"))
        .exists()
    )


def match_all(
    matcher: Matcher, entries: Sequence[BankEntry], progress: Progress | None = None
) -> None:
    """Match bank entries and save them, a chunk at a time. Those that come back go last."""
    done = 0
    for group in ([e for e in entries if not comes_back(e)], list(filter(comes_back, entries))):
        for start in range(0, len(group), CHUNK):
            chunk = group[start : start + CHUNK]
            _match_and_save(matcher, chunk)
            done += len(chunk)
            if progress:
                progress(done, len(entries))


def _match_and_save(matcher: Matcher, chunk: Sequence[BankEntry]) -> None:
    stored = [entry for entry in chunk if entry.pk]
    matcher.match(chunk)
    BankEntry.objects.bulk_create(entry for entry in chunk if entry.pk is None)
    BankEntry.objects.bulk_update([e for e in stored if e.state != State.REVIEW], OUTCOME)
    for entry in chunk:
        entry._state.fields_cache.pop("payment", None)  # Or each account stays in memory.
