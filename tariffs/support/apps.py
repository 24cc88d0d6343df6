from django.apps import AppConfig
from django.utils.translation import gettext

from tariffs.engine.text import use_translations


class SupportConfig(AppConfig):
    name = "tariffs.support"

    def ready(self) -> None:
        use_translations(gettext)
