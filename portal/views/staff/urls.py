from django.urls import path

from portal.accounts.access import open_to
from portal.accounts.roles import Audience
from portal.views.staff import (
    contracts,
    corrections,
    home,
    imports,
    indices,
    invoices,
    meters,
    money,
    open_items,
    remote,
    runs,
    settings,
    sheets,
    tariffs,
    vacancies,
)
from portal.views.staff.bank.urls import urlpatterns as bank

app_name = "staff"

CONTRACT, METER = "vertraege/<int:pk>/", "vertraege/zaehler/<int:pk>/"
RUN, DRAFT = "abrechnung/<int:pk>/", "abrechnung/entwurf/<int:pk>/"
READING = "vertraege/stand/<int:pk>/"
INVOICE = "rechnungen/<slug:number>"
TARIFF, SHEET = "tarife/<int:pk>/", "tarife/preisblatt/<int:pk>/"
SERIES, NETWORK = "indizes/<int:pk>/", "einstellungen/netz/<int:pk>/"

reading = open_to(
    Audience.STAFF,
    path("", home.home, name="home"),
    path("einstellungen/", settings.overview, name="settings"),
    path("einstellungen/status/", home.status, name="status"),
    path("einstellungen/protokoll/", home.audit_log, name="audit_log"),
    path("vertraege/", contracts.search, name="contracts"),
    path(CONTRACT, contracts.contract, name="contract"),
    path(f"{CONTRACT}konto/", money.account, name="account"),
    path("vertraege/pruefliste/", meters.review_queue, name="readings"),
    path("vertraege/eichung/", meters.recalibration, name="recalibration"),
    path("vertraege/fernablesung/", meters.read_by_hand, name="read_by_hand"),
    path("vertraege/wartende-werte/", remote.waiting, name="waiting"),
    path("vertraege/wartende-werte/einzeln/", remote.waiting_values, name="waiting_values"),
    path("vertraege/stoerungen/", remote.trouble, name="trouble"),
    path(f"{METER}staende/", remote.readings, name="meter_readings"),
    path(f"{NETWORK}bilanz/", remote.network_year, name="network_balance"),
    path(f"{NETWORK}bilanz/<int:year>/", remote.network_year, name="network_balance"),
    path("vertraege/leerstand/", vacancies.overview, name="vacancies"),
    path("abrechnung/", runs.overview, name="runs"),
    path(RUN, runs.run, name="run"),
    path(DRAFT, runs.draft, name="draft"),
    path("rechnungen/", invoices.overview, name="invoices"),
    path("rechnungen/export/liste.csv", invoices.as_csv, name="invoices_csv"),
    path("rechnungen/export/dateien.zip", invoices.as_zip, name="invoices_zip"),
    path("rechnungen/offen/", money.open_items, {"refunds": False}, name="open_items"),
    path("rechnungen/guthaben/", money.open_items, {"refunds": True}, name="refunds"),
    path("rechnungen/druck/", invoices.printing, name="printing"),
    path("rechnungen/druck/<int:pk>.pdf", invoices.print_file, name="print_file"),
    path(f"{INVOICE}/", invoices.invoice, name="invoice"),
    path(f"{INVOICE}.<slug:kind>", invoices.invoice_file, name="invoice_file"),
    path("tarife/", tariffs.overview, name="tariffs"),
    path(TARIFF, tariffs.tariff, name="tariff"),
    path(f"{TARIFF}tarif.yaml", tariffs.export, name="tariff_export"),
    path(f"{TARIFF}fehlende-werte/", sheets.missing_values, name="sheet_missing"),
    path(SHEET, sheets.sheet, name="sheet"),
    path("indizes/", indices.overview, name="indices"),
    path(SERIES, indices.series, name="series"),
)

