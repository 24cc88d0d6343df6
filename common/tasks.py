"""The Celery tasks that sweep jobs and send mail."""

from celery import shared_task

from common import jobs, mail


@shared_task(name="support.sweep")
def sweep() -> None:
    jobs.sweep()


@jobs.job(mail.SEND, waits=True)
def send_mail(mail_id: int) -> None:
    mail.send_mail(mail_id)
