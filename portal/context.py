"""The context processor for all templates."""

from typing import Any

from django.http import HttpRequest

from common.mail import has_server
from common.models import Supplier
from portal.accounts.queries import supplier_of
from portal.accounts.roles import ROLES

DEFAULT_COLOUR = Supplier().colour


def site(request: HttpRequest) -> dict[str, Any]:
    """What every page needs: the supplier, its colour, whether mail is sent, and the rights."""
    supplier = supplier_of(request)
    role = getattr(getattr(request, "user", None), "role", "")
    return {
        "supplier": supplier,
        "colour": supplier.colour if supplier else DEFAULT_COLOUR,
        "sends_mail": has_server(),
        "may": {audience.name.lower(): role in roles for audience, roles in ROLES.items()},
    }
