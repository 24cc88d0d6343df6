"""The command that prints the link for the first administrator."""

from typing import Any

from django.conf import settings
from django.utils.translation import gettext as _

from common.core.errors import Refusal
from portal.accounts.operations import first_admin_path
from portal.management.base import PortalCommand


class Command(PortalCommand):
    help = "Print the link at which the first administrator is created."

    def run(self, **options: Any) -> None:
        path = first_admin_path()
        if path is None:
            raise Refusal(
                _("An administrator exists already. Use “createsuperuser” to add one."),
                code="administrator_exists",
            )
        self.report({"url": settings.SITE_URL + path}, settings.SITE_URL + path)
