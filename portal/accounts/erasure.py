"""A former customer's data: blocked while it must be kept, and erased once it need not be."""

from datetime import date

from django.db import transaction
from django.db.models import Q, QuerySet, Value
from django.db.models.functions import Replace
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.operations.erasure import erase_contract, erase_rows
from billing.contracts.operations.search import index_contracts
from billing.contracts.queries.retention import erasable, former_customers, kept_from
from billing.models import Contract, Customer
from common import audit, documents, jobs
from common.audit import Actor
from common.core.errors import Refusal
from common.models import AuditEntry, Mail, Supplier
from common.triggers import thawed
from portal.models import Invitation, User

ERASE = "portal.erase"
BLOCKED: dict[str, object] = {"email": "", "phone": "", "user_id": None}
BLOCKED |= dict.fromkeys(("invoices_by_email", "warn_of_jump", "warn_of_shortfall"), False)


@transaction.atomic
def block_contact(*, customer: Customer, today: date, actor: Actor) -> None:
    """Put a former customer's e-mail, phone and login out of use.

    Name and postal address stay, since the invoices and any open claim need them.
    """
    locked = former_customers(today).select_for_update().filter(pk=customer.pk).first()
    if locked is None:
        raise Refusal(
            _("Only a former customer's contact data can be blocked."), code="not_former_customer"
        )
    if locked.blocked is None:
        locked.blocked = {name: getattr(locked, name) for name in BLOCKED}
        _set_contact(locked, BLOCKED)
        Invitation.objects.filter(customer=locked).delete()
        _unused_login(locked.blocked["user_id"]).update(is_active=False)
        audit.record(actor, locked, gettext_lazy("Contact data blocked"))


@transaction.atomic
def unblock_contact(*, customer: Customer, actor: Actor) -> None:
    """Bring back blocked contact data and the login. What staff have entered since stays."""
    customer = Customer.objects.select_for_update().get(pk=customer.pk)
    if (kept := customer.blocked) is not None:
        _unused_login(kept["user_id"]).update(is_active=True)
        if not User.objects.filter(pk=kept["user_id"]).exists():
            kept["user_id"] = None
        customer.blocked = None
        _set_contact(customer, {name: getattr(customer, name) or kept[name] for name in kept})
        audit.record(actor, customer, gettext_lazy("Contact data unblocked"))


def _set_contact(customer: Customer, values: dict[str, object]) -> None:
    for name, value in values.items():
        setattr(customer, name, value)
    customer.save()
    index_contracts(list(customer.contracts.values_list("pk", flat=True)))


def _unused_login(user_id: int | None) -> QuerySet[User]:
    return User.objects.filter(pk=user_id or 0, role="", customers=None)


@transaction.atomic
def release(*, contracts: QuerySet[Contract], today: date, actor: Actor) -> int:
    """Schedule the erasure of the given contracts that are due for it, and return their count."""
    due = list(erasable(today).filter(pk__in=contracts.values("pk")).values_list("pk", flat=True))
    if not due:
        raise Refusal(_("Nothing is due for erasure."), code="nothing_due")
    for pk in due:
        jobs.schedule_once(ERASE, object_id=pk)
    text = gettext_lazy("Contracts released for erasure: {count}")
    audit.record(actor, Supplier.objects.get(), text, count=len(due))
    return len(due)


def erase(*, contract_id: int, today: date) -> None:
    """Erase a contract and its documents, if it is still due for erasure.

    The customer goes with their last contract, and the login with its last customer.
    """
    with thawed():
        contract = erasable(today).filter(pk=contract_id).select_related("customer").first()
        if contract is None:
            return
        first = kept_from(today)
        files = erase_contract(contract=contract, kept_from=first, today=today)
        if not contract.customer.contracts.exists():
            _erase_customer(contract.customer, first)
        # Before the commit: after a crash the job comes again, and no file is forgotten.
        for document in files:
            documents.discard(document)


def _erase_customer(customer: Customer, first: date) -> None:
    kept = customer.blocked or {}
    addresses = {customer.email, kept.get("email", "")} - {""}
    erase_rows(Customer.objects.filter(pk=customer.pk))
    for user in _unused_login(customer.user_id or kept.get("user_id")):
        addresses.add(user.email)
        AuditEntry.objects.filter(actor=user.email).update(actor="")
        erase_rows(User.objects.filter(pk=user.pk))
    for address in addresses:
        used = Customer.objects.filter(Q(email__iexact=address) | Q(user__email__iexact=address))
        if not used.exists():
            erase_rows(Mail.objects.filter(to__iexact=address, delivery=None, letter=None))
    # Audit entries about other things may name the customer. A recent one must mean a namesake.
    for word in (customer.name, *addresses):
        naming = AuditEntry.objects.filter(at__date__lt=first, text__contains=word)
        naming.update(text=Replace("text", Value(word), Value("–")))
