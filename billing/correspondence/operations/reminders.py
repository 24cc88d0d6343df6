"""Sending reminders, and keeping claims out of them. Nothing here disconnects anyone."""

from datetime import date, timedelta

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.correspondence.operations.letters import goes_by_post, send_letter
from billing.correspondence.queries.reminders import Due, Dunning, dunning
from billing.documents.letters import Letters
from billing.engine.calendar import receipt_day
from billing.ledger.book import Kind
from billing.ledger.operations.posting import book_all_due, posting
from billing.models import BankSettings, Letter, Reminder
from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from common.core.numbers import to_euros
from common.letterhead import Letterhead

TIME_TO_PAY = timedelta(days=7)


@transaction.atomic
def send_reminders(*, today: date, actor: Actor, seen: str | None = None) -> Dunning:
    """Send all reminders that are due, and book their fees and interest.

    `seen` is the token of the preview that staff saw.
    """
    BankSettings.locked()
    book_all_due(today)
    preview, supplier = dunning(today, lock=True), Letterhead.current()
    if seen not in (None, preview.token):
        raise Refusal(
            _("The preview has changed in the meantime. Check the totals again."),
            code="preview_changed",
        )
    with audit.site_language():
        for due in preview.due:
            _send(due, supplier, today, actor)
    return preview


def _send(due: Due, supplier: Letterhead, today: date, actor: Actor) -> None:
    contract, rows = due.contract, list(due.rows)
    pay_by = receipt_day(today, by_post=goes_by_post(contract.customer)) + TIME_TO_PAY
    costs = [
        (Kind.FEE, _("Reminder fee"), due.fee_cents),
        (Kind.INTEREST, _("Interest"), due.interest_cents),
    ]
    if costs := [cost for cost in costs if cost[2]]:
        with posting([contract.pk], today, actor) as books:
            for kind, label, cents in costs:
                books[contract.pk].post(kind, cents, today, due_on=pay_by, text=label)
                rows.append((label, pay_by, cents))
    content = Letters(contract, supplier, today).reminder(due.level, rows, pay_by)
    Reminder.objects.create(
        letter=send_letter(contract, Letter.Kind.REMINDER, content),
        contract=contract,
        level=due.level,
        day=today,
        cents=due.cents,
        keys=due.keys,
        has_interest=due.interest_cents > 0,
    )
    text = gettext_lazy("Reminder {level} for {amount} €")
    audit.record(actor, contract, text, level=due.level, amount=to_euros(due.cents))
