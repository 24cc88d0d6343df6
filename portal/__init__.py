"""The site: settings, accounts, commands, and the public, customer and staff pages."""

from common import aliases
from portal.celery import app as celery_app

__all__ = ["celery_app"]

aliases.install()
