"""The command that prints the tariff format's JSON Schema."""

import json
from typing import Any

from portal.management.base import PortalCommand
from tariffs.engine.schema import TariffDocument


class Command(PortalCommand):
    help = "Print the JSON Schema of the tariff format."
    needs_database = False

    def run(self, **options: Any) -> None:
        self.stdout.write(
            json.dumps(TariffDocument.model_json_schema(), indent=2, ensure_ascii=False)
        )
