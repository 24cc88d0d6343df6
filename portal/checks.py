"""What Django's `check` and the start of `serve` warn of."""

from typing import Any

from django.conf import settings
from django.core import checks


def password_is_exposed() -> bool:
    """Whether the mail server's password would be sent unencrypted."""
    return bool(settings.EMAIL_HOST_PASSWORD) and not (
        settings.EMAIL_USE_TLS or settings.EMAIL_USE_SSL
    )


def check_mail(**_options: Any) -> list[checks.CheckMessage]:
    """The system check that warns of an unencrypted mail password."""
    text = "The password in EMAIL_URL is sent unencrypted. Use smtp+tls:// or smtps://."
    return [checks.Warning(text, id="portal.W001")] if password_is_exposed() else []
