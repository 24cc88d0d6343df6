"""Staff's decisions on the entries that did not book themselves."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.bank.operations.mandates import remember_account
from billing.bank.operations.matching import (
    Matcher,
    Share,
    comes_back,
)
from billing.bank.operations.undoing import close_entries
from billing.bank.queries.statements import to_assign, with_rest
from billing.books.operations.recording import record_bank_entries
from billing.formats import sepa
from billing.models import AsideRule, BankEntry, BankSettings, Contract
from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from common.core.numbers import to_euros
from common.core.text import show_date
from common.formats import euro
from common.letterhead import require_supplier

State = BankEntry.State


def _waiting(entry: BankEntry) -> BankEntry:
    BankSettings.locked()
    current = to_assign().filter(pk=entry.pk).first()
    if current is None:
        raise Refusal(_("This entry has been dealt with already."), code="already_dealt_with")
    return current


@transaction.atomic
def assign_entry(*, entry: BankEntry, contract: Contract, today: date, actor: Actor) -> int:
    """Book what waits in a bank entry on a contract, and remember its IBAN for that contract.

    It books no other entry. Returns how many others from the same IBAN are waiting.
    """
    entry = _waiting(entry)
    split_entry(entry=entry, parts=[(contract, entry.rest_cents)], today=today, actor=actor)
    return to_assign().filter(iban=entry.iban).exclude(iban="").count()


@transaction.atomic
def split_entry(
    *, entry: BankEntry, parts: Sequence[tuple[Contract, int]], today: date, actor: Actor
) -> None:
    """Book what waits in a bank entry on several contracts, in parts that add up to it."""
    entry, matcher = _waiting(entry), Matcher(today, actor)
    _check_parts(entry, parts, matcher.last_day)
    is_whole = len(parts) == 1 and parts[0][1] == entry.cents
    if not (is_whole and comes_back(entry) and matcher.take_back(entry, parts[0][0].pk)):
        shares = [Share(entry, contract.pk, cents) for contract, cents in parts]
        matcher.book_shares(shares, decided=True)
    matcher.save([entry])
    close_entries([entry.pk], today)
    if entry.iban not in ("", require_supplier().iban) and not comes_back(entry):
        for contract, _cents in parts:
            remember_account(contract, entry.iban, entry.name)


def _check_parts(entry: BankEntry, parts: Sequence[tuple[Contract, int]], last_day: date) -> None:
    if entry.day > last_day:
        cause = _("{day} lies in the future.").format(day=show_date(entry.day))
        raise Refusal(cause, _("Set it aside, and read in a corrected file."), code="future_day")
    if any(entry.day <= (contract.taken_over_until or date.min) for contract, _cents in parts):
        raise Refusal(_("It is older than the contract's opening balance."), code="before_takeover")
    total, rest = sum(cents for _contract, cents in parts), entry.rest_cents
    if total != rest or any(cents * rest <= 0 for _contract, cents in parts):
        cause = _("The parts come to {total}, and must add up to {amount}. None may be zero.")
        raise Refusal(cause.format(total=euro(total), amount=euro(rest)), code="parts_differ")


@transaction.atomic
def set_aside(
    *, entry: BankEntry, actor: Actor, always: bool = False, today: date | None = None
) -> None:
    """Mark a waiting bank entry as not about heat.

    `always` makes a rule of its IBAN, or else of its name or the bank's word for it.
    """
    entry = _waiting(entry)
    to_assign().filter(pk=entry.pk).update(state=State.ASIDE)
    close_entries([entry.pk], today or timezone.localdate())
    text = gettext_lazy("Bank entry of {amount} € on {day} set aside")
    audit.record(actor, entry, text, amount=to_euros(entry.cents), day=entry.day)
    if always:
        words = "" if entry.iban else entry.name or entry.text
        add_rule(
            iban=entry.iban,
            words=words[:100],
            outgoing_only=entry.cents < 0,
            actor=actor,
            today=today,
        )


@transaction.atomic
def add_rule(
    *, iban: str, words: str, outgoing_only: bool, actor: Actor, today: date | None = None
) -> int:
    """Add a rule that sets bank entries aside, and return how many waiting ones it has taken.

    Returns and reversals always wait.
    """
    if not (iban or words or outgoing_only):
        raise Refusal(
            _("A rule needs an IBAN or some words, or must be for outgoing money only."),
            code="empty_rule",
        )
    BankSettings.locked()
    rule, _new = AsideRule.objects.get_or_create(
        iban=sepa.compact(iban), words=words, outgoing_only=outgoing_only
    )
    audit.record(actor, rule, gettext_lazy("Rule for bank entries added: {rule}"), rule=rule)
    fitting = [entry.pk for entry in to_assign() if rule.fits(entry) and not comes_back(entry)]
    count = to_assign().filter(pk__in=fitting).update(state=State.ASIDE)
    close_entries(fitting, today or timezone.localdate())
    return count


@transaction.atomic
def remove_rule(*, rule: AsideRule, actor: Actor) -> None:
    audit.record(actor, rule, gettext_lazy("Rule for bank entries removed: {rule}"), rule=rule)
    rule.delete()


@transaction.atomic
def bring_back(*, entry: BankEntry, actor: Actor, today: date | None = None) -> None:
    """Put a bank entry back among those to be assigned, if any of its money is on no account."""
    BankSettings.locked()
    done = BankEntry.objects.filter(pk=entry.pk, state__in=(State.ASIDE, State.BOOKED))
    if done.filter(Q(state=State.ASIDE) | Q(pk__in=with_rest(done).exclude(rest=0).values("pk"))):
        done.update(state=State.REVIEW)
        record_bank_entries([entry.pk], today or timezone.localdate())
        text = gettext_lazy("Bank entry of {amount} € on {day} is to be assigned again")
        audit.record(actor, entry, text, amount=to_euros(entry.cents), day=entry.day)
