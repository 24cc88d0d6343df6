"""The command that checks a tariff's prices and clauses."""

from dataclasses import asdict
from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext as _

from common.core.errors import Refusal
from common.formats import day, number
from portal.management.base import PortalCommand
from tariffs.engine.checks import check_tariff
from tariffs.engine.library import load_tariff, statutory


class Command(PortalCommand):
    help = "Recompute a tariff's published prices and check its clauses, without a database."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("tariff", help="A bundled example's name, or a tariff file.")
        parser.add_argument(
            "--strict", action="store_true", help="Fail if a finding blocks publishing."
        )

    def run(self, **options: Any) -> None:
        report = check_tariff(load_tariff(options["tariff"]), statutory().vat_rates)
        lines = [f"{'':33}{_('Published'):>15}{_('Computed'):>12}"]
        lines += [
            f"{day(price.start)} {price.component:22}{number(price.published):>15}"
            f"{number(price.computed):>12}{'  ≠' * price.differs}"
            for price in report.prices
        ]
        for finding in report.findings:
            level = _("Blocks publishing") if finding.blocks else _("Warning")
            when = f" ({day(finding.start)})" if finding.start else ""
            lines.append(f"{level}{when}: {finding.message} {finding.reason}".rstrip())
        data = {
            "prices": [asdict(price) | {"tier": str(price.tier + 1)} for price in report.prices],
            "findings": [
                asdict(finding) | {"blocks": finding.blocks}
                for finding in report.findings
                if not finding.needs_confirming
            ],
            # A large move is no fault of the file, so programs that expect no finding get none.
            "to_confirm": [asdict(jump) for jump in report.findings if jump.needs_confirming],
        }
        self.report(data, *lines)
        if options.get("strict") and (blocking := [f.message for f in report.findings if f.blocks]):
            raise Refusal(*blocking, code="blocking_findings")
