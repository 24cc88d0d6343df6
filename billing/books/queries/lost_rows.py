"""Which stored bookings are the rows of DATEV files that went out after a restored backup."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from django.db.models import QuerySet

from billing.books.events import BANK, DEBTOR
from billing.books.queries.bookings import unexported
from billing.engine.chart import account_for
from billing.formats import datev
from billing.models import BankSettings, Booking, LostRow

ANY_DEBTOR = 0
Shape = tuple[int, int, int, str]
"""The cents, the two accounts, and the first words of the text."""


def unmatched() -> QuerySet[LostRow]:
    return LostRow.objects.filter(booking=None)


def debtor_in(row: LostRow | datev.Row, settings: BankSettings) -> int | None:
    """The debtor number that a row names, if any. It is longer than a ledger account's."""
    return next((n for n in (row.debit, row.credit) if n >= 10**settings.account_length), None)


def debtors_in_lost_rows(settings: BankSettings) -> set[int]:
    """The debtor numbers that the accountant knows from rows that have no booking yet."""
    return set(filter(None, (debtor_in(row, settings) for row in unmatched())))


def unknown_rows(rows: Sequence[datev.Row]) -> Iterator[datev.Row]:
    """The rows that neither an export nor an uploaded file has had. Files may overlap."""
    days = [row.day for row in rows] or [date.min]
    within = {"day__range": (min(days), max(days))}
    exported = Booking.objects.filter(lost_row=None, exported_at__isnull=False, **within)
    known = Counter(
        (*values, datev.voucher_cell(voucher))
        for stored in (exported, LostRow.objects.filter(**within))
        for *values, voucher in stored.values_list("day", "cents", "debit", "credit", "voucher")
    )
    for row in rows:
        key = (row.day, row.cents, row.debit, row.credit, row.voucher)
        known[key] -= 1
        if known[key] < 0:
            yield row


def pairs(settings: BankSettings) -> list[tuple[LostRow, Booking]]:
    """Each row without a booking that is one of the unexported bookings, with that booking.

    They agree in amount, accounts, kind and contract. Money at the bank also has the same day.
    What staff do again, such as issuing a lost invoice, has a later one.
    """
    by_shape: dict[Shape, list[LostRow]] = defaultdict(list)
    for row in unmatched():
        for shape in _shapes_of(row, settings):
            by_shape[shape].append(row)
    if not by_shape:
        return []
    bookings = [(b, _shape_of(b, settings)) for b in unexported().select_related("contract")]
    matched: dict[LostRow, Booking] = {}
    for is_same_day in (True, False):
        taken = set(matched.values())
        for booking, shape in bookings:
            if booking in taken:
                continue
            free = (row for row in by_shape.get(shape, ()) if row not in matched)
            if twin := next((row for row in free if _fits(row, booking, is_same_day)), None):
                matched[twin] = booking
    return list(matched.items())


def _fits(row: LostRow, booking: Booking, is_same_day: bool) -> bool:
    if is_same_day:
        return row.day == booking.day
    return row.day < booking.day and BANK not in (booking.debit_role, booking.credit_role)


def _shapes_of(row: LostRow, settings: BankSettings) -> Iterator[Shape]:
    debtor, words = debtor_in(row, settings), row.text.split()
    debit, credit = (ANY_DEBTOR if n == debtor else n for n in (row.debit, row.credit))
    for count in range(1, len(words) + 1):
        yield row.cents, debit, credit, " ".join(words[:count])


def _shape_of(booking: Booking, settings: BankSettings) -> Shape:
    """A booking's shape. Its text ends with the contract's number, as a name may have changed."""
    chart = settings.chart, settings.account_length, settings.accounts
    debit, credit = (
        ANY_DEBTOR if role == DEBTOR else account_for(role, *chart)
        for role in (booking.debit_role, booking.credit_role)
    )
    text = booking.text
    if booking.contract:
        text = "".join(text.partition(f" {booking.contract.number} ")[:2])
    return booking.cents, debit, credit, datev.text_cell(text).strip()


def still_waiting() -> list[LostRow]:
    """The rows that the accountant has, and for which no booking has arisen."""
    matched = {row for row, _booking in pairs(BankSettings.current())}
    return [row for row in unmatched() if row not in matched]
