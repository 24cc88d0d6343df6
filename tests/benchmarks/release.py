"""A whole run of this checkout beside one of release 1.0.0, in turns and on the same data."""

import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path
from statistics import mean, median

from tests.benchmarks.stage import Figure, Stage
from tests.installation import ROOT

RELEASE, INVOICES, WARM_UP = "ca63768", 100, 6
# With what both versions' probes have.
RUN = f"""
from tests.benchmarks import probes as p
with p._worker(2):
    p.issue({WARM_UP})
    p._wait_for_jobs()
    seconds = p.timed(lambda: (p.start_and_approve(), p._wait_for_jobs()))
print(seconds)
"""


def seconds_of_a_run(stage, invoices):
    command = stage.command("shell", "--no-imports", "-c", RUN)
    seconds = float(subprocess.check_output(command, env=stage.env))
    assert stage.count("billing_invoicefile") == invoices + WARM_UP
    return seconds


class Version(Stage):
    def __init__(self, root, directory, copy_of=None):
        super().__init__(directory, copy_of)
        self.root, self.env["PYTHONPATH"] = root, str(root)

    def command(self, *arguments):
        return [sys.executable, str(self.root / "manage.py"), *map(str, arguments)]


def release(_stage, options):
    with tempfile.TemporaryDirectory(prefix="wp-") as folder:
        (old := Path(folder) / "release").mkdir()
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=old, check=True)
        with Version(old, f"{folder}/a") as then, Version(ROOT, f"{folder}/b") as now:
            rates = {then: [], now: []}
            for filled in rates:
                with chdir(filled.root):
                    filled.load_demo("--minimal")
                    filled.fill(INVOICES + WARM_UP)
            for filled in [*rates] * options.rounds:
                with (
                    chdir(filled.root),
                    Version(filled.root, tempfile.mkdtemp(dir=folder), filled) as copy,
                ):
                    rates[filled].append(INVOICES / seconds_of_a_run(copy, INVOICES))
    ratios = [new / before for before, new in zip(*rates.values(), strict=True)]
    basis = (
        f"{median(rates[now]):.2f} against {median(rates[then]):.2f} a second; "
        f"rounds {min(ratios):.2f}–{max(ratios):.2f}"
    )
    yield Figure("Invoices a second against release 1.0.0", median(ratios), "≥ 1.5", basis)


def growth(stage, _options):
    """The small run comes before and after the large one, to even out drift."""
    seconds = []
    for invoices in (INVOICES, 10 * INVOICES, INVOICES):
        with stage(invoices + WARM_UP) as filled:
            seconds.append(seconds_of_a_run(filled, invoices))
    large, small = seconds.pop(1), mean(seconds)
    basis = f"{large:.0f} against {small:.0f} s"
    yield Figure("Ten times the contracts, whole run: time", large / small, "≤ 10.5", basis)
