"""The routes of the staff pages for contracts."""

from django.urls import path

from portal.accounts.access import open_to
from portal.accounts.roles import Audience
from portal.views.staff.contracts import corrections, details, handover, privacy

CONTRACT = "vertraege/<int:pk>/"

reading = open_to(
    Audience.STAFF,
    path("einstellungen/loeschung/", privacy.overview, name="erasure"),
    path("vertraege/", details.search, name="contracts"),
    path(CONTRACT, details.contract, name="contract"),
)
billing = open_to(
    Audience.BILLING,
    path("vertraege/neu/", details.NewContract.as_view(), name="contract_new"),
    path(f"{CONTRACT}aendern/", details.EditContract.as_view(), name="contract_edit"),
    path(f"{CONTRACT}kunde/", details.EditCustomer.as_view(), name="customer_edit"),
    path(f"{CONTRACT}auszug/", details.MoveOut.as_view(), name="move_out"),
    path(f"{CONTRACT}kein-auszug/", details.WithdrawMoveOut.as_view(), name="move_out_withdraw"),
    path(f"{CONTRACT}entfernen/", details.DiscardContract.as_view(), name="contract_discard"),
    path(f"{CONTRACT}einzug/", details.MoveIn.as_view(), name="move_in"),
    path(f"{CONTRACT}leistung/", details.SetCapacity.as_view(), name="capacity"),
    path(f"{CONTRACT}tarif/", details.ChangeTariff.as_view(), name="tariff_change"),
    path(f"{CONTRACT}eigener-preis/", details.SetOwnPrice.as_view(), name="own_price"),
    path(f"{CONTRACT}rabatt/", details.GrantRebate.as_view(), name="rebate"),
    path(
        f"{CONTRACT}ruecklauf/", details.SetReturnTemperature.as_view(), name="return_temperature"
    ),
    path("vertraege/antrag/<int:pk>/", details.DecideCapacity.as_view(), name="capacity_decide"),
    path("vertraege/kunde/<int:pk>/einladung/", details.invite, name="invite"),
    path("vertraege/kunde/<int:pk>/brief/", details.letter, name="letter"),
    path("vertraege/kunde/<int:pk>/sperren/", privacy.block, name="block"),
    path("vertraege/kunde/<int:pk>/entsperren/", privacy.unblock, name="unblock"),
    path(f"{CONTRACT}uebergabe/", handover.HandOver.as_view(), name="hand_over"),
    path(f"{CONTRACT}beginn/", corrections.CorrectStart.as_view(), name="start_correct"),
    path(
        "vertraege/tarifwechsel/<int:pk>/",
        corrections.CorrectTariffChange.as_view(),
        name="tariff_change_correct",
    ),
    path("vertraege/groesse/<int:pk>/entfernen/", corrections.withdraw_size, name="size_withdraw"),
    path("vertraege/preis/<int:pk>/entfernen/", corrections.withdraw_price, name="price_withdraw"),
    path("vertraege/antrag/<int:pk>/entfernen/", corrections.withdraw_kw, name="capacity_withdraw"),
)
administration = open_to(
    Audience.ADMIN,
    path("einstellungen/loeschung/freigeben/", privacy.Erase.as_view(), name="erase"),
    path("einstellungen/loeschung/frist/", privacy.EditRetention.as_view(), name="retention"),
)
urlpatterns = reading + billing + administration
