"""Pre-notification: nothing is collected that the customer was not told of in time."""

from collections.abc import Collection
from datetime import date

from django.db import transaction

from billing.bank.queries import orders
from billing.correspondence.operations.letters import earliest_debit_day, goes_by_post, send_letter
from billing.documents.letters import Letters
from billing.formats.printed import DirectDebit
from billing.ledger.book import AccountBook, Kind
from billing.ledger.claims import catch_up
from billing.ledger.notices import unannounced_instalments
from billing.ledger.operations.posting import book_all_due
from billing.ledger.queries.dues import Dues, all_dues
from billing.ledger.standing import key_of
from billing.ledger.states import State, state_of
from billing.models import Announcement, BankSettings, Contract, Invoice, Letter, Mandate
from common import audit
from common.letterhead import Letterhead


@transaction.atomic
def announce(*, contract_ids: Collection[int], today: date) -> int:
    """Send each contract one letter for all its unannounced debits. Returns how many letters."""
    contracts = orders.with_mandates().filter(pk__in=list(contract_ids))
    settings, count = BankSettings.current(), 0
    if not (settings.creditor_id and contracts.exists()):
        return 0
    book_all_due(today, contracts)
    supplier = Letterhead.current()
    for dues in all_dues(contracts, lock=True):
        mandate = dues.mandate
        if mandate and mandate.is_usable(today):
            rows, notices = missing_notices(dues, mandate, settings, today)
            if notices:
                letters = Letters(dues.contract, supplier, today)
                content = letters.notice(mandate, settings.creditor_id, rows)
                save_notices(notices, send_letter(dues.contract, Letter.Kind.NOTICE, content))
                count += 1
    return count


@audit.site_language()
def missing_notices(
    dues: Dues, mandate: Mandate, settings: BankSettings, today: date
) -> tuple[list[tuple[str, date, int]], list[Announcement]]:
    """What a contract has yet to be told of: a letter's rows, and their unsaved announcements."""
    catch_up(dues.book, today)
    earliest = earliest_debit_day(settings, today, by_post=goes_by_post(dues.contract.customer))
    rows, notices = [], []
    for claim in state_of(dues.book, today).owed(State.UNTOLD):
        if claim.cause == "unannounced":
            day, cents = max(claim.due_on, earliest), claim.cents
            rows.append((claim.label, day, cents))
            notices.append(Announcement(mandate=mandate, key=claim.key, cents=cents, earliest=day))
    for start, cents in unannounced_instalments(dues.book, today):
        day = max(start, earliest)
        rows.append((f"Abschlag ab {start:%m/%Y}, danach monatlich am {start.day}.", day, cents))
        notices.append(Announcement(mandate=mandate, start=start, cents=cents, earliest=day))
    return rows, notices


def save_notices(notices: list[Announcement], letter: Letter) -> None:
    """Save announcements as made by this letter."""
    for notice in notices:
        notice.letter = letter
    Announcement.objects.bulk_create(notices)


def usable_mandate(contract: Contract, day: date) -> Mandate | None:
    return next((mandate for mandate in contract.mandates.all() if mandate.is_usable(day)), None)


def direct_debit_of(contract: Contract, day: date) -> DirectDebit | None:
    """What an invoice that is due on this day prints of its collection."""
    mandate = usable_mandate(contract, day)
    creditor_id = BankSettings.current().creditor_id if mandate else ""
    return (
        DirectDebit(mandate.reference, creditor_id, mandate.iban)
        if mandate and creditor_id
        else None
    )


def announce_invoice(invoice: Invoice, book: AccountBook) -> None:
    """Record an invoice as the announcement of its amount and of the new instalments.

    These count once the invoice has gone out.
    """
    content = invoice.content
    mandate = usable_mandate(book.contract, invoice.due_on) if content.debit else None
    if mandate and content.asked_cents > 0:
        [claim] = (item for item in book.standing(Kind.INVOICE) if item.invoice == invoice)
        amount = {"key": key_of(claim), "cents": content.asked_cents}
        mandate.announcements.create(invoice=invoice, earliest=invoice.due_on, **amount)
    if mandate and (following := content.next_instalment):
        monthly = {"start": following.first_due, "cents": following.cents}
        mandate.announcements.create(invoice=invoice, earliest=following.first_due, **monthly)
