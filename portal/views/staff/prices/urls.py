"""The routes of the staff pages for prices."""

from django.urls import path

from portal.accounts.access import open_to
from portal.accounts.roles import Audience
from portal.views.staff.prices import corrections, index_uploads, indices, sheets, tariffs

INDEX_FILE = "indizes/hochladen/<uuid:upload>/"
TARIFF = "tarife/<int:pk>/"
SHEET = "tarife/preisblatt/<int:pk>/"
SERIES = "indizes/<int:pk>/"

reading = open_to(
    Audience.STAFF,
    path("tarife/", tariffs.overview, name="tariffs"),
    path(TARIFF, tariffs.tariff, name="tariff"),
    path(f"{TARIFF}tarif.yaml", tariffs.export, name="tariff_export"),
    path(f"{TARIFF}fehlende-werte/", sheets.missing_values, name="sheet_missing"),
    path(SHEET, sheets.sheet, name="sheet"),
    path("indizes/", indices.overview, name="indices"),
    path(SERIES, indices.series, name="series"),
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
    path("indizes/hochladen/", index_uploads.UploadIndex.as_view(), name="index_upload"),
    path("indizes/vorlage.csv", index_uploads.template, name="index_template"),
    path(INDEX_FILE, index_uploads.PickSeries.as_view(), name="index_pick"),
    path(f"{INDEX_FILE}spalten/", index_uploads.AssignIndexColumns.as_view(), name="index_columns"),
)
publishing = open_to(
    Audience.PUBLISHING,
    path(f"{SHEET}veroeffentlichen/", sheets.publish, name="sheet_publish"),
    path(f"{SHEET}zurueckziehen/", corrections.WithdrawSheet.as_view(), name="sheet_withdraw"),
)
billing = open_to(
    Audience.BILLING,
    path(f"{TARIFF}alle-korrigieren/", corrections.CorrectAll.as_view(), name="correct_all"),
)
urlpatterns = reading + prices + publishing + billing
