"""Turns the money of release 1.0 into entries. No balance and no invoice changes.

That release claimed no instalments, so none are claimed for the past. The payments that it
kept for a period stay kept for that period's bill.
"""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Any

from django.apps.registry import Apps
from django.db import migrations
from django.utils import timezone

CHUNK, SET_OFF = 200, "set-off:"
Row = Any


class Books:
    """The rows for some contracts. `rest` is kept on each entry while they are made."""

    def __init__(self, apps: Apps) -> None:
        self.apps = apps
        self.rows: dict[str, list[Row]] = defaultdict(list)

    def add(self, model: str, *, late: bool = False, **fields: Any) -> Row:
        """A `late` row names another of its model, and is saved after that."""
        row = self.apps.get_model("billing", model)(**fields)
        self.rows[f"late {model}" if late else model].append(row)
        return row

    def post(self, contract: Row, kind: str, cents: int, day: date, **fields: Any) -> Row:
        late = "undoes" in fields or "partner" in fields
        fields = {"contract": contract, "kind": kind, "day": day, "due_on": day} | fields
        entry = self.add("Entry", late=late, cents=cents, **fields)
        entry.rest = cents
        return entry

    def link(self, one: Row, other: Row, rule: str) -> Row | None:
        debit, credit = (one, other) if one.rest > 0 else (other, one)
        cents = min(debit.rest, -credit.rest)
        if cents <= 0:
            return None
        debit.rest, credit.rest = debit.rest - cents, credit.rest + cents
        ends = {"contract": one.contract, "debit": debit, "credit": credit}
        return self.add("Allocation", cents=cents, rule=rule, **ends)

    def absorb(self, kind: str, invoice: Row, entry: Row, **fields: Any) -> Row | None:
        day = invoice.issued_on
        taker = self.post(entry.contract, kind, -entry.rest, day, invoice=invoice, **fields)
        return self.link(taker, entry, "invoice")

    def park(self, money: Row, cancelled: Row) -> None:
        """Recorded as a cancellation leaves it: allocated to the invoice, and released again."""
        debit, credit = (money, cancelled) if money.cents > 0 else (cancelled, money)
        ends, cents = (
            {"contract": money.contract, "debit": debit, "credit": credit},
            abs(money.cents),
        )
        first = self.add("Allocation", cents=cents, rule="named", **ends)
        self.add("Allocation", late=True, cents=-cents, rule="cancelled", undoes=first, **ends)

    def save(self) -> None:
        order = ("Account", "Entry", "late Entry", "Allocation", "late Allocation", "Deduction")
        for name in (*order, "OpenItem"):
            model = self.apps.get_model("billing", name.removeprefix("late "))
            model.objects.bulk_create(self.rows[name], 500)


def open_the_ledger(apps: Apps, schema_editor: object) -> None:
    payments = apps.get_model("billing", "Payment").objects
    contracts = apps.get_model("billing", "Contract").objects.order_by("pk")
    contracts = contracts.prefetch_related("payments", "claims", "invoices__delivery")
    cursor, today = 0, timezone.localdate()
    while chunk := list(contracts.filter(pk__gt=cursor)[:CHUNK]):
        books, cursor = Books(apps), chunk[-1].pk
        for contract in chunk:
            _carry_over(books, contract, today)
        books.save()
        entries = (*books.rows["Entry"], *books.rows["late Entry"])
        kept = [entry.payment.pk for entry in entries if entry.rest and entry.payment]
        payments.filter(pk__in=kept).update(earmarked=True)
    payments.filter(imported=True).update(origin="file")
    payments.filter(reference__startswith=SET_OFF, imported=False).update(
        origin="set_off", reference=""
    )


