"""Prints one table row for each figure. TEST_DATABASE_URL and TEST_REDIS_URL select servers."""

import argparse
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

import django

django.setup()

from tests.benchmarks import accounts, bank, billing, meters, pages, patches, release  # noqa: E402
from tests.benchmarks.stage import Stage  # noqa: E402

PARTS = (billing.rendering, billing.run, billing.scaling, billing.queue, billing.profile)
PARTS += (pages.pages, pages.load, accounts.accounts, bank.bank, meters.meters)
PARTS += (release.release, release.growth, patches.patches)


def main():
    parts = {part.__name__: part for part in PARTS}
    parser = argparse.ArgumentParser("scripts/benchmark", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--baseline", type=Path, help="An HTML invoice to compare the PDF with.")
    parser.add_argument("--contracts", type=int, default=100_000, help="For the pages.")
    parser.add_argument("--rounds", type=int, default=5, help="For the run and the bank.")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="wp-") as root, Stage(f"{root}/template") as template:
        template.load_demo("--minimal")

        @contextmanager
        def stage(contracts, copy_of=template):
            with Stage(tempfile.mkdtemp(dir=root), copy_of=copy_of) as installation:
                if contracts:
                    installation.fill(contracts)
                yield installation
            shutil.rmtree(installation.directory)

        for name in options.only:
            for figure in parts[name](stage, options):
                cells = (figure.name, figure.target, f"{figure.value:.4g}", figure.basis)
                print("|", " | ".join(cells), "|", flush=True)


main()
