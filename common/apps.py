from django.apps import AppConfig
from django.utils.translation import gettext

from common.core.text import use_translations


class CommonConfig(AppConfig):
    name = "common"
    label = "support"  # Released tables and migrations bear it.

    def ready(self) -> None:
        use_translations(gettext)
