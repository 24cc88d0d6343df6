"""The bank settings, and the files for the accountant."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.bank.queries.statements import cautions
from billing.books.operations.exports import export_datev
from billing.books.queries.bookings import left_behind
from billing.documents import books
from billing.formats.workbook import MEDIA_TYPE
from billing.models import BankSettings
from common.audit import save_audited
from common.core.errors import Refusal
from common.core.periods import DAY
from portal.forms.bank import ChartForm, ExportForm, SettingsForm
from portal.views.pages import download, download_stream
from portal.views.staff.base import StaffPage, book_all_for
from portal.views.staff.system.settings import SettingsPage


class EditSettings(SettingsPage):
    form_class = SettingsForm
    title = _("Bank, reminders and DATEV")

    def form_options(self) -> dict[str, Any]:
        return {"instance": BankSettings.current()}


class EditChart(StaffPage):
    form_class = ChartForm
    title = _("DATEV accounts")
    intro = _(
        "Have your accountant approve them. If the bank's entries reach DATEV by another way too, "
        "put a clearing account (1360 or 1460) in the bank's place."
    )
    back_to = "staff:settings"

    def form_options(self) -> dict[str, Any]:
        return {"settings": BankSettings.current()}

    def perform(self, form: ChartForm) -> None:
        settings = BankSettings.locked()
        settings.accounts = form.own_accounts()
        save_audited(settings, actor=self.actor)


class Export(StaffPage):
    form_class = ExportForm
    template_name = "staff/books/export.html"
    title = _("Files for the accountant")
    intro = _("A booking never changes. Later changes come as new ones, dated on their own day.")
    button = _("Download")
    back_to = "staff:bank"
    preview_template = "staff/bank/cautions.html"

    def form_options(self) -> dict[str, Any]:
        end = self.today.replace(day=1) - DAY
        return {"initial": {"start": end.replace(month=1, day=1), "end": end}}

    def context(self) -> dict[str, Any]:
        start = self.form_options()["initial"]["start"]
        return {"cautions": [*cautions(self.today), *left_behind(start)]}

    def preview(self, form: ExportForm) -> dict[str, Any]:
        return {"cautions": left_behind(form.period.start)}

    def post(self, request: HttpRequest, **_path: Any) -> HttpResponse:
        if getattr(request, "htmx", None):
            return super().post(request)
        form = ExportForm(request.POST)
        try:
            return self._file(form) if form.is_valid() else self.show(form)
        except Refusal as refusal:
            return self.refused(form, refusal)

    def _file(self, form: ExportForm) -> HttpResponse:
        period, kind = form.period, form.cleaned_data["kind"]
        days = f"{period.start:%Y%m%d}_{period.end:%Y%m%d}"
        if kind == "workbook":
            content = books.workbook(period, book_all_for(self.request))
            return download(content, f"Waerme_{days}.xlsx", MEDIA_TYPE)
        only_new = kind == "new"
        content, count = export_datev(
            period=period, only_new=only_new, today=self.today, actor=self.actor
        )
        warnings = left_behind(period.start)
        if only_new and not count:
            raise Refusal(
                gettext("These days have no booking that is not exported yet."),
                *warnings,
                code="nothing_to_export",
            )
        for warning in warnings:
            messages.warning(self.request, warning)
        return download(content, f"EXTF_Waerme_{days}.csv", "text/csv; charset=windows-1252")


def debtors(request: HttpRequest) -> HttpResponseBase:
    """Download the list of debtors for the accountant."""
    return download_stream(books.debtor_list(), "Debitoren.csv", "text/csv; charset=utf-8")
