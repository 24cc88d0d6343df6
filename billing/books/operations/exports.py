"""The exports for the accountant."""

from collections import defaultdict
from datetime import date

from django.db import transaction
from django.db.models import OuterRef, QuerySet, Subquery
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.books.events import DEBTOR
from billing.books.operations.lost_exports import take_up_lost_rows
from billing.books.queries.lost_rows import debtors_in_lost_rows
from billing.engine.chart import account_for
from billing.formats import datev
from billing.ledger.operations.posting import BATCH, book_all_due
from billing.models import BankSettings, Booking, Debtor, Export
from common import audit
from common.audit import Actor
from common.core.chunks import chunks
from common.core.errors import Refusal
from common.core.periods import Period
from common.fence import require_no_fence


@transaction.atomic
def export_datev(
    *, period: Period, today: date, actor: Actor, only_new: bool = False
) -> tuple[bytes, int]:
    """Mark a period's bookings as exported, and return its DATEV file and the number of its rows.

    With `only_new`, the file holds only the rows that no export has had yet.
    """
    require_no_fence(actor)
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
    take_up_lost_rows(settings)
    bookings = Booking.objects.filter(day__range=(period.start, period.end))
    export = _export(bookings.filter(exported_at=None), period, settings)
    bookings = bookings.filter(export=export) if only_new else bookings.exclude(exported_at=None)
    columns = ["day", "cents", "debit", "credit", "voucher", "text"]
    rows = [datev.Row(*row) for row in bookings.values_list(*columns)]
    text = gettext_lazy("Bookings from {start} to {end} exported: {count}")
    audit.record(actor, settings, text, start=period.start, end=period.end, count=len(rows))
    return datev.write_batch(client, period, rows, timezone.localtime()), len(rows)


def _export(bookings: QuerySet[Booking], period: Period, settings: BankSettings) -> Export:
    """Record the first export of these bookings, which gives them their accounts' numbers."""
    # Someone may post meanwhile, so the bookings are named one by one.
    rows = list(bookings.values_list("pk", "contract", "debit_role", "credit_role", "cents"))
    _number_debtors({row[1] for row in rows if row[1]}, settings)
    sums = {"count": len(rows), "cents": sum(row[4] for row in rows)}
    export = Export.objects.create(start=period.start, end=period.end, **sums)
    groups: dict[tuple[str, str], list[int]] = defaultdict(list)
    for pk, _contract_id, debit_role, credit_role, _cents in rows:
        groups[debit_role, credit_role].append(pk)
    for roles, group in groups.items():
        debit, credit = (_account(role, settings) for role in roles)
        for ids in chunks(group, BATCH):
            Booking.objects.filter(pk__in=ids).update(
                debit=debit, credit=credit, export=export, exported_at=export.made_at
            )
    return export


def _account(role: str, settings: BankSettings) -> int | Subquery:
    if role == DEBTOR:
        return Subquery(Debtor.objects.filter(contract=OuterRef("contract")).values("number"))
    return account_for(role, settings.chart, settings.account_length, settings.accounts)


def _number_debtors(contract_ids: set[int], settings: BankSettings) -> None:
    """Give a contract its debtor number with its first exported row. It keeps that."""
    debtors = dict(Debtor.objects.values_list("contract", "number"))
    first = 10**settings.account_length
    following = max([first - 1, *debtors.values(), *debtors_in_lost_rows(settings)]) + 1
    unnumbered = sorted(contract_ids - set(debtors))
    if following + len(unnumbered) > 7 * first:
        raise Refusal(
            _("The debtor numbers have run out. Agree on longer accounts with the accountant."),
            code="debtor_numbers_exhausted",
        )
    added = (Debtor(contract_id=pk, number=n) for n, pk in enumerate(unnumbered, following))
    Debtor.objects.bulk_create(added, BATCH)
