import hashlib
import secrets
from datetime import date, timedelta

from allauth.mfa.models import Authenticator
from django.conf import settings
from django.db import transaction
from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.models import Customer
from common import audit, jobs, pdf
from common.audit import Actor
from common.core.errors import Refusal
from common.core.spelling import fold
from common.letterhead import Letterhead
from common.mail import queue_mail
from portal.models import ApiToken, Invitation, User

CODE_ALPHABET = "ABCDEFGHJKMNPQRSTUVWXYZ23456789"
"""Without the characters that look alike on paper."""
CODE_LIFE = timedelta(days=42)


class BadCode(Refusal):
    def __init__(self) -> None:
        super().__init__(
            _("This code is unknown, used or expired. Please check it, or ask us for a new one.")
        )


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def _setup_code() -> str:
    return salted_hmac("first administrator", "", algorithm="sha256").hexdigest()[:32]


def first_admin_path() -> str | None:
    """Only someone who can run commands learns this link, and it ends once there is staff."""
    return (
        None
        if User.objects.exclude(role="").exists()
        else f"{reverse('activate')}?code={_setup_code()}"
    )


def find_invitation(code: str, today: date) -> Invitation:
    if constant_time_compare(fold(code), _setup_code()) and first_admin_path():
        return Invitation(role=User.Role.ADMIN)
    found = Invitation.objects.filter(code_hash=digest(fold(code)), expires_on__gte=today).first()
    if found is None:
        raise BadCode
    return found


def _issue(invitation: Invitation, today: date) -> str:
    code = "-".join("".join(secrets.choice(CODE_ALPHABET) for _c in range(4)) for _g in range(3))
    invitation.code_hash, invitation.expires_on = digest(fold(code)), today + CODE_LIFE
    invitation.save()
    if invitation.email:
        queue_mail(
            key=f"invitation:{invitation.code_hash}",
            to=invitation.email,
            template="mail/invitation.txt",
            context={
                "customer": invitation.customer,
                "code": code,
                "expires": invitation.expires_on,
            },
            queue=jobs.URGENT,
        )
    return code


@transaction.atomic
def invite_customer(*, customer: Customer, by_mail: bool, today: date, actor: Actor) -> str:
    """Returns the code. It replaces any earlier one, and its use replaces any earlier login."""
    if by_mail and not customer.email:
        raise Refusal(_("This customer has no e-mail address. Send a letter instead."))
    Invitation.objects.filter(customer=customer).delete()
    audit.record(actor, customer, gettext_lazy("Invited to the portal"))
    return _issue(Invitation(customer=customer, email=customer.email if by_mail else ""), today)


def activation_letter(*, customer: Customer, today: date, actor: Actor) -> bytes:
    """Rendered at once and never stored, as it holds the code."""
    context = {
        "letterhead": Letterhead.current(),
        "address": customer.address_of(customer.name),
        "url": settings.SITE_URL + reverse("activate"),
        "code": invite_customer(customer=customer, by_mail=False, today=today, actor=actor),
        "expires": today + CODE_LIFE,
    }
    return pdf.render("pdf/activation.html", context)


@transaction.atomic
def invite_staff(*, email: str, role: str, today: date, actor: User) -> str:
    if User.objects.filter(email=email.lower()).exclude(role="").exists():
        raise Refusal(_("This person is in the team already."))
    Invitation.objects.filter(email=email.lower(), customer=None).delete()
    text = gettext_lazy("{email} invited to the team as {role}")
    audit.record(actor, actor, text, email=email, role=User.Role(role).label)
    return _issue(Invitation(role=role, email=email.lower()), today)


@transaction.atomic
def accept_invitation(
    *, code: str, today: date, user: User | None = None, email: str = "", password: str = ""
) -> User:
    """Add the invitation's rights to a logged-in user, or to a new one."""
    invitation = find_invitation(code, today)
    if invitation.pk and not invitation.delete()[0]:
        raise BadCode
    if user is None:
        if User.objects.filter(email=email.lower()).exists():
            raise Refusal(
                _(
                    "No new account can be opened for this address. "
                    "If you have one, log in and then enter the code."
                )
            )
        user = User.objects.create_user(email, password)
    if invitation.customer:
        Customer.objects.filter(pk=invitation.customer.pk).update(user=user)
    else:
        user.role = invitation.role
        user.save(update_fields=["role"])
    audit.record(user, invitation.customer or user, gettext_lazy("Access to the portal activated"))
    return user


@transaction.atomic
def save_member(*, member: User, actor: User, reset_second_factor: bool = False) -> None:
    if member == actor and (member.role != User.Role.ADMIN or not member.is_active):
        raise Refusal(_("You cannot take away your own rights. Ask another administrator."))
    audit.save_audited(member, actor=actor)
    if reset_second_factor:
        Authenticator.objects.filter(user=member).delete()
        audit.record(actor, member, gettext_lazy("Second factor of {email} reset"), email=member)


@transaction.atomic
def create_api_token(*, name: str, actor: Actor) -> str:
    """Only its hash is kept, so it can be shown just once."""
    secret = secrets.token_urlsafe(32)
    token = ApiToken.objects.create(name=name, token_hash=digest(secret))
    audit.record(actor, token, gettext_lazy("Access key “{name}” created"), name=name)
    return secret


@transaction.atomic
def revoke_api_token(*, token: ApiToken, actor: Actor) -> None:
    audit.record(actor, token, gettext_lazy("Access key “{name}” revoked"), name=token.name)
    token.delete()
