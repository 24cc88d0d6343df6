"""What a change of prices has left for staff to do."""

from dataclasses import dataclass
from datetime import date

from billing.invoicing.queries import repricing
from tariffs.models import PriceSheet, Tariff
from tariffs.queries import next_sheet_day, unfounded_sheets


@dataclass(frozen=True)
class PriceTasks:
    """One tariff's sheets, invoices and instalments that wait to be put right."""

    tariff: Tariff
    sheets: list[tuple[PriceSheet, str]]
    """Each sheet in force that needs a new version, with the cause."""
    drafts: list[PriceSheet]
    """The other drafts that change published prices."""
    invoices: int
    instalments: int

    def __bool__(self) -> bool:
        return bool(self.sheets or self.drafts or self.invoices or self.instalments)


def price_tasks(tariff: Tariff, today: date) -> PriceTasks:
    sheets, drafts = unfounded_sheets(tariff), tariff.sheets.drafts()
    drafts = drafts.exclude(start__in=[sheet.start for sheet, _cause in sheets])
    is_open = repricing.open_corrections(tariff).exists()
    return PriceTasks(
        tariff=tariff,
        sheets=sheets,
        drafts=[draft for draft in drafts if _changes_prices(draft, tariff)],
        invoices=repricing.invoices_to_check(tariff).count() if is_open else 0,
        instalments=repricing.instalments_to_check(tariff, today).count() if is_open else 0,
    )


def _changes_prices(draft: PriceSheet, tariff: Tariff) -> bool:
    """Whether a draft is other than a tariff's first or next sheet, which have their own tasks."""
    is_priced = tariff.sheets.published().exists()
    return is_priced and draft.start < (next_sheet_day(tariff) or date.max)
