"""The routes of the staff pages for mandates, bank files and statements."""

from django.urls import path

from portal.accounts.access import open_to
from portal.accounts.roles import Audience
from portal.views.staff.bank import mandates, runs, statements

CONTRACT = "vertraege/<int:pk>/"
RUN = "bank/datei/<int:pk>/"
ENTRY = "bank/umsatz/<int:pk>/"

reading = open_to(
    Audience.STAFF,
    path("bank/", runs.overview, name="bank"),
    path("bank/einzug/", runs.debits, name="debits"),
    path("bank/erstattung/", runs.refunds, name="refund_run"),
    path(RUN, runs.run, name="bank_run"),
    path(f"{RUN}sepa.xml", runs.run_file, name="bank_run_file"),
    path("bank/zuordnen/", statements.waiting, name="bank_review"),
    path("bank/umsaetze/", statements.entries, name="bank_entries"),
    path(f"{ENTRY}ansehen/", statements.entry, name="bank_entry"),
    path("bank/mandate/", mandates.overview, name="mandates"),
    path(f"{CONTRACT}mandat.pdf", mandates.paper_form, name="mandate_form"),
)
billing = open_to(
    Audience.BILLING,
    path("bank/einzug/freigeben/", runs.release_debits, name="debits_release"),
    path("bank/einzug/ankuendigen/", runs.send_notices, name="debits_announce"),
    path("bank/erstattung/freigeben/", runs.release_refunds, name="refunds_release"),
    path(f"{RUN}zurueckziehen/", runs.WithdrawRun.as_view(), name="bank_run_withdraw"),
    path(f"{RUN}gebucht/", runs.ConfirmRun.as_view(), name="bank_run_confirm"),
    path("bank/auftrag/<int:pk>/zurueckziehen/", runs.withdraw_order, name="order_withdraw"),
    path("bank/auszug/", statements.Upload.as_view(), name="statement_upload"),
    path(ENTRY, statements.AssignOther.as_view(), name="entry_assign_other"),
    path(f"{ENTRY}zuordnen/", statements.assign, name="entry_assign"),
    path(f"{ENTRY}aufteilen/", statements.Split.as_view(), name="entry_split"),
    path(f"{ENTRY}beiseite/", statements.set_aside, name="entry_aside"),
    path(f"{ENTRY}zurueck/", statements.bring_back, name="entry_back"),
    path("bank/regeln/", statements.Rules.as_view(), name="aside_rules"),
    path("bank/regeln/<int:pk>/entfernen/", statements.remove_rule, name="aside_rule_remove"),
    path(f"{CONTRACT}mandat/", mandates.EnterMandate.as_view(), name="mandate_new"),
    path(f"{CONTRACT}mandat/widerrufen/", mandates.revoke, name="mandate_revoke"),
    path(f"{CONTRACT}mandat/fortsetzen/", mandates.resume, name="mandate_resume"),
    path(f"{CONTRACT}bankverbindung/", mandates.EnterAccount.as_view(), name="bank_account"),
)
urlpatterns = reading + billing
