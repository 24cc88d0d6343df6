"""The command that verifies documents, invoice numbers and sums."""

from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext as _

from billing.reports.queries.verification import verify
from common.core.errors import Refusal
from portal.management.base import PortalCommand, shown_progress


class Command(PortalCommand):
    help = "Check every document's hash, that no invoice number is missing, and that all adds up."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument(
            "--no-reconciliation",
            action="store_true",
            help="Leave out whether bank, orders, books and exports agree with the accounts.",
        )

    def run(self, **options: Any) -> None:
        with shown_progress("PDF") as progress:
            result = verify(progress=progress, reconcile=not options["no_reconciliation"])
        counts = {name: str(getattr(result, name)) for name in ("invoices", "documents", "pending")}
        summary = _("Invoices: {invoices}. Documents: {documents}. PDFs still to come: {pending}.")
        verdict = [] if result.problems else [_("All is in order.")]
        self.report({**counts, "problems": result.problems}, summary.format(**counts), *verdict)
        if result.problems:
            raise Refusal(*result.problems, code="verification_failed")
