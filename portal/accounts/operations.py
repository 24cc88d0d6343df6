"""Operations on access to the portal: invitations, the team and API tokens."""

import hashlib
import secrets
from datetime import date, timedelta

from allauth.mfa.models import Authenticator
from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.content import LetterContent, Link
from billing.contracts.queries.facts import CHUNK
from billing.correspondence.operations.letters import goes_by_post, tell
from billing.documents.letters import letter_pdf
from billing.models import Contract, Customer, Letter
from common import audit, jobs
from common.audit import Actor
from common.core.errors import Refusal
from common.core.spelling import fold
from common.core.text import show_date
from common.letterhead import Letterhead, require_supplier
from common.mail import give_up, queue_mail
from common.models import Mail
from portal.models import ApiToken, Invitation, User

CODE_ALPHABET = "ABCDEFGHJKMNPQRSTUVWXYZ23456789"
"""The characters of an invitation's code, without those that look alike on paper."""
CODE_LIFE = timedelta(days=42)
INVITE = "portal.invite_everyone"


class BadCode(Refusal):
    """An invitation's code is unknown or has expired."""

    field = "code"

    def __init__(self) -> None:
        super().__init__(
            _("This code is unknown, used or expired. Please check it, or ask us for a new one.")
        )


def digest(secret: str) -> str:
    """The hash that is stored in place of a code or a token."""
    return hashlib.sha256(secret.encode()).hexdigest()


def _setup_code() -> str:
    return salted_hmac("first administrator", "", algorithm="sha256").hexdigest()[:32]


def first_admin_path() -> str | None:
    """The link that creates the first administrator, or None once there is staff.

    Only someone who can run commands learns it.
    """
    return (
        None
        if User.objects.exclude(role="").exists()
        else f"{reverse('activate')}?code={_setup_code()}"
    )


def find_invitation(code: str, today: date) -> Invitation:
    """The valid invitation with this code. Raises `BadCode` if there is none.

    The first administrator's code gives an unsaved invitation.
    """
    if constant_time_compare(fold(code), _setup_code()) and first_admin_path():
        return Invitation(role=User.Role.ADMIN)
    invitation = Invitation.objects.filter(
        code_hash=digest(fold(code)), expires_on__gte=today
    ).first()
    if invitation is None or _went_astray(invitation):
        raise BadCode
    return invitation


def _went_astray(invitation: Invitation) -> bool:
    """Whether the code was mailed to an address that is not the customer's any more."""
    customer, email = invitation.customer, invitation.email.lower()
    return bool(customer and email and email != customer.email.lower())


def _new_code(invitation: Invitation, today: date) -> str:
    code = "-".join("".join(secrets.choice(CODE_ALPHABET) for _c in range(4)) for _g in range(3))
    invitation.code_hash, invitation.expires_on = digest(fold(code)), today + CODE_LIFE
    invitation.save()
    return code


def _send(invitation: Invitation, code: str, today: date) -> None:
    customer, key = invitation.customer, f"invitation:{invitation.code_hash}"
    context = {"customer": customer, "code": code, "expires": invitation.expires_on}
    template = "mail/invitation.txt"
    if customer and (contract := customer.contracts.order_by("voided", "-pk").first()):
        tell(
            contract,
            key=key,
            kind=Letter.Kind.ACCESS,
            template=template,
            context=context,
            today=today,
            by_post=not invitation.email,
            printed=_letter(customer, code, today),
            queue=jobs.URGENT if invitation.email else jobs.BULK,
        )
    elif invitation.email:
        to = invitation.email
        queue_mail(key=key, to=to, template=template, context=context, queue=jobs.URGENT)


