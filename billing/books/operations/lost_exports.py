"""Taking up a DATEV file that went out after a restored backup, so that no row goes twice."""

from collections.abc import Iterable
from dataclasses import asdict

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.books.queries.lost_rows import debtor_in, pairs, unknown_rows, unmatched
from billing.formats.datev_reader import Batch, read_batch
from billing.ledger.operations.posting import BATCH
from billing.models import BankSettings, Booking, Contract, Debtor, Export, LostRow
from common import audit
from common.audit import Actor
from common.core.errors import Refusal


@transaction.atomic
def take_up_export(*, content: bytes, actor: Actor) -> list[str]:
    """Mark a DATEV file's bookings as exported, and keep the rows that have none yet.

    Returns what there is to say about it.
    """
    batch, settings = read_batch(content), BankSettings.locked()
    _require_own(batch, settings)
    added = [LostRow(**asdict(row)) for row in unknown_rows(batch.rows)]
    if not added:
        return [_("All its rows are known already.")]
    LostRow.objects.bulk_create(added, BATCH)
    take_up_lost_rows(settings)
    waiting = {row.pk for row in added} & set(unmatched().values_list("pk", flat=True))
    counts = {"count": len(added) - len(waiting), "waiting": len(waiting)}
    text = gettext_lazy(
        "DATEV file taken up. Bookings marked as exported: {count}. "
        "Rows without a booking so far: {waiting}."
    )
    audit.record(actor, settings, text, **counts)
    return [str(text).format(**counts)]


def _require_own(batch: Batch, settings: BankSettings) -> None:
    own = settings.adviser, settings.client, settings.account_length, settings.chart
    if (batch.adviser, batch.client, batch.account_length, batch.chart) != own:
        cause = _(
            "This DATEV file is for adviser {adviser} and client {client}, with SKR{chart} and "
            "{length} digits. The bank settings say otherwise. If it is yours, correct them first."
        )
        numbers = {"adviser": batch.adviser, "client": batch.client, "length": batch.account_length}
        raise Refusal(cause.format(chart=batch.chart, **numbers), code="foreign_file")


def take_up_lost_rows(settings: BankSettings) -> None:
    """Mark the bookings as exported that an uploaded file has had. The caller holds the lock."""
    matched = pairs(settings)
    _restore_debtors(settings)
    if not matched:
        return
    days, cents = [row.day for row, _booking in matched], sum(row.cents for row, _b in matched)
    export = Export.objects.create(start=min(days), end=max(days), count=len(days), cents=cents)
    for row, booking in matched:
        Booking.objects.filter(pk=booking.pk).update(
            debit=row.debit, credit=row.credit, export=export, exported_at=export.made_at
        )
        LostRow.objects.filter(pk=row.pk).update(booking=booking, text="")


def _restore_debtors(settings: BankSettings) -> None:
    """Give contracts the debtor numbers under which the accountant has come to know them."""
    numbers = ((debtor_in(row, settings), row.text) for row in unmatched())
    named = [(number, text) for number, text in numbers if number]
    if not named:
        return
    debtors = dict(Debtor.objects.values_list("number", "contract"))
    contracts, numbered = dict(Contract.objects.values_list("number", "pk")), set(debtors.values())
    for number, text in named:
        pk = next((contracts[words] for words in _phrases(text) if words in contracts), None)
        if pk and pk not in numbered and number not in debtors:
            Debtor.objects.create(number=number, contract_id=pk)
            debtors[number] = pk
            numbered.add(pk)


def _phrases(text: str) -> Iterable[str]:
    """Each run of words in a text, from the left and the longest first."""
    words = text.split()
    return (" ".join(words[a:b]) for a in range(len(words)) for b in range(len(words), a, -1))
