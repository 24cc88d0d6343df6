"""The exports for the accountant."""

from datetime import date

from django.db import transaction
from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.books.events import DEBTOR
from billing.books.queries.bookings import new_bookings
from billing.engine.chart import account_for
from billing.formats import datev
from billing.ledger.operations.posting import BATCH, book_all_due
from billing.models import BankSettings, Booking, Debtor
from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from common.core.periods import Period


@transaction.atomic
def export_datev(
    *, period: Period, today: date, actor: Actor, only_new: bool = False
) -> tuple[bytes, int]:
    """Store a period's new bookings, and return its DATEV file and the number of its rows.

    With `only_new`, the file holds only the rows that no export has had yet.
    """
    settings = BankSettings.locked()
    if not (settings.adviser and settings.client):
        raise Refusal(
            _("Enter the DATEV adviser and client numbers in the bank settings first."),
            code="no_datev_numbers",
        )
    starts = f"{settings.first_month:02}-01"
    client = datev.Client(
        settings.adviser, settings.client, starts, settings.account_length, settings.chart
    )
    datev.fiscal_year(client, period)
    book_all_due(today)
    new = [booking for booking in new_bookings(today) if booking.day in period]
    _number(new, settings)
    known = Booking.objects.aggregate(last=Max("pk", default=0))["last"]
    Booking.objects.bulk_create(new, BATCH)
    bookings = Booking.objects.filter(
        day__range=(period.start, period.end), pk__gt=known * only_new
    )
    rows = [
        datev.Row(*row)
        for row in bookings.values_list("day", "cents", "debit", "credit", "voucher", "text")
    ]
    text = gettext_lazy("Bookings from {start} to {end} exported: {count}")
    audit.record(actor, settings, text, start=period.start, end=period.end, count=len(rows))
    return datev.write_batch(client, period, rows, timezone.localtime()), len(rows)


def _number(bookings: list[Booking], settings: BankSettings) -> None:
    """Fill in the bookings' account numbers.

    A contract gets its debtor number with its first row, and keeps it.
    """
    debtors = dict(Debtor.objects.values_list("contract", "number"))
    first = 10**settings.account_length
    following = max([first - 1, *debtors.values()]) + 1
    unnumbered = sorted({b.contract_id for b in bookings if b.contract_id} - set(debtors))
    if following + len(unnumbered) > 7 * first:
        raise Refusal(
            _("The debtor numbers have run out. Agree on longer accounts with the accountant."),
            code="debtor_numbers_exhausted",
        )
    added = {pk: number for number, pk in enumerate(unnumbered, following)}
    Debtor.objects.bulk_create((Debtor(contract_id=pk, number=n) for pk, n in added.items()), BATCH)
    debtors |= added

    def account(role: str, booking: Booking) -> int:
        if role == DEBTOR:
            return debtors[booking.contract_id or 0]
        return account_for(role, settings.chart, settings.account_length, settings.accounts)

    for booking in bookings:
        booking.debit = account(booking.debit_role, booking)
        booking.credit = account(booking.credit_role, booking)
