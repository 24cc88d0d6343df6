"""The command that imports readings."""

from typing import Any

from billing.formats.meters.samples import best_of
from billing.imports.base import Importer
from billing.imports.readings import ReadingImporter
from portal.management.base import ImportCommand


class Command(ImportCommand):
    help = "Import meter readings from a list, or from what meters and their gateways send."
    importer = ReadingImporter

    def prepare(self, importer: Importer, *, dry_run: bool) -> None:
        if dry_run and self.as_json and isinstance(importer, ReadingImporter):
            importer.understood = []

    def details(self, importer: Importer) -> dict[str, Any]:
        details: dict[str, Any] = {"waiting": str(importer.outcome.waiting)}
        if isinstance(importer, ReadingImporter) and importer.understood is not None:
            samples = best_of(importer.understood)
            details["readings"] = [{"meter": s.meter, "date": s.day, "kwh": s.kwh} for s in samples]
        return details
