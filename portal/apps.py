from typing import Any

from django.apps import AppConfig
from django.contrib.auth.signals import user_logged_in
from django.core.management import call_command
from django.db.models.signals import post_migrate


class PortalConfig(AppConfig):
    name = "portal"

    def ready(self) -> None:
        from portal.accounts.adapter import register_login_address

        post_migrate.connect(_create_cache_table, sender=self)
        user_logged_in.connect(register_login_address)


def _create_cache_table(using: str, **_signal: Any) -> None:
    call_command("createcachetable", database=using, verbosity=0)
