"""Giving, changing and ending a customer's consent to direct debits."""

import secrets
from datetime import date
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.bank.operations.announcements import announce
from billing.bank.queries.creditor import current_creditor
from billing.contracts.queries.locks import lock_contracts
from billing.correspondence.operations.letters import tell
from billing.documents.letters import mandate_wording
from billing.formats import sepa
from billing.models import (
    BankOrder,
    BankSettings,
    Contract,
    KnownAccount,
    Letter,
    Mandate,
    MandateProof,
)
from common import audit, jobs
from common.audit import Actor
from common.core.errors import Refusal
from common.core.spelling import fold
from common.core.text import show_date
from common.letterhead import Letterhead
from common.mail import queue_mail

State = Mandate.State


def require_creditor_id() -> str:
    if creditor_id := BankSettings.current().creditor_id:
        return creditor_id
    raise Refusal(_("Enter your creditor id in the bank settings first."), code="no_creditor_id")


def checked_mandate(
    contract: Contract, *, holder: str, iban: str, reference: str, signed_on: date, today: date
) -> Mandate:
    """Check a mandate's details and return it unsaved. An empty `reference` gets a new one."""
    sepa.require_name(holder)
    if signed_on > today:
        raise Refusal(
            _("{day} lies in the future.").format(day=show_date(signed_on)),
            code="future_day",
            field="signed_on",
        )
    reference = sepa.require_identifier(reference or _new_reference(contract))
    return Mandate(
        contract=contract,
        reference=reference,
        lookup=reference.upper(),
        holder=holder[:200],
        iban=sepa.require_iban(iban),
        signed_on=signed_on,
    )


def _new_reference(contract: Contract) -> str:
    stem = "".join(filter(str.isalnum, sepa.text(contract.number, 24)))
    return f"M{stem}-{secrets.token_hex(3)}".upper()


def proof_of(mandate: Mandate, wording: str, actor: Actor) -> MandateProof:
    """The unsaved record of who agreed to a mandate, and in what words."""
    return MandateProof(
        mandate=mandate,
        holder=mandate.holder,
        iban=mandate.iban,
        address=mandate.contract.recipient.on_one_line,
        wording=wording,
        actor=audit.name_of(actor),
    )


@transaction.atomic
def give_mandate(
    *,
    contract: Contract,
    holder: str,
    iban: str,
    today: date,
    actor: Actor,
    signed_on: date | None = None,
    reference: str = "",
    proof: str = "",
) -> Mandate:
    """Store a customer's mandate, confirm it to them, and announce its debits.

    Without `signed_on`, the customer agrees online. The same holder keeps a usable mandate and only
    changes its account. A new holder needs a new mandate.
    """
    creditor_id = require_creditor_id()
    [contract] = lock_contracts([contract.pk])
    details = {"holder": holder, "iban": iban, "reference": reference}
    new = checked_mandate(contract, signed_on=signed_on or today, today=today, **details)
    new.creditor_name, new.creditor_id = current_creditor().name, creditor_id
    old = contract.mandates.exclude(state=State.REVOKED).first()
    is_same = old and fold(old.holder) == fold(holder) and reference.upper() in ("", old.lookup)
    if old and is_same and old.is_usable(today):
        old.has_new_account |= old.iban != new.iban and old.last_presented_on is not None
        old.iban, old.holder, new = new.iban, new.holder, old
    elif Mandate.objects.filter(lookup=new.lookup).exists():
        raise Refusal(
            _("The reference {reference} has been used before.").format(reference=reference),
            code="reference_taken",
            field="reference",
        )
    elif old:
        _end(old, today, actor)
    new.save()
    contract.known_accounts.update(chosen=False)  # The mandate's account is the later word.
    if signed_on is None:
        proof = mandate_wording(Letterhead.current(), creditor_id, contract)
    stored = proof_of(new, proof, actor)
    stored.save()
    text = gettext_lazy("Mandate {reference} for the account {iban}")
    audit.record(actor, contract, text, reference=new, iban=new.masked_iban)
    _tell(contract, f"mandate:{new.pk}:proof:{stored.pk}", mandate=new)
    announce(contract_ids=[contract.pk], today=today)
    return new


