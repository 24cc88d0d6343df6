"""The command that imports payments."""

from billing.imports.payments import PaymentImporter
from portal.management.base import ImportCommand


class Command(ImportCommand):
    help = "Import payments: all rows or none."
    importer = PaymentImporter
