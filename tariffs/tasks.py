"""The Celery tasks that render price sheets and fetch the weather."""

from celery import shared_task
from django.conf import settings
from django.utils import timezone

from common import jobs
from tariffs.operations import sheets, weather


@jobs.job(sheets.RENDER)
def render_sheet(sheet_id: int) -> None:
    sheets.render_sheet(sheet_id=sheet_id)


@jobs.job(weather.FETCH, waits=True)
def fetch_weather(_nothing: int) -> None:
    weather.fetch_weather(today=timezone.localdate())


@shared_task(name="tariffs.start_weather")
def start_weather() -> None:
    """Schedule the job that fetches the weather, if the operator has turned that on."""
    if settings.FETCH_WEATHER:
        jobs.schedule_once(weather.FETCH)
