"""Adding a fee to an account, and telling the customer of it."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.bank.operations.announcements import announce
from billing.correspondence.operations.letters import send_letter
from billing.documents.letters import Letters
from billing.ledger.operations.posting import posting
from billing.ledger.queries.accounts import MAX_CENTS
from billing.ledger.states import state_of
from billing.models import Contract, Entry, Letter
from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from common.core.numbers import to_euros
from common.letterhead import Letterhead


@transaction.atomic
def add_fee(
    *, contract: Contract, day: date, label: str, cents: int, today: date, actor: Actor
) -> Entry:
    """Add a fee to an account, due on `day`. It bears no VAT, and so needs only a letter."""
    if not 0 < abs(cents) < MAX_CENTS:
        raise Refusal(
            _("The amount must not be zero, nor reach 100 million euros."),
            code="amount_out_of_range",
            field="cents",
        )
    with posting([contract.pk], today, actor) as books:
        book = books[contract.pk]
        fee = book.post(Entry.Kind.FEE, cents, min(day, today), due_on=day, text=label)
        text = gettext_lazy("Fee “{label}” of {amount} € added")
        audit.record(actor, contract, text, label=label, amount=to_euros(cents))
    if fee.rest > 0 and state_of(book, today).by_debit:
        announce(contract_ids=[contract.pk], today=today)
    elif fee.rest > 0:
        content = Letters(book.contract, Letterhead.current(), today).fee(label, day, fee.rest)
        send_letter(book.contract, Letter.Kind.MESSAGE, content)
    return fee.entry
