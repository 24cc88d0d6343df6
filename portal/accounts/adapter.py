"""Fits django-allauth to the portal: no open sign-up, and mail through our queue."""

import uuid
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.internal.flows.login import record_authentication
from allauth.account.models import EmailAddress
from django.conf import settings
from django.http import HttpRequest

from common import jobs
from common.mail import queue_mail, queue_text
from common.models import Supplier
from portal.models import User

CHANGES = {
    "email_changed": "Ihre E-Mail-Adresse für die Anmeldung",
    "password_changed": "Ihr Passwort",
    "password_reset": "Ihr Passwort",
    "password_set": "Ihr Passwort",
    "totp_deactivated": "Ihr zweiter Faktor",
}


def register_login_address(user: User, **_signal: Any) -> None:
    """Make the user's address their verified, primary one in allauth's table.

    allauth drops an unverified address as soon as a new one is asked for, and the login too.
    """
    known = EmailAddress.objects.filter(user=user, email=user.email, verified=True, primary=True)
    if not known.exists():
        EmailAddress.objects.filter(user=user).delete()
        EmailAddress.objects.filter(email=user.email).delete()
        EmailAddress.objects.create(user=user, email=user.email, verified=True, primary=True)


def note_fresh_password(request: HttpRequest, user: User) -> None:
    """Record that the password was just typed, so setting up a second factor need not ask again."""
    record_authentication(request, user, "password", reauthenticated=True)


class AccountAdapter(DefaultAccountAdapter):  # type: ignore[misc]
    """The portal's overrides of allauth's sign-up, login, messages and mail."""

    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def login(self, request: HttpRequest, user: User) -> None:
        super().login(request, user)
        note_fresh_password(request, user)

    def add_message(
        self,
        request: HttpRequest,
        level: int,
        message_template: str = "",
        *args: Any,
        **kwargs: Any,
    ) -> None:
        """Show any message but "logged in", which the next page makes plain enough."""
        if message_template != "account/messages/logged_in.txt":
            super().add_message(request, level, message_template, *args, **kwargs)

    def send_notification_mail(
        self, template_prefix: str, user: User, context: Any = None, email: str | None = None
    ) -> None:
        """Tell a user that their address, password or second factor has changed.

        For a new login address, `email` is the old one.
        """
        if change := CHANGES.get(template_prefix.rpartition("/")[2]):
            queue_mail(
                key=f"account:{uuid.uuid4()}",
                to=email or user.email,
                template="mail/changed.txt",
                context={"change": change},
                queue=jobs.URGENT,
            )

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        """Queue a mail, so neither a slow nor a failing mail server reveals who has a login."""
        site = {"name": str(Supplier.current() or "Wärmeportal"), "domain": settings.SITE_HOST}
        message = self.render_mail(template_prefix, email, {**context, "current_site": site})
        queue_text(
            key=f"account:{uuid.uuid4()}",
            to=email,
            subject=message.subject,
            body=message.body,
            attachments={},
            queue=jobs.URGENT,
        )
