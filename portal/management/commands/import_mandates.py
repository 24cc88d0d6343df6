"""The command that imports mandates."""

from billing.imports.mandates import MandateImporter
from portal.management.base import ImportCommand


class Command(ImportCommand):
    help = "Import SEPA mandates: all rows or none."
    importer = MandateImporter
