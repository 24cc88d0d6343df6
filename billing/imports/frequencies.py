"""Warns of index values that come at other intervals than their series has."""

from django.utils.translation import gettext as _

from tariffs.engine.index_files import FoundSeries
from tariffs.models import IndexSeries

Frequency = IndexSeries.Frequency
ENOUGH_TO_TELL = 3


def frequency_warning(in_file: FoundSeries, series: IndexSeries) -> str:
    """Say that a file's values do not fit the series' frequency. Empty if they do."""
    given = _frequency_of(in_file) if series.frequency == "monthly" else in_file.frequency
    if series.pk is None or series.frequency in (given, Frequency.STEPWISE):
        return ""
    text = _(
        "The file's values are {given}, but those of “{series}” are {stored}. "
        "Check that this is the right series."
    )
    stored = Frequency(series.frequency).label
    return text.format(given=Frequency(given).label, series=series, stored=stored)


def _frequency_of(in_file: FoundSeries) -> str:
    """A series' frequency. A value for every third month is a quarter's, whatever it is called."""
    if in_file.frequency == "monthly" and len(in_file.values) >= ENOUGH_TO_TELL:
        months = {int(period[5:7]) for period in in_file.values if "-" in period}
        if len({month % 3 for month in months}) == 1:
            return Frequency.QUARTERLY if len(months) > 1 else Frequency.ANNUAL
    return in_file.frequency
