"""The command that releases a refund file."""

from datetime import date
from typing import Any

from billing.bank.operations.runs import release_refunds
from billing.bank.queries.orders import Proposal
from billing.models import BankRun
from portal.management.base import BankFileCommand


class Command(BankFileCommand):
    help = "Release one SEPA transfer file for all credits that can be paid out."

    def release(self, today: date, options: dict[str, Any]) -> tuple[BankRun | None, Proposal]:
        return release_refunds(today=today, actor=None)
