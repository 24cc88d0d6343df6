"""The command that calculates one bill from a case file."""

from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext as _

from billing.documents.wording import line_name, line_working
from billing.engine.bill import Bill, Line
from billing.engine.cases import calculate_case
from billing.invoicing.queries.holds import provisional_note
from common.core.numbers import shortest, to_euros
from common.formats import euro, number, period
from portal.management.base import PortalCommand


class Command(PortalCommand):
    help = "Calculate one bill from a case file, without a database."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("case", type=Path)

    def run(self, **options: Any) -> None:
        bill = calculate_case(Path(options["case"]))
        warnings = list(filter(None, [provisional_note(bill)]))
        for warning in warnings:
            self.stderr.write(warning)
        data = {
            "lines": [_line(line) for line in bill.lines],
            "net": to_euros(bill.net_cents),
            "vat": {str(total.rate): to_euros(total.vat_cents) for total in bill.vat},
            "gross": to_euros(bill.gross_cents),
            "paid": to_euros(bill.paid_cents),
            "paid_vat": {str(t.rate): to_euros(t.vat_cents) for t in bill.instalment_vat},
            "balance": to_euros(bill.balance_cents),
            "warnings": warnings,
        }
        self.report(data, *_table(bill))


def _line(line: Line) -> dict[str, object]:
    return {
        "component": line.component,
        "start": line.period.start,
        "end": line.period.end,
        **({} if line.kwh is None else {"kwh": line.kwh}),
        "quantity": shortest(line.quantity),
        "unit_price": line.unit_price,
        "unit": line.unit,
        "vat_rate": line.vat_rate,
        "net": to_euros(line.net_cents),
    }


def _table(bill: Bill) -> list[str]:
    rows = [(line_name(ln), period(ln.period), line_working(ln), ln.net_cents) for ln in bill.lines]
    rows.append((_("Net"), "", "", bill.net_cents))
    for total in bill.vat:
        working = f"{number(total.rate)} % × {euro(total.net_cents)}"
        rows.append((_("VAT"), "", working, total.vat_cents))
    rows.append((_("Gross"), "", "", bill.gross_cents))
    rows.append((_("Paid"), "", "", bill.paid_cents))
    rows.append((_("Balance"), "", "", bill.balance_cents))
    widths = [max(len(str(row[column])) for row in rows) for column in range(3)]
    return [
        f"{name:{widths[0]}}  {days:{widths[1]}}  {working:{widths[2]}}  {euro(cents):>14}"
        for name, days, working, cents in rows
    ]