billing = open_to(
    Audience.BILLING,
    path("vertraege/neu/", contracts.NewContract.as_view(), name="contract_new"),
    path(f"{CONTRACT}aendern/", contracts.EditContract.as_view(), name="contract_edit"),
    path(f"{CONTRACT}kunde/", contracts.EditCustomer.as_view(), name="customer_edit"),
    path(f"{CONTRACT}auszug/", contracts.MoveOut.as_view(), name="move_out"),
    path(f"{CONTRACT}kein-auszug/", contracts.WithdrawMoveOut.as_view(), name="move_out_withdraw"),
    path(f"{CONTRACT}entfernen/", contracts.DiscardContract.as_view(), name="contract_discard"),
    path(f"{CONTRACT}einzug/", contracts.MoveIn.as_view(), name="move_in"),
    path(f"{CONTRACT}leistung/", contracts.SetCapacity.as_view(), name="capacity"),
    path(f"{CONTRACT}tarif/", contracts.ChangeTariff.as_view(), name="tariff_change"),
    path(f"{CONTRACT}eigener-preis/", contracts.SetOwnPrice.as_view(), name="own_price"),
    path(f"{CONTRACT}rabatt/", contracts.GrantRebate.as_view(), name="rebate"),
    path(
        f"{CONTRACT}ruecklauf/", contracts.SetReturnTemperature.as_view(), name="return_temperature"
    ),
    path(f"{CONTRACT}zaehler/", meters.AddMeter.as_view(), name="meter_new"),
    path(f"{CONTRACT}zahlung/", money.EnterPayment.as_view(), name="payment_new"),
    path(f"{CONTRACT}einmalbetrag/", money.AddCharge.as_view(), name="charge_new"),
    path(f"{CONTRACT}abschlag/", money.SetInstalment.as_view(), name="instalment"),
    path(f"{CONTRACT}abrechnen/", runs.bill_contract, name="bill_contract"),
    path("vertraege/antrag/<int:pk>/", contracts.DecideCapacity.as_view(), name="capacity_decide"),
    path("vertraege/kunde/<int:pk>/einladung/", contracts.invite, name="invite"),
    path("vertraege/kunde/<int:pk>/brief/", contracts.letter, name="letter"),
    path(METER, meters.EditMeter.as_view(), name="meter_edit"),
    path(f"{METER}stand/", meters.EnterReading.as_view(), name="reading_new"),
    path(f"{METER}wechsel/", meters.ExchangeMeter.as_view(), name="meter_exchange"),
    path(f"{METER}ausbau/", meters.RemoveMeter.as_view(), name="meter_remove"),
    path(f"{METER}leerstand/", vacancies.BillOwner.as_view(), name="vacancy_bill"),
    path(f"{METER}leerstand/verzicht/", vacancies.waive, name="vacancy_waive"),
    path(f"{READING}annehmen/", meters.accept, name="reading_accept"),
    path(f"{READING}verwerfen/", meters.reject, name="reading_reject"),
    path("vertraege/zahlung/<int:pk>/", money.ReassignPayment.as_view(), name="payment"),
    path("vertraege/zahlung/<int:pk>/entfernen/", money.delete_payment, name="payment_delete"),
    path("vertraege/zahlung/<int:pk>/umbuchen/", money.MovePayment.as_view(), name="payment_move"),
    path("vertraege/buchung/<int:pk>/zuruecknehmen/", money.UndoEntry.as_view(), name="entry_undo"),
    path("vertraege/buchung/<int:pk>/ausbuchen/", open_items.WriteOff.as_view(), name="write_off"),
    path("rechnungen/offen/auswahl/", open_items.settle_items, name="settle_items"),
    path("vertraege/einmalbetrag/<int:pk>/entfernen/", money.delete_charge, name="charge_delete"),
    path("vertraege/wartende-werte/pruefen/", remote.retry, name="waiting_retry"),
    path("vertraege/wartende-werte/verwerfen/", remote.drop, name="waiting_drop"),
    path("import/", imports.overview, name="imports"),
    path("import/<slug:kind>/", imports.UploadRows.as_view(), name="import"),
    path("import/<slug:kind>/<uuid:upload>/", imports.ImportRows.as_view(), name="import_preview"),
    path("abrechnung/neu/", runs.NewRun.as_view(), name="run_new"),
    path(f"{RUN}neu-pruefen/", runs.recheck_all, name="run_recheck"),
    path(f"{RUN}vorlaeufige-freigeben/", runs.release_provisional, name="run_release"),
    path(f"{RUN}errechnete-freigeben/", runs.release_distant, name="run_release_distant"),
    path(f"{RUN}ausstellen/", runs.approve, name="run_approve"),
    path(f"{DRAFT}neu-pruefen/", runs.recheck, name="draft_recheck"),
    path(f"{DRAFT}freigeben/", runs.release, name="draft_release"),
    path("rechnungen/druck/erstellen/", invoices.order_print_file, name="print_order"),
    path(f"{INVOICE}/storno/", invoices.Cancel.as_view(), name="cancel"),
    path(f"{INVOICE}/korrektur/", invoices.Correct.as_view(), name="correct"),
    path(f"{INVOICE}/papier/", invoices.send_on_paper, name="send_on_paper"),
    path(f"{INVOICE}/verrechnen/", money.set_off, name="set_off"),
    path("einstellungen/status/wiederholen/", home.retry_jobs, name="retry"),
    path("einstellungen/status/wiederholen/<int:pk>/", home.retry_jobs, name="retry"),
)

putting_right = open_to(
    Audience.BILLING,
    path(f"{CONTRACT}beginn/", corrections.CorrectStart.as_view(), name="start_correct"),
    path(f"{METER}ausbau/korrektur/", corrections.CorrectRemoval.as_view(), name="removal_correct"),
    path(f"{METER}kein-ausbau/", corrections.UndoRemoval.as_view(), name="removal_undo"),
    path(f"{METER}einbau/", corrections.CorrectInstallation.as_view(), name="installation_correct"),
    path(f"{METER}entfernen/", corrections.DiscardMeter.as_view(), name="meter_discard"),
    path(READING, corrections.CorrectReading.as_view(), name="reading_correct"),
    path(f"{READING}gelten-lassen/", corrections.CountReading.as_view(), name="reading_count"),
    path(f"{READING}streichen/", corrections.DropReading.as_view(), name="reading_drop"),
    path(
        "vertraege/tarifwechsel/<int:pk>/",
        corrections.CorrectTariffChange.as_view(),
        name="tariff_change_correct",
    ),
    path("vertraege/groesse/<int:pk>/entfernen/", corrections.withdraw_size, name="size_withdraw"),
    path("vertraege/preis/<int:pk>/entfernen/", corrections.withdraw_price, name="price_withdraw"),
    path("vertraege/antrag/<int:pk>/entfernen/", corrections.withdraw_kw, name="capacity_withdraw"),
)

