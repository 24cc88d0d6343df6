"""Moves the invoice counters past the numbers that went out after a restored backup."""

from collections.abc import Mapping
from datetime import date

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.invoicing.operations.issuing import invoice_number
from billing.models import Contract, InvoiceCounter, LostNumbers
from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from common.models import Fence

MOST_PER_CONTRACT, MOST_BESIDES = 10, 1000
"""More lost invoices than these are a typing error, which could never be taken back."""


def pass_lost_numbers(
    fence: Fence, last_numbers: Mapping[int, int], today: date, actor: Actor
) -> list[str]:
    """Record the lost numbers, and return a note on them and on any that a command has repeated."""
    notes = []
    lost = gettext_lazy(
        "The invoices {first} to {last} were lost in the restore. Their numbers stay unused."
    )
    twice = gettext_lazy(
        "The numbers {first} to {last} were given out again after the restore. "
        "Cancel the new invoices, and tell the accountant."
    )
    for year, last in sorted(last_numbers.items()):
        saved = fence.counters.get(str(year), 0)
        _require_plausible(year, last, saved, today)
        counter, _created = InvoiceCounter.objects.select_for_update().get_or_create(year=year)
        for text, after, until in (
            (twice, saved, min(last, counter.last)),
            (lost, counter.last, last),
        ):
            if until > after:
                ends = {
                    "first": invoice_number(year, after + 1),
                    "last": invoice_number(year, until),
                }
                audit.record(actor, fence, text, **ends)
                notes.append(str(text).format(**ends))
        if last > counter.last:
            LostNumbers.objects.create(year=year, first=counter.last + 1, last=last)
            counter.last = last
            counter.save(update_fields=["last"])
    return notes


def _require_plausible(year: int, last: int, saved: int, today: date) -> None:
    field = f"year_{year}"
    if last < saved:
        cause = _("The backup already has {number}. Enter that number or a later one.")
        raise Refusal(
            cause.format(number=invoice_number(year, saved)), code="number_too_low", field=field
        )
    most = MOST_PER_CONTRACT * Contract.objects.count() + MOST_BESIDES
    if last - saved > most or year > today.year:
        cause = _("{number} is too far ahead. Check it for a typing error.")
        raise Refusal(
            cause.format(number=invoice_number(year, last)), code="number_too_high", field=field
        )
