"""The app's configuration."""

from django.apps import AppConfig
from django.utils.translation import gettext

from common.core.text import use_translations


class CommonConfig(AppConfig):
    """Gives the engines Django's translations at start-up."""

    name = "common"
    label = "support"  # The label in released table names and migrations.

    def ready(self) -> None:
        use_translations(gettext)