def _end(mandate: Mandate, today: date, actor: Actor) -> None:
    mandate.state, mandate.revoked_on = State.REVOKED, today
    mandate.save(update_fields=["state", "revoked_on"])
    audit.record(actor, mandate.contract, gettext_lazy("Mandate {name} ended"), name=mandate)


def _tell(contract: Contract, key: str, **context: object) -> None:
    """Mail the customer about a change to their mandate or bank account.

    The login's address hears of it too, in case someone else has changed the other.
    """
    customer, template, today = contract.customer, "mail/mandate.txt", timezone.localdate()
    context["debits"] = contract.bank_orders.filter(state=BankOrder.State.PENDING, cents__gt=0)
    if customer.email:
        kind = Letter.Kind.MESSAGE
        told: dict[str, Any] = {
            "key": key,
            "kind": kind,
            "template": template,
            "queue": jobs.URGENT,
        }
        tell(contract, context=context, today=today, **told)
    login = customer.user.get_username() if customer.user else ""
    if login and login != customer.email.lower():
        context |= {"customer": customer, "contract": contract}
        queue_mail(key=f"{key}:login", to=login, template=template, context=context)


@transaction.atomic
def revoke_mandate(*, contract: Contract, today: date, actor: Actor) -> None:
    """End a contract's mandate and tell the customer.

    Refunds can still go to its account, unless the mandate was suspended.
    """
    [contract] = lock_contracts([contract.pk])
    if mandate := contract.mandates.exclude(state=State.REVOKED).first():
        if mandate.state == State.ACTIVE:
            remember_account(contract, mandate.iban, mandate.holder)
        _end(mandate, today, actor)
        _tell(contract, f"mandate:{mandate.pk}:revoked", mandate=mandate)


def suspend_mandate(mandate: Mandate, reason: str, actor: Actor) -> None:
    """Stop the debits under an active mandate until it is resumed."""
    Mandate.objects.filter(pk=mandate.pk, state=State.ACTIVE).update(
        state=State.SUSPENDED, reason=reason
    )
    text = gettext_lazy("Mandate {name} suspended: {reason}")
    audit.record(actor, mandate.contract, text, name=mandate, reason=reason)


@transaction.atomic
def resume_mandate(*, contract: Contract, today: date, actor: Actor) -> None:
    """Put a contract's suspended mandate to use again, and announce what is to be collected."""
    lock_contracts([contract.pk])
    if contract.mandates.filter(state=State.SUSPENDED).update(state=State.ACTIVE, reason=""):
        audit.record(actor, contract, gettext_lazy("The mandate is in use again"))
        announce(contract_ids=[contract.pk], today=today)


def remember_account(contract: Contract, iban: str, holder: str, *, chosen: bool = False) -> None:
    """Note a bank account as a contract's, to recognise its payments and to send refunds.

    Without a mandate, refunds go to the chosen one, or else to the latest.
    """
    known = contract.known_accounts
    if chosen:
        known.update(chosen=False)
    if not known.filter(iban=iban, chosen=True).exists():
        known.filter(iban=iban).delete()
        KnownAccount.objects.create(contract=contract, iban=iban, holder=holder, chosen=chosen)


@transaction.atomic
def enter_account(*, contract: Contract, holder: str, iban: str, actor: Actor) -> None:
    """Check a bank account, choose it for a contract's refunds, and tell the customer.

    It serves where there is no mandate, also to recognise payments.
    """
    sepa.require_name(holder)
    remember_account(contract, iban := sepa.require_iban(iban), holder, chosen=True)
    audit.record(actor, contract, gettext_lazy("Account {iban} noted"), iban=sepa.masked(iban))
    _tell(contract, f"account:{secrets.token_hex(8)}", iban=sepa.masked(iban))
