"""The supplier as the creditor of direct debits, and what a mandate's bank knows of it."""

from billing.formats import sepa
from billing.formats.pain import Creditor
from billing.models import BankSettings, Mandate
from common.models import Supplier


def current_creditor() -> Creditor:
    """The supplier's name and creditor id. What has not been entered yet is empty."""
    supplier = Supplier.current()
    return Creditor(supplier.name if supplier else "", BankSettings.current().creditor_id)


def former_creditor(mandate: Mandate | None, creditor: Creditor) -> Creditor:
    """The name and the id that a mandate's bank knows, each empty unless it has changed since.

    Names are compared as a file spells them, since the bank sees no other difference.
    """
    if mandate is None:
        return Creditor()
    name, creditor_id = mandate.creditor_name, mandate.creditor_id
    is_renamed = sepa.text(name, sepa.NAME) != sepa.text(creditor.name, sepa.NAME)
    return Creditor(name if is_renamed else "", creditor_id if creditor_id != creditor.id else "")
