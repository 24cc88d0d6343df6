"""The command that imports contracts."""

from billing.imports.contracts import ContractImporter
from portal.management.base import ImportCommand


class Command(ImportCommand):
    help = "Import contracts with their customers and meters: all rows or none."
    importer = ContractImporter
