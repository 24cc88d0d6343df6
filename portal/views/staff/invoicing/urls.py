"""The routes of the staff pages for invoicing."""

from django.urls import path

from portal.accounts.access import open_to
from portal.accounts.roles import Audience
from portal.views.staff.invoicing import invoices, runs

CONTRACT = "vertraege/<int:pk>/"
RUN = "abrechnung/<int:pk>/"
DRAFT = "abrechnung/entwurf/<int:pk>/"
INVOICE = "rechnungen/<slug:number>"

reading = open_to(
    Audience.STAFF,
    path(f"{RUN}abschlaege/", runs.instalments, name="run_instalments"),
    path(f"{RUN}nicht-enthalten/", runs.absences, name="run_absences"),
    path("abrechnung/", runs.overview, name="runs"),
    path(RUN, runs.run, name="run"),
    path(DRAFT, runs.draft, name="draft"),
    path("rechnungen/", invoices.overview, name="invoices"),
    path("abrechnung/schaetzungen/", invoices.disproved, name="disproved"),
    path("rechnungen/export/liste.csv", invoices.as_csv, name="invoices_csv"),
    path("rechnungen/export/dateien.zip", invoices.as_zip, name="invoices_zip"),
    path(f"{INVOICE}/", invoices.invoice, name="invoice"),
    path(f"{INVOICE}.<slug:kind>", invoices.invoice_file, name="invoice_file"),
)
billing = open_to(
    Audience.BILLING,
    path(f"{CONTRACT}abrechnen/", runs.bill_contract, name="bill_contract"),
    path(f"{RUN}bestaetigen/", runs.confirm_issue, name="run_issue"),
    path(f"{RUN}zusatz/", runs.EditWording.as_view(), name="run_wording"),
    path(f"{RUN}auswahl/", runs.settle, name="run_settle"),
    path(f"{DRAFT}stand/", runs.CloseDraft.as_view(), name="draft_close"),
    path("abrechnung/neu/", runs.NewRun.as_view(), name="run_new"),
    path(f"{RUN}neu-pruefen/", runs.recheck_all, name="run_recheck"),
    path(f"{RUN}vorlaeufige-freigeben/", runs.release_provisional, name="run_release"),
    path(f"{RUN}errechnete-freigeben/", runs.release_distant, name="run_release_distant"),
    path(f"{RUN}ausstellen/", runs.approve, name="run_approve"),
    path(f"{DRAFT}neu-pruefen/", runs.recheck, name="draft_recheck"),
    path(f"{DRAFT}freigeben/", runs.release, name="draft_release"),
    path(f"{INVOICE}/storno/", invoices.Cancel.as_view(), name="cancel"),
    path(f"{INVOICE}/korrektur/", invoices.Correct.as_view(), name="correct"),
    path(f"{INVOICE}/papier/", invoices.send_on_paper, name="send_on_paper"),
)
urlpatterns = reading + billing
