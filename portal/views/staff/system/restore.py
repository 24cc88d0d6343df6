"""The page on which an administrator says what has gone out since a restored backup."""

from functools import cached_property
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.bank.queries.lost_orders import entries_of_unknown_runs
from billing.books.queries.lost_rows import still_waiting
from billing.restoring.operations import answer_fence, take_up_files
from billing.restoring.queries import has_old_post, old_mail, old_paper, runs_since
from common import audit
from common.core.errors import Refusal
from common.models import Fence
from portal.forms.restore import AnswerForm, LostFilesForm
from portal.views.pages import paged
from portal.views.staff.base import StaffPage


class AfterRestore(StaffPage):
    form_class = AnswerForm
    template_name = "staff/system/restore.html"
    title = _("After the restore")
    button = _("Answer and go on working")
    done = _("Invoices, bank files and exports can be released again.")

    @cached_property
    def fence(self) -> Fence | None:
        return Fence.objects.last()

    def form_options(self) -> dict[str, Any]:
        if (fence := self.fence) is None:
            return {"counters": {}, "has_post": False}
        years = range(timezone.localdate(fence.backup_made_at).year, self.today.year + 1)
        counters = {year: fence.counters.get(str(year), 0) for year in years}
        return {"counters": counters, "has_post": has_old_post(fence)}

    def context(self) -> dict[str, Any]:
        if (fence := self.fence) is None:
            return {}
        return {
            "fence": fence,
            "upload": LostFilesForm(),
            "runs": runs_since(fence),
            "totals": entries_of_unknown_runs().filter(iban=""),
            "rows": paged(self.request, still_waiting()),
            "mails": old_mail(fence).count(),
            "paper": sum(waiting.count() for waiting in old_paper(fence)),
            "log": audit.entries_about(fence),
        }

    def post(self, request: HttpRequest, **path: Any) -> HttpResponse:
        return self._take_up(request) if "upload" in request.POST else super().post(request, **path)

    def _take_up(self, request: HttpRequest) -> HttpResponse:
        upload = LostFilesForm(request.POST, request.FILES)
        try:
            if upload.is_valid():
                files = upload.cleaned_data["sent"]
                for note in take_up_files(files=files, today=self.today, actor=self.actor):
                    messages.info(request, note)
                return redirect("staff:after_restore")
        except Refusal as refusal:
            self.blame(upload, refusal)
        return self.show(AnswerForm(**self.form_options()), upload=upload)

    def perform(self, form: AnswerForm) -> None:
        notes = answer_fence(
            last_numbers=form.last_numbers,
            send_old_post=form.cleaned_data.get("old_post") != "drop",
            today=self.today,
            actor=self.actor,
        )
        for note in notes:
            messages.warning(self.request, note)
