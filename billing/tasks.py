"""The jobs and scheduled tasks of `billing`, which Celery workers run.

A job that returns True has more to do, and is run again.
"""

from celery import shared_task
from django.utils import timezone

from billing.contracts.operations import handover, repricing
from billing.correspondence.operations import delivery, letters, notices
from billing.invoicing.operations import runs
from billing.invoicing.queries.invoices import RENDER
from billing.ledger.operations import posting
from billing.metering.operations import readings, rounds
from billing.metering.operations.remote import intake
from billing.models import Meter
from common import jobs


@jobs.job(runs.PREVIEW)
def preview_run(run_id: int) -> bool:
    return runs.preview_next(run_id=run_id, today=timezone.localdate()) > 0


@jobs.job(runs.ISSUE)
def issue_run(run_id: int) -> bool:
    return runs.issue_next(run_id=run_id, issued_on=timezone.localdate()) > 0


@jobs.job(RENDER)
def render_invoice(invoice_id: int) -> None:
    delivery.render_invoice(invoice_id=invoice_id)


@jobs.job(delivery.PRINT)
def build_print_file(print_file_id: int) -> None:
    delivery.build_print_file(print_file_id=print_file_id)


@jobs.job(notices.ANNOUNCE, mails=True)
def announce_prices(sheet_id: int) -> bool:
    return notices.announce_prices(sheet_id=sheet_id)


@jobs.job(repricing.CORRECT)
def correct_prices(tariff_id: int) -> bool:
    return repricing.correct_next(tariff_id=tariff_id, today=timezone.localdate())


@jobs.job(notices.DAILY, mails=True)
def send_daily_notices(after_id: int) -> None:
    notices.send_daily_notices(after_id=after_id, today=timezone.localdate())


@shared_task(name="billing.start_daily_notices")
def start_daily_notices() -> None:
    """Schedule the job that sends the day's notices, from the first contract on."""
    jobs.schedule(notices.DAILY, 0, queue=jobs.BULK)


@jobs.job(posting.BOOK_DUE)
def book_due(_nothing: int) -> bool:
    return posting.book_due(timezone.localdate())


@jobs.job(handover.FORWARD)
def forward_post(_nothing: int) -> None:
    handover.forward_due(timezone.localdate())


@shared_task(name="billing.start_booking")
def start_booking() -> None:
    """Schedule the jobs that apply forwarding addresses and book what has fallen due."""
    jobs.schedule(handover.FORWARD, 0, queue=jobs.BULK)
    jobs.schedule(posting.BOOK_DUE, 0, queue=jobs.BULK)


@jobs.job(letters.RENDER)
def render_letter(letter_id: int) -> None:
    letters.render_letter(letter_id=letter_id)


@jobs.job(readings.RETRY)
def retry_waiting(meter_id: int) -> None:
    """Try the waiting remote values again: those of one meter, or all if `meter_id` is 0."""
    lookups = Meter.objects.filter(pk=meter_id).values_list("lookup", flat=True)
    intake.retry_waiting(
        lookups=lookups if meter_id else None, today=timezone.localdate(), actor=None
    )


@jobs.job(rounds.ASK, mails=True)
def ask_for_readings(round_id: int) -> bool:
    return rounds.ask_next(round_id=round_id, today=timezone.localdate())


@jobs.job(notices.CIRCULAR, mails=True)
def send_circular(circular_id: int) -> bool:
    return notices.send_circular(circular_id=circular_id, today=timezone.localdate())
