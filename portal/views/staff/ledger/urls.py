"""The routes of the staff pages for accounts, payments and open items."""

from django.urls import path

from portal.accounts.access import open_to
from portal.accounts.roles import Audience
from portal.views.staff.ledger import accounts, bulk_actions, open_items, pauses

CONTRACT = "vertraege/<int:pk>/"
INVOICE = "rechnungen/<slug:number>"

reading = open_to(
    Audience.STAFF,
    path(f"{CONTRACT}konto/", accounts.account, name="account"),
    path("rechnungen/offen/", accounts.open_items, {"refunds": False}, name="open_items"),
    path("rechnungen/guthaben/", accounts.open_items, {"refunds": True}, name="refunds"),
    path("rechnungen/offen/sammelaktionen/", bulk_actions.overview, name="bulk_actions"),
)
billing = open_to(
    Audience.BILLING,
    path(f"{CONTRACT}zahlung/", accounts.EnterPayment.as_view(), name="payment_new"),
    path(f"{CONTRACT}einmalbetrag/", accounts.AddCharge.as_view(), name="charge_new"),
    path(f"{CONTRACT}abschlag/", accounts.SetInstalment.as_view(), name="instalment"),
    path("vertraege/zahlung/<int:pk>/", accounts.ReassignPayment.as_view(), name="payment"),
    path("vertraege/zahlung/<int:pk>/entfernen/", accounts.delete_payment, name="payment_delete"),
    path(
        "vertraege/zahlung/<int:pk>/umbuchen/", accounts.MovePayment.as_view(), name="payment_move"
    ),
    path(
        "vertraege/buchung/<int:pk>/zuruecknehmen/", accounts.UndoEntry.as_view(), name="entry_undo"
    ),
    path("vertraege/buchung/<int:pk>/ausbuchen/", open_items.WriteOff.as_view(), name="write_off"),
    path("rechnungen/offen/auswahl/", open_items.settle_items, name="settle_items"),
    path(
        "rechnungen/offen/sammelaktionen/<int:pk>/",
        bulk_actions.Undo.as_view(),
        name="bulk_action_undo",
    ),
    path(
        "vertraege/einmalbetrag/<int:pk>/entfernen/", accounts.delete_charge, name="charge_delete"
    ),
    path(f"{INVOICE}/verrechnen/", accounts.set_off, name="set_off"),
    path(f"{CONTRACT}mahnstopp/", pauses.PauseClaims.as_view(), name="pause"),
    path("vertraege/mahnstopp/<int:pk>/beenden/", pauses.end_pause, name="pause_end"),
)
urlpatterns = reading + billing
