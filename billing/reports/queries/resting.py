"""What rests on a price sheet, for staff to see before they replace or withdraw it."""

from dataclasses import dataclass
from datetime import date

from billing.invoicing.queries.repricing import instalments_on, invoices_on
from billing.models import InstalmentPlan, Invoice
from tariffs.engine.book import PriceBook
from tariffs.engine.dependence import changed_days
from tariffs.models import PriceSheet
from tariffs.queries import price_book, sheets_built_on

MOST_LISTED = 20


@dataclass(frozen=True)
class Resting:
    """The later sheets, invoices and instalments that a change of prices would touch."""

    sheets: list[PriceSheet]
    invoices: list[Invoice]
    """The first few invoices."""
    invoice_count: int
    instalments: list[InstalmentPlan]
    """The first few instalments."""
    instalment_count: int

    def __bool__(self) -> bool:
        return bool(self.sheets or self.invoices or self.instalments)


def resting_on(sheet: PriceSheet, after: PriceBook, today: date) -> Resting:
    """What is touched if publishing or withdrawing a sheet leaves the prices of `after`."""
    tariff, sheets = sheet.tariff, sheets_built_on(sheet, after)
    days = changed_days(price_book(tariff), after)
    if days is None:
        return Resting(sheets, [], 0, [], 0)
    invoices, plans = invoices_on(tariff, days), instalments_on(tariff, days, today)
    if not (sheet.published_at or sheet.supersedes_id):
        plans = plans.none()
    return Resting(
        sheets=sheets,
        invoices=list(invoices.select_related("contract__customer")[:MOST_LISTED]),
        invoice_count=invoices.count(),
        instalments=list(plans.select_related("contract__customer")[:MOST_LISTED]),
        instalment_count=plans.count(),
    )
