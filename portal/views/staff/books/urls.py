"""The routes of the staff pages for the accountant's files and the bank settings."""

from django.urls import path

from portal.accounts.access import open_to
from portal.accounts.roles import Audience
from portal.views.staff.books import exports, reconciliation

reading = open_to(
    Audience.STAFF,
    path("bank/debitoren.csv", exports.debtors, name="debtors"),
    path("bank/abstimmung/", reconciliation.show, name="reconciliation"),
)
billing = open_to(
    Audience.BILLING,
    path("bank/buchhaltung/", exports.Export.as_view(), name="books"),
    path("bank/abstimmung/nachbuchen/", reconciliation.write_missing, name="write_missing"),
    path("bank/abstimmung/pruefen/", reconciliation.check_now, name="check_now"),
)
administration = open_to(
    Audience.ADMIN,
    path("einstellungen/bank/", exports.EditSettings.as_view(), name="bank_settings"),
    path("einstellungen/konten/", exports.EditChart.as_view(), name="chart"),
)
urlpatterns = reading + billing + administration
