from typing import Any

from django.http import HttpRequest

from portal.accounts.roles import ROLES
from tariffs.support.models import Supplier

DEFAULT_COLOUR = Supplier().colour


def supplier_of(request: HttpRequest) -> Supplier | None:
    """Read once for each request."""
    if "supplier" not in vars(request):
        vars(request)["supplier"] = Supplier.current()
    supplier: Supplier | None = vars(request)["supplier"]
    return supplier


def site(request: HttpRequest) -> dict[str, Any]:
    supplier = supplier_of(request)
    role = getattr(getattr(request, "user", None), "role", "")
    return {
        "supplier": supplier,
        "colour": supplier.colour if supplier else DEFAULT_COLOUR,
        "may": {audience.name.lower(): role in roles for audience, roles in ROLES.items()},
    }
