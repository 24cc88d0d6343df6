"""The portal's Django app."""

from typing import Any

from django.apps import AppConfig
from django.contrib.auth.signals import user_logged_in
from django.core import checks
from django.core.management import call_command
from django.db.models.signals import post_migrate

from portal.checks import check_mail


class PortalConfig(AppConfig):
    """Registers the portal's system check and connects its signal handlers."""

    name = "portal"

    def ready(self) -> None:
        from common.mail import mail_failed, mail_sent
        from portal.accounts.adapter import register_login_address
        from portal.accounts.operations import forget_mailed_code, note_printed_code

        checks.register(check_mail)
        post_migrate.connect(_create_cache_table, sender=self)
        user_logged_in.connect(register_login_address)
        mail_sent.connect(forget_mailed_code)
        mail_failed.connect(note_printed_code)


def _create_cache_table(using: str, **_signal: Any) -> None:
    call_command("createcachetable", database=using, verbosity=0)