def _letter(customer: Customer, code: str, today: date) -> LetterContent:
    url = settings.SITE_URL + reverse("activate")
    return LetterContent(
        title="Ihr Zugang zum Kundenportal",
        day=today,
        supplier=Letterhead.current(),
        address=customer.address_of(customer.name),
        contract_number="",
        before=(
            "in unserem Kundenportal sehen Sie Ihre Preise und Rechnungen, melden Zählerstände und "
            "passen Ihren Abschlag an.",
            f"Öffnen Sie den QR-Code mit dem Handy, oder geben Sie den Code unter {url} ein. "
            "Wählen Sie dann E-Mail-Adresse und Passwort für die Anmeldung.",
        ),
        rows=(),
        after=(
            f"Der Code gilt einmal und bis zum {show_date(today + CODE_LIFE)}. Bitte geben Sie ihn "
            "nicht weiter.",
        ),
        links=(Link(f"{url}?code={code}", "Ihr Code", code=code),),
    )


def _replace_invitation(
    customer: Customer, email: str, today: date, actor: Actor
) -> tuple[Invitation, str]:
    Invitation.objects.filter(customer=customer).delete()
    unsent = Letter.objects.filter(
        contract__customer=customer, kind=Letter.Kind.ACCESS, sent_on=None
    )
    mails = list(Mail.objects.filter(letter__in=unsent))
    unsent.delete()
    for mail in mails:
        give_up(mail, mail.error, needs_look=False)
    Customer.objects.filter(pk=customer.pk).update(invited_on=today)
    audit.record(actor, customer, gettext_lazy("Invited to the portal"))
    invitation = Invitation(customer=customer, email=email)
    return invitation, _new_code(invitation, today)


@transaction.atomic
def invite_customer(*, customer: Customer, by_mail: bool, today: date, actor: Actor) -> str:
    """Create a customer's invitation, mail it if asked to, and return its code.

    The code replaces any earlier one, and its use replaces any earlier login.
    """
    if by_mail and not customer.email:
        raise Refusal(
            _("This customer has no e-mail address. Send a letter instead."), code="no_email"
        )
    invitation, code = _replace_invitation(customer, customer.email * by_mail, today, actor)
    if by_mail:
        _send(invitation, code, today)
    return code


@transaction.atomic
def send_invitation(*, customer: Customer, today: date, actor: Actor) -> None:
    """Invite a customer: by mail where one can arrive, and otherwise with the next print file."""
    email = "" if goes_by_post(customer) else customer.email
    _send(*_replace_invitation(customer, email, today, actor), today)


def uninvited(today: date) -> QuerySet[Customer]:
    """The customers who are supplied, and have neither a login nor a code that works."""
    supplied = Contract.objects.filter(customer=OuterRef("pk"), voided=False).exclude(end__lt=today)
    codes = Invitation.objects.filter(customer=OuterRef("pk"), expires_on__gte=today)
    codes = codes.filter(Q(email="") | Q(email__iexact=OuterRef("email")))
    return Customer.objects.filter(Exists(supplied), ~Exists(codes), user=None)


@transaction.atomic
def invite_everyone(*, today: date, actor: Actor) -> int:
    """Schedule the job that invites all uninvited customers, and return their count."""
    count = uninvited(today).count()
    text = gettext_lazy("Customers invited to the portal: {count}")
    audit.record(actor, require_supplier(), text, count=count)
    jobs.schedule_once(INVITE)
    return count


@transaction.atomic
def invite_next(*, today: date) -> bool:
    """Invite the next chunk of uninvited customers, and return whether more may be left."""
    chunk = list(uninvited(today).select_for_update(no_key=True).order_by("pk")[:CHUNK])
    for customer in chunk:
        send_invitation(customer=customer, today=today, actor=None)
    return len(chunk) == CHUNK


def forget_mailed_code(*, mail: Mail, **_signal: object) -> None:
    """Delete an invitation's letter, which holds the code, once its mail has been sent."""
    if mail.key.startswith("invitation:"):
        Letter.objects.filter(mail=mail, print_file=None).delete()


def note_printed_code(*, mail: Mail, **_signal: object) -> None:
    """Untie a customer's invitation from the address to which its mail has failed.

    The mail has reached nobody, so its code holds on paper whatever becomes of the address.
    """
    kind, _colon, code_hash = mail.key.partition(":")
    if kind == "invitation":
        Invitation.objects.filter(code_hash=code_hash).exclude(customer=None).update(email="")


