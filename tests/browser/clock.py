"""The real settings, for an installation whose calendar a test turns by writing a file."""

from datetime import date

from django.utils import timezone

from portal.settings import *  # noqa: F403
from portal.settings import DATA_DIR

SESSION_COOKIE_AGE = 10**9
_real_now = timezone.now


def _now():
    now, today = _real_now(), date.fromisoformat((DATA_DIR / "today").read_text())
    return now + (today - timezone.localdate(now))


timezone.now = _now


if (DATA_DIR / "blank-pages").exists():
    from io import BytesIO

    from celery.signals import worker_init
    from pypdf import PdfWriter

    def _blank(*_parts):
        writer, output = PdfWriter(), BytesIO()
        writer.add_blank_page(595, 842)
        writer.write(output)
        return output.getvalue()

    @worker_init.connect
    def _lay_out_nothing(**_signal):
        from common import pdf

        pdf.from_html = _blank
