"""Installations filled with generated contracts, and the figures measured on them."""

import json
import subprocess
from dataclasses import dataclass

from tests.benchmarks.data import write_files
from tests.installation import Installation

SMALL, LARGE = 1000, 10_000
SIZES = (*[SMALL] * 5, LARGE, *[SMALL] * 5)
"""Both sizes get the same time, in an order that evens out the machine's drift."""


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    target: str
    basis: str


class Stage(Installation):
    def __init__(self, directory, copy_of=None):
        super().__init__(directory, copy_of)
        self.env["DJANGO_SETTINGS_MODULE"] = "tests.benchmarks.settings"
        for name in ("WAERMEPORTAL_SWEEP_SECONDS", "WAERMEPORTAL_WORKERS", "WEB_CONCURRENCY"):
            del self.env[name]

    def probe(self, name, *arguments, module="probes"):
        call = f"{module}.{name}(*{arguments!r})"
        script = f"import json; from tests.benchmarks import {module}; print(json.dumps({call}))"
        command = self.command("shell", "--no-imports", "--command", script)
        done = subprocess.run(command, env=self.env, stdout=subprocess.PIPE, text=True, check=True)
        return json.loads(done.stdout.splitlines()[-1])

    def fill(self, contracts):
        """Returns what each import cost."""
        files = write_files(self.directory, contracts)
        return {kind: self.probe("import_cost", kind, str(path)) for kind, path in files.items()}