def activation_letter(*, customer: Customer, today: date, actor: Actor) -> bytes:
    """Invite a customer and return the letter as a PDF at once, to be handed over."""
    require_supplier()
    code = invite_customer(customer=customer, by_mail=False, today=today, actor=actor)
    return letter_pdf(_letter(customer, code, today))


@transaction.atomic
def invite_staff(*, email: str, role: str, today: date, actor: User) -> str:
    """Mail an invitation to join the team in a role, and return its code."""
    if User.objects.filter(email=email.lower()).exclude(role="").exists():
        raise Refusal(
            _("This person is in the team already."), code="already_in_team", field="email"
        )
    Invitation.objects.filter(email=email.lower(), customer=None).delete()
    text = gettext_lazy("{email} invited to the team as {role}")
    audit.record(actor, actor, text, email=email, role=User.Role(role).label)
    invitation = Invitation(role=role, email=email.lower())
    _send(invitation, code := _new_code(invitation, today), today)
    return code


@transaction.atomic
def revoke_invitation(*, invitation: Invitation, actor: User) -> None:
    audit.record(
        actor, actor, gettext_lazy("Invitation of {email} revoked"), email=invitation.email
    )
    invitation.delete()


@transaction.atomic
def accept_invitation(
    *, code: str, today: date, user: User | None = None, email: str = "", password: str = ""
) -> User:
    """Add the invitation's rights to a logged-in user, or to a new one."""
    invitation = find_invitation(code, today)
    if invitation.role:
        _require_invitee(invitation, user, email)
    if invitation.pk and not invitation.delete()[0]:
        raise BadCode
    if user is None:
        if User.objects.filter(email=email.lower()).exists():
            raise Refusal(
                _(
                    "No new account can be opened for this address. "
                    "If you have one, log in and then enter the code."
                ),
                code="email_taken",
                field="email",
            )
        user = User.objects.create_user(email, password)
    if invitation.customer:
        Customer.objects.filter(pk=invitation.customer.pk).update(user=user)
    else:
        user.role = invitation.role
        user.save(update_fields=["role"])
    audit.record(user, invitation.customer or user, gettext_lazy("Access to the portal activated"))
    return user


def _require_invitee(invitation: Invitation, user: User | None, email: str) -> None:
    if user and user.role:
        raise Refusal(
            _("You are in the team already. This invitation is for someone else."),
            code="already_in_team",
        )
    if invitation.email not in ("", user.email if user else email.strip().lower()):
        raise Refusal(
            _("This invitation holds only for the address that it was sent to."),
            code="wrong_invitee",
            field="email",
        )


@transaction.atomic
def save_member(*, member: User, actor: User, reset_second_factor: bool = False) -> None:
    """Save a team member's role and whether they may log in.

    Nobody may take away their own rights, or those of the last administrator.
    """
    if member == actor and (member.role != User.Role.ADMIN or not member.is_active):
        raise Refusal(
            _("You cannot take away your own rights. Ask another administrator."), code="own_rights"
        )
    admins = User.objects.filter(role=User.Role.ADMIN, is_active=True).order_by("pk")
    # Locked, since two administrators may take each other's rights at the same moment.
    if list(admins.select_for_update()) == [member] and member != actor:
        raise Refusal(_("This is the last administrator."), code="last_administrator")
    audit.save_audited(member, actor=actor)
    if reset_second_factor:
        Authenticator.objects.filter(user=member).delete()
        audit.record(actor, member, gettext_lazy("Second factor of {email} reset"), email=member)


@transaction.atomic
def create_api_token(*, name: str, actor: Actor) -> str:
    """Create an API token and return its secret.

    Only its hash is kept, so it can be shown just once.
    """
    secret = secrets.token_urlsafe(32)
    token = ApiToken.objects.create(name=name, token_hash=digest(secret))
    audit.record(actor, token, gettext_lazy("Access key “{name}” created"), name=name)
    return secret


@transaction.atomic
def revoke_api_token(*, token: ApiToken, actor: Actor) -> None:
    audit.record(actor, token, gettext_lazy("Access key “{name}” revoked"), name=token.name)
    token.delete()
