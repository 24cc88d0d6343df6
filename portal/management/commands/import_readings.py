from billing.imports.readings import ReadingImporter
from portal.management.base import ImportCommand


class Command(ImportCommand):
    help = "Import meter readings: all rows or none."
    importer = ReadingImporter
