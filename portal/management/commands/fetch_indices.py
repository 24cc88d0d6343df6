"""The command that fetches index values from GENESIS-Online."""

from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from common.core.errors import Refusal
from portal import price_watch
from portal.management.base import PortalCommand
from tariffs.operations import fetching


class Command(PortalCommand):
    help = "Fetch every linked index series, and draft the price sheets that can now be calculated."

    def run(self, **options: Any) -> None:
        fetched = fetching.Fetched()
        for table in sorted({series.genesis_table for series in fetching.linked()}):
            fetching.fetch_table(table=table, now=timezone.now(), found=fetched)
        price_watch.tell_of_revisions(fetched)
        drafts = price_watch.draft_and_tell(today=timezone.localdate())
        counts = {"values": str(len(fetched.changes)), "drafts": str(len(drafts))}
        summary = _("New or changed values: {values}. Drafts: {drafts}.").format(**counts)
        if fetched.problems:
            raise Refusal(*fetched.problems, summary, code="fetch_failed")
        waiting = sorted(
            {series.genesis_table for series in fetching.linked().exclude(fetch_job="")}
        )
        note = _("GENESIS-Online is still preparing {table}. Fetch again later.")
        self.report(
            counts | {"waiting": waiting}, summary, *(note.format(table=t) for t in waiting)
        )
