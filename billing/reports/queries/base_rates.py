"""The base rates of interest that staff have yet to enter."""

from datetime import date

from billing.correspondence.queries.reminders import BASE_RATE
from billing.models import BankSettings
from tariffs.engine.library import statutory
from tariffs.models import IndexValue


def missing_base_rates(today: date) -> tuple[date, ...]:
    """Each 1 January and 1 July up to today that has no base rate, if interest is charged.

    Years before the bundled rates are not asked for.
    """
    if not BankSettings.current().charges_interest:
        return ()
    known = set(IndexValue.objects.filter(series__key=BASE_RATE).values_list("period", flat=True))
    first_year = min(int(min(statutory().series[BASE_RATE].values)[:4]), today.year)
    days = (date(year, month, 1) for year in range(first_year, today.year + 1) for month in (1, 7))
    return tuple(day for day in days if day <= today and f"{day:%Y-%m}" not in known)
