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
        found = fetching.Fetched()
        for table in sorted({series.genesis_table for series in fetching.linked()}):
            fetching.fetch_table(table=table, now=timezone.now(), found=found)
        price_watch.tell_of_revisions(found)
        drafts = price_watch.draft_and_tell(today=timezone.localdate())
        counts = {"values": str(len(found.changes)), "drafts": str(len(drafts))}
        summary = _("New or changed values: {values}. Drafts: {drafts}.").format(**counts)
        if found.problems:
            raise Refusal(*found.problems, summary)
        waiting = sorted({one.genesis_table for one in fetching.linked().exclude(fetch_job="")})
        note = _("GENESIS-Online is still preparing {table}. Fetch again later.")
        self.report(
            counts | {"waiting": waiting}, summary, *(note.format(table=t) for t in waiting)
        )