prices = open_to(
    Audience.PRICES,
    path("tarife/neu/", tariffs.NewTariff.as_view(), name="tariff_new"),
    path("tarife/import/", tariffs.ImportTariff.as_view(), name="tariff_import"),
    path(f"{TARIFF}allgemein/", tariffs.EditGeneral.as_view(), name="tariff_general"),
    path(f"{TARIFF}bestandteil/", tariffs.EditComponent.as_view(), name="component"),
    path(f"{TARIFF}bestandteil/<int:item>/", tariffs.EditComponent.as_view(), name="component"),
    path(f"{TARIFF}index/", tariffs.EditSymbol.as_view(), name="symbol"),
    path(f"{TARIFF}index/<item>/", tariffs.EditSymbol.as_view(), name="symbol"),
    path(f"{TARIFF}index/<item>/umbasieren/", tariffs.Rebase.as_view(), name="rebase"),
    path(f"{TARIFF}index/<item>/ersetzen/", tariffs.ReplaceIndex.as_view(), name="replace_index"),
    path(f"{TARIFF}faktor/", tariffs.EditFactor.as_view(), name="factor"),
    path(f"{TARIFF}faktor/<item>/", tariffs.EditFactor.as_view(), name="factor"),
    path(f"{TARIFF}summe/", tariffs.AddSum.as_view(), name="sum"),
    path(f"{TARIFF}entfernen/", tariffs.remove_part, name="remove_part"),
    path(f"{TARIFF}naechstes-preisblatt/", sheets.draft_next, name="sheet_next"),
    path(f"{TARIFF}preisblatt/", sheets.NewSheet.as_view(), name="sheet_new"),
    path(f"{SHEET}aendern/", sheets.EditSheet.as_view(), name="sheet_edit"),
    path(f"{SHEET}neue-fassung/", sheets.supersede, name="sheet_supersede"),
    path(f"{SHEET}verwerfen/", sheets.discard, name="sheet_discard"),
    path("indizes/neu/", indices.EditSeries.as_view(), name="series_edit"),
    path(f"{SERIES}aendern/", indices.EditSeries.as_view(), name="series_edit"),
    path(f"{SERIES}wert/", indices.EnterValue.as_view(), name="value_new"),
    path(f"{SERIES}wert/entfernen/", indices.delete_value, name="value_delete"),
    path("indizes/destatis/", indices.LinkUsual.as_view(), name="series_usual"),
    path("indizes/abrufen/", indices.fetch_now, name="series_fetch"),
    path("indizes/hochladen/", indices.UploadIndex.as_view(), name="index_upload"),
    path("indizes/hochladen/<uuid:upload>/", indices.PickSeries.as_view(), name="index_pick"),
    path("indizes/umsatzsteuer/", settings.EditVatRate.as_view(), name="vat_rate"),
    path("indizes/umsatzsteuer/<int:pk>/", settings.EditVatRate.as_view(), name="vat_rate"),
    path("einstellungen/netz/", settings.EditNetwork.as_view(), name="network"),
    path("einstellungen/wetter/", remote.UploadWeather.as_view(), name="weather"),
    path(f"{NETWORK}verluste/<int:year>/", remote.adopt_losses, name="network_losses"),
    path(NETWORK, settings.EditNetwork.as_view(), name="network"),
    path(f"{NETWORK}jahr/", settings.EditNetworkYear.as_view(), name="network_year"),
    path(f"{NETWORK}jahr/<int:year>/", settings.EditNetworkYear.as_view(), name="network_year"),
)

publishing = open_to(
    Audience.PUBLISHING, path(f"{SHEET}veroeffentlichen/", sheets.publish, name="sheet_publish")
)

administration = open_to(
    Audience.ADMIN,
    path("einstellungen/versorger/", settings.EditSupplier.as_view(), name="supplier"),
    path("einstellungen/rechtstexte/", settings.EditLegalTexts.as_view(), name="legal_texts"),
    path("einstellungen/team/", settings.InviteStaff.as_view(), name="member_invite"),
    path("einstellungen/team/<int:pk>/", settings.EditMember.as_view(), name="member"),
    path("einstellungen/schluessel/", settings.create_token, name="token_new"),
    path(
        "einstellungen/schluessel/<int:pk>/widerrufen/", settings.revoke_token, name="token_revoke"
    ),
)

urlpatterns = reading + billing + putting_right + prices + publishing + administration + bank