def _carry_over(books: Books, contract: Row, today: date) -> None:
    money = _money(books, contract)
    # Who has paid in this month has paid this month's instalment.
    has_paid = any(entry.day >= today.replace(day=1) for entry in money)
    first = (
        (today.replace(day=28) + timedelta(4)).replace(day=1) if has_paid else today + timedelta(1)
    )
    books.add("Account", contract=contract, known_from=today, instalments_from=first)
    opening = []
    if contract.opening_balance_cents and contract.taken_over_until:
        cents, day = contract.opening_balance_cents, contract.taken_over_until
        opening.append(books.post(contract, "opening", cents, day))
    standing = {claim.invoice_id for claim in contract.claims.all()}
    claims: dict[int, Row] = {}
    for invoice in contract.invoices.all():
        own = [entry for entry in money if entry.payment.settles_id == invoice.pk]
        if invoice.pk in standing:
            deducted = [entry for entry in money if entry.payment.deducted_on_id == invoice.pk]
            claims[invoice.pk] = _invoice(books, contract, invoice, opening, deducted, own)
        elif invoice.cancels_id:
            claim, day = claims[invoice.cancels_id], invoice.issued_on
            twin = books.post(contract, "invoice", -claim.cents, day, invoice=invoice, undoes=claim)
            books.link(claim, twin, "cancelled")
        else:
            cents, day = invoice.gross_cents - invoice.paid_cents, invoice.issued_on
            claims[invoice.pk] = books.post(contract, "invoice", cents, day, invoice=invoice)
            for entry in own:
                books.park(entry, claims[invoice.pk])
    _list_open(books, contract, [*opening, *claims.values()], money)


def _money(books: Books, contract: Row) -> list[Row]:
    entries: dict[str, Row] = {}
    for payment in sorted(contract.payments.all(), key=lambda payment: payment.pk):
        half = None if payment.imported else entries.get(payment.reference)
        fields = {"payment": payment, "entered_at": payment.entered_at}
        fields |= {"partner": half} if half else {}
        entry = books.post(contract, "money", -payment.cents, payment.day, **fields)
        entries[f"{SET_OFF}{payment.pk}"] = entry
    return list(entries.values())


def _invoice(
    books: Books,
    contract: Row,
    invoice: Row,
    opening: list[Row],
    deducted: Iterable[Row],
    settling: list[Row],
) -> Row:
    cents = invoice.gross_cents - invoice.paid_cents
    for entry in deducted:
        due_on = min(max(entry.payment.counts_on, invoice.start), invoice.end)
        allocation = books.absorb("advance", invoice, entry, due_on=due_on)
        books.add("Deduction", invoice=invoice, allocation=allocation)
    for entry in opening if invoice.opening_cents else ():
        cents += entry.rest
        books.absorb("carried", invoice, entry)
    earlier = [entry for entry in settling if entry.entered_at < invoice.issued_at]
    if -sum(entry.cents for entry in earlier) == invoice.snapshot["settled_cents"]:
        for entry in earlier:
            cents += entry.rest
            books.absorb("taken", invoice, entry)
    day = invoice.issued_on
    claim = books.post(contract, "invoice", cents, day, due_on=invoice.due_on, invoice=invoice)
    for entry in settling:
        books.link(entry, claim, "named")
    for out in (entry for entry in settling if entry.rest > 0):
        for entry in settling:
            books.link(out, entry, "oldest")
    return claim


def _list_open(books: Books, contract: Row, claims: list[Row], money: list[Row]) -> None:
    final = next((c.invoice for c in contract.claims.all() if c.end == contract.end), None)
    for entry in (entry for entry in (*claims, *(money if final else ())) if entry.rest):
        delivery = getattr(entry.invoice, "delivery", None)
        sent_due_on = delivery.due_on if delivery else None
        books.add(
            "OpenItem",
            entry=entry,
            contract=contract,
            invoice=final if entry.kind == "money" else entry.invoice,
            due_on=sent_due_on or entry.due_on,
            cents=entry.rest,
            quiet=entry.kind == "invoice" and sent_due_on is None,
        )


class Migration(migrations.Migration):
    dependencies = [("billing", "0004_dated_history")]

    operations = [migrations.RunPython(open_the_ledger, migrations.RunPython.noop)]
