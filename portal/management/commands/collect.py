"""The command that releases a debit file."""

from datetime import date
from typing import Any

from django.core.management.base import CommandParser

from billing.bank.operations.runs import release_debits
from billing.bank.queries.orders import Proposal
from billing.models import BankRun
from portal.management.base import BankFileCommand, parse_day


class Command(BankFileCommand):
    help = "Release one SEPA debit file for all that is due and announced, and not collected yet."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--date", required=True, help="Collect what is due by this day.")

    def release(self, today: date, options: dict[str, Any]) -> tuple[BankRun | None, Proposal]:
        return release_debits(due_by=parse_day(str(options["date"])), today=today, actor=None)
