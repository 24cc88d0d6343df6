"""The bank account in a row of a list of contracts: a mandate, or else a known account."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.db.models import prefetch_related_objects
from django.utils.translation import gettext_lazy

from billing.bank.operations.mandates import checked_mandate, give_mandate
from billing.formats import sepa
from billing.imports.contract_columns import HOLDER, IBAN, LAST_USED, REFERENCE, SIGNED
from billing.imports.mandates import save_mandates
from billing.imports.source import Row
from billing.models import Contract, KnownAccount, Mandate
from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from common.models import AuditEntry

BankAccount = Mandate | KnownAccount


def account_in(row: Row, contract: Contract, today: date) -> BankAccount | None:
    """Read a row's account, unsaved. Unless the row names a holder, that is the customer."""
    if not row.text(IBAN):
        return None
    try:
        iban = sepa.require_iban(row.text(IBAN))
    except Refusal as refusal:
        raise row.error(refusal, IBAN) from None
    holder = row.text(HOLDER) or contract.customer.name
    reference = row.identifier(REFERENCE)
    if not (reference and (signed_on := row.day(SIGNED))):
        return KnownAccount(contract=contract, iban=iban, holder=holder[:200])
    mandate = checked_mandate(
        contract, holder=holder, iban=iban, reference=reference, signed_on=signed_on, today=today
    )
    mandate.last_presented_on = row.day(LAST_USED)
    return mandate


def save_accounts(accounts: Sequence[BankAccount], actor: Actor) -> None:
    """Store accounts and mandates that their contracts do not have yet."""
    if mandates := [account for account in accounts if isinstance(account, Mandate)]:
        prefetch_related_objects([mandate.contract for mandate in mandates], "instalment_plans")
        save_mandates(mandates, actor)
    known = KnownAccount.objects.bulk_create(a for a in accounts if isinstance(a, KnownAccount))
    text = gettext_lazy("Account {iban} noted")
    AuditEntry.objects.bulk_create(
        audit.entry(actor, account.contract, text, iban=sepa.masked(account.iban))
        for account in known
    )


@transaction.atomic
def change_account(contract: Contract, given: BankAccount, *, today: date, actor: Actor) -> None:
    """Give a stored contract the account of its row. A mandate replaces the one that it has."""
    if isinstance(given, KnownAccount):
        save_accounts(
            [KnownAccount(contract=contract, iban=given.iban, holder=given.holder)], actor
        )
        return
    details = {"holder": given.holder, "iban": given.iban, "reference": given.reference}
    if contract.mandate or Mandate.objects.filter(lookup=given.lookup).exists():
        with audit.site_language():
            proof = str(gettext_lazy("Imported. The signed mandate is kept outside the portal."))
        give_mandate(
            contract=contract,
            signed_on=given.signed_on,
            proof=proof,
            today=today,
            actor=actor,
            **details,
        )
    else:
        mandate = checked_mandate(contract, signed_on=given.signed_on, today=today, **details)
        mandate.last_presented_on = given.last_presented_on
        save_accounts([mandate], actor)
