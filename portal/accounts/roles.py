"""The audiences that a route can be open to, and the staff roles in each."""

from enum import Enum

from portal.models import User

Role = User.Role


class Audience(Enum):
    """A group of people to whom a route is open."""

    PUBLIC = "anyone"
    SELF_GUARDED = "checks a login, a code or a token itself"
    CUSTOMER = "anyone logged in, who sees only their own contracts"
    STAFF = "all staff"
    BILLING = "staff who keep contracts and bill"
    PRICES = "staff who keep tariffs and indices"
    PUBLISHING = "staff who publish prices"
    ADMIN = "administrators"


ROLES = {
    Audience.STAFF: set(Role),
    Audience.BILLING: {Role.CLERK, Role.ADMIN},
    Audience.PRICES: {Role.CLERK, Role.PUBLISHER, Role.ADMIN},
    Audience.PUBLISHING: {Role.PUBLISHER, Role.ADMIN},
    Audience.ADMIN: {Role.ADMIN},
}
