"""The app's configuration."""

from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate


class TariffsConfig(AppConfig):
    """Adds the statutory rates after each migration."""

    name = "tariffs"

    def ready(self) -> None:
        post_migrate.connect(_add_statutory_rates, sender=self)


def _add_statutory_rates(plan: list[tuple[Any, bool]] | None = None, **_signal: Any) -> None:
    from tariffs.operations.indices import add_statutory_rates

    if not any(backwards for _migration, backwards in plan or ()):
        add_statutory_rates()
