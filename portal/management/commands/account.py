"""The command that shows a contract's account."""

from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.ledger.queries.accounts import book_of
from billing.ledger.statement import Statement
from billing.models import Contract
from common.core.errors import Refusal
from common.core.numbers import to_euros
from portal.management.base import PortalCommand


class Command(PortalCommand):
    help = "Show a contract's account as of today. A debt is positive."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("contract", help="The contract's number.")

    def run(self, **options: Any) -> None:
        number, today = options["contract"], timezone.localdate()
        contract = Contract.objects.filter(number=number).first()
        if contract is None:
            raise Refusal(
                _("There is no contract {number}.").format(number=number),
                code="unknown_contract",
                field="contract",
            )
        account = Statement(book_of(contract, today), today)
        items = [
            {"label": item.label, "due": item.due_on, "amount": to_euros(item.cents)}
            for item in account.open
        ]
        balance, prepaid = to_euros(account.balance_cents), to_euros(account.prepaid_cents)
        self.report(
            {"balance": balance, "open": items, "prepaid": prepaid},
            *("{due}  {amount:>12}  {label}".format(**item) for item in items),
            _("Paid ahead: {prepaid}. Balance: {balance}.").format(
                prepaid=prepaid, balance=balance
            ),
        )
