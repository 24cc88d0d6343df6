"""The supplier's details that documents print."""

from base64 import b64encode
from dataclasses import dataclass, fields

from django.utils.translation import gettext as _

from common import documents
from common.core.countries import GERMANY
from common.core.errors import Refusal
from common.models import Document, Supplier
from common.models.supplier import other_holder


class NoSupplier(Refusal):
    """The supplier's details have not been entered yet."""


@dataclass(frozen=True)
class Letterhead:
    """The supplier as a document prints it. An invoice keeps its own copy."""

    name: str
    street: str
    postcode: str
    city: str
    email: str
    phone: str
    vat_id: str
    tax_number: str
    register_entry: str
    iban: str
    bank: str
    colour: str
    dispute_notice: str
    logo_id: int | None
    is_demo: bool
    heat_name: str = "Fernwärme"
    country: str = GERMANY
    account_holder: str = ""

    @classmethod
    def of(cls, supplier: Supplier) -> "Letterhead":
        return cls(**{field.name: getattr(supplier, field.name) for field in fields(cls)})

    @classmethod
    def current(cls) -> "Letterhead":
        return cls.of(require_supplier())

    @property
    def other_holder(self) -> str:
        """The holder of the bank account, or nothing if that is the supplier's own name."""
        return other_holder(self.name, self.account_holder)

    @property
    def payee(self) -> str:
        """The name to which customers transfer. Banks compare it with the IBAN."""
        return self.other_holder or self.name

    @property
    def logo_url(self) -> str:
        if self.logo_id is None:
            return ""
        content = documents.read(Document.objects.get(pk=self.logo_id))
        return "data:image/png;base64," + b64encode(content).decode()


def require_supplier() -> Supplier:
    """Return the supplier, or raise `NoSupplier`."""
    supplier = Supplier.current()
    if supplier is None:
        raise NoSupplier(_("Enter the supplier's details first."))
    return supplier


def home_country() -> str:
    """The supplier's country, in which a new address lies unless another is given."""
    supplier = Supplier.current()
    return supplier.country if supplier else GERMANY
