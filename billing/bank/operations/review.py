"""Staff's decisions on the entries that did not book themselves."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.bank.operations.mandates import remember_account
from billing.bank.operations.matching import OUTCOME, Matcher, comes_back, match_all
from billing.bank.queries.statements import to_assign
from billing.formats import sepa
from billing.models import AsideRule, BankEntry, BankSettings, Contract
from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from common.core.numbers import to_euros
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
    """Book a waiting bank entry on a contract, and remember its IBAN for that contract.

    Returns how many other waiting entries the IBAN has let be booked.
    """
    entry, matcher = _waiting(entry), Matcher(today, actor)
    if entry.day <= (contract.taken_over_until or date.min):
        raise Refusal(_("It is older than the contract's opening balance."), code="before_takeover")
    if not (comes_back(entry) and matcher.take_back(entry, contract.pk)):
        matcher.book([(entry, contract.pk, None)], decided=True)
    entry.save(update_fields=OUTCOME)
    if entry.iban in ("", require_supplier().iban) or comes_back(entry):
        return 0
    remember_account(contract, entry.iban, entry.name)
    others = list(to_assign().filter(iban=entry.iban))
    match_all(matcher, others)
    return sum(other.state == State.BOOKED for other in others)


@transaction.atomic
def set_aside(*, entry: BankEntry, actor: Actor, always: bool = False) -> None:
    """Mark a waiting bank entry as not about heat.

    `always` makes a rule of its IBAN, or else of its name or the bank's word for it.
    """
    entry = _waiting(entry)
    to_assign().filter(pk=entry.pk).update(state=State.ASIDE)
    text = gettext_lazy("Bank entry of {amount} € on {day} set aside")
    audit.record(actor, entry, text, amount=to_euros(entry.cents), day=entry.day)
    if always:
        words = "" if entry.iban else entry.name or entry.text
        add_rule(iban=entry.iban, words=words[:100], outgoing_only=entry.cents < 0, actor=actor)


@transaction.atomic
def add_rule(*, iban: str, words: str, outgoing_only: bool, actor: Actor) -> int:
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
    return to_assign().filter(pk__in=fitting).update(state=State.ASIDE)


@transaction.atomic
def remove_rule(*, rule: AsideRule, actor: Actor) -> None:
    audit.record(actor, rule, gettext_lazy("Rule for bank entries removed: {rule}"), rule=rule)
    rule.delete()


@transaction.atomic
def bring_back(*, entry: BankEntry, actor: Actor) -> None:
    """Put a bank entry that was set aside back among those to be assigned."""
    if BankEntry.objects.filter(pk=entry.pk, state=State.ASIDE).update(state=State.REVIEW):
        text = gettext_lazy("Bank entry of {amount} € on {day} is to be assigned again")
        audit.record(actor, entry, text, amount=to_euros(entry.cents), day=entry.day)
