"""Imports degree days and climate factors, from files or from the weather service's server."""

from collections.abc import Iterator
from datetime import date
from http import HTTPStatus

from django.conf import settings
from django.db import transaction
from django.db.models import Count
from django.utils.translation import gettext as _

from common import web
from common.core.errors import Refusal
from common.core.periods import DAY, add_months
from common.core.tables import open_table
from tariffs.engine.weather import PostcodeFactor, StationMonth, read_weather
from tariffs.models import ClimateFactor, DegreeDays, Network, WeatherStation

FETCH = "tariffs.fetch_weather"
MONTHS_BACK = 36


@transaction.atomic
def import_weather(*, content: bytes, name: str) -> int:
    """Store a weather file's values, and return how many were kept.

    Of climate factors, only those for the networks' postcodes are kept.
    """
    rows = read_weather(open_table(content, name))
    months = {(r.station, r.month): r for r in rows if isinstance(r, StationMonth)}.values()
    stations = {row.station: WeatherStation(row.station, row.name) for row in months}
    WeatherStation.objects.bulk_create(stations.values(), ignore_conflicts=True)
    DegreeDays.objects.bulk_create(
        (
            DegreeDays(station_id=r.station, month=r.month, value=r.degree_days, mean=r.mean)
            for r in months
        ),
        update_conflicts=True,
        unique_fields=["station", "month"],
        update_fields=["value", "mean"],
    )
    postcodes = _postcodes()
    factors = [r for r in rows if isinstance(r, PostcodeFactor) and r.postcode in postcodes]
    for row in factors:
        values = {"end": row.period.end, "value": row.factor}
        ClimateFactor.objects.update_or_create(
            values, postcode=row.postcode, start=row.period.start
        )
    if not (months or factors):
        raise Refusal(
            _("{name} has no factor for a network's postcode. Enter that first.").format(name=name),
            code="no_factor_for_postcode",
        )
    return len(months) + len(factors)


def _postcodes() -> set[str]:
    return set(Network.objects.exclude(postcode="").values_list("postcode", flat=True))


def fetch_weather(*, today: date) -> int:
    """Fetch what is missing of the last three years, and return the number of values.

    A file that is not there yet is no error.
    """
    count = 0
    causes: list[str] = []
    for paths in _missing_files(today):
        for path in paths:
            status, content = web.fetch(settings.DWD_URL + path)
            if status == HTTPStatus.NOT_FOUND:
                continue
            if status != HTTPStatus.OK:
                raise web.ServiceFailed(
                    _("The DWD answers with status {status}.").format(status=status)
                )
            try:
                count += import_weather(content=content, name=path.rpartition("/")[2])
            except Refusal as refusal:
                causes += refusal.reasons
            break
    if causes:
        raise Refusal(*causes, code="bad_weather_files")
    return count


def _missing_files(today: date) -> Iterator[list[str]]:
    """Yield, for each missing file, the paths where it may lie on the server."""
    months = set(DegreeDays.objects.values_list("month", flat=True).distinct())
    postcodes = _postcodes()
    factors = ClimateFactor.objects.filter(postcode__in=postcodes)
    counts = dict(factors.values_list("start").annotate(Count("pk")))
    for back in range(1, MONTHS_BACK + 1):
        month = add_months(today.replace(day=1), -back)
        if month not in months:
            folders = ("recent", "historical")
            yield [
                f"heating_degreedays/hdd_3807/{folder}/gradtage_{month:%Y%m}.csv"
                for folder in folders
            ]
        start, end = add_months(month, -11), add_months(month, 1) - DAY
        if counts.get(start, 0) < len(postcodes):
            yield [f"climate_correction_factor/recent/KF_{start:%Y%m%d}_{end:%Y%m%d}.csv"]
