"""The demo's logins."""

from django.contrib.auth.hashers import make_password
from django.utils.translation import gettext as _

from billing.models import Customer
from common.models import Supplier
from portal.models import User

PASSWORD = "waerme-demo"
STAFF = {
    "admin@example.org": User.Role.ADMIN,
    "sachbearbeitung@example.org": User.Role.CLERK,
    "preise@example.org": User.Role.PUBLISHER,
    "revision@example.org": User.Role.AUDITOR,
}


def create_accounts() -> None:
    """Create a user for each staff role, and for each customer with an e-mail address."""
    password = make_password(PASSWORD)
    for email, role in STAFF.items():
        User.objects.create(email=email, role=role, password=password)
    for customer in Customer.objects.exclude(email=""):
        customer.user = User.objects.create(email=customer.email, password=password)
        customer.save()


def demo_logins() -> list[tuple[str, str]]:
    """The logins worth trying first, each with a description. Empty outside the demo."""
    supplier = Supplier.current()
    if not (supplier and supplier.is_demo and User.objects.filter(email__in=STAFF).exists()):
        return []
    return [
        ("admin@example.org", _("Staff with all rights")),
        ("kundin@example.org", _("Customer with warm water")),
        ("vermieter@example.org", _("Landlord with two contracts")),
        ("neu@example.org", _("New customer who has yet to enter her kW")),
        ("kriftel@example.org", _("Former customer on a real tariff")),
    ]
