"""The command that previews or sends reminders."""

from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.bank.queries.statements import cautions
from billing.correspondence.operations.reminders import send_reminders
from billing.correspondence.queries.reminders import dunning
from billing.ledger.operations.posting import book_all_due
from common.core.numbers import to_euros
from portal.management.base import PortalCommand


class Command(PortalCommand):
    help = "Preview the reminders that are due, or send them."
    releases = True

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--issue", action="store_true", help="Send them.")

    def run(self, **options: Any) -> None:
        today = timezone.localdate()
        book_all_due(today)
        reminders = send_reminders(today=today, actor=None) if options["issue"] else dunning(today)
        rows = [
            {
                "contract": due.contract.number,
                "level": str(due.level),
                "amount": to_euros(due.cents),
            }
            for due in reminders.due
        ]
        notes = [*cautions(today), *reminders.notes]
        summary = (
            _("Reminders written: {count}. What cannot be mailed is in the print file.")
            if options["issue"]
            else _("Reminders due: {count}.")
        )
        self.report(
            {"reminders": rows, "notes": notes},
            *("{contract}  {level}  {amount:>12}".format(**row) for row in rows),
            summary.format(count=len(rows)),
            *notes,
        )
