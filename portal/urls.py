from django.urls import include, path
from django.views.i18n import set_language

from portal.accounts.access import open_to
from portal.accounts.roles import Audience
from portal.views import (
    activation,
    api,
    card,
    consumption,
    customer,
    invoices,
    mandate,
    prices,
    self_service,
    site,
)

CONTRACT = "vertrag/<int:pk>/"

urlpatterns = [
    *open_to(
        Audience.PUBLIC,
        path("", site.home, name="home"),
        path("healthz", site.health, name="health"),
        path("farbe.css", site.theme, name="theme"),
        path("logo.png", site.logo, name="logo"),
        path("sprache/", set_language, name="set_language"),
        path("preise/", prices.overview, name="prices"),
        path("preise.json", prices.feed, name="prices_json"),
        path("preise/<slug:name>/", prices.tariff, name="tariff"),
        path("preise/<slug:name>/rechner/", prices.calculator, name="calculator"),
        path("preise/<slug:name>/<int:pk>/", prices.sheet, name="sheet"),
        path("preise/<slug:name>/<int:pk>.pdf", prices.sheet_pdf, name="sheet_pdf"),
        path("impressum/", site.legal_text, {"field": "imprint"}, name="imprint"),
        path("datenschutz/", site.legal_text, {"field": "privacy_notice"}, name="privacy"),
        path(
            "barrierefreiheit/",
            site.legal_text,
            {"field": "accessibility_statement"},
            name="accessibility",
        ),
        path("bedingungen/", site.legal_text, {"field": "supply_terms"}, name="terms"),
    ),
    *open_to(
        Audience.SELF_GUARDED,
        path("zugang/", activation.Activate.as_view(), name="activate"),
        path("z/<slug:token>", card.ReportReading.as_view(), name="card"),
        path("konto/", include("allauth.urls")),
        path("api/readings", api.readings, name="api_readings"),
    ),
    *open_to(
        Audience.CUSTOMER,
        path(CONTRACT, customer.contract, name="contract"),
        path(f"{CONTRACT}verbrauch/", consumption.consumption, name="consumption"),
        path(f"{CONTRACT}konto/", customer.account, name="account"),
        path(f"{CONTRACT}lastschrift/", mandate.GiveMandate.as_view(), name="mandate"),
        path(f"{CONTRACT}lastschrift/widerrufen/", mandate.revoke, name="mandate_revoke"),
        path(f"{CONTRACT}mandat.pdf", mandate.paper_form, name="mandate_form"),
        path(f"{CONTRACT}preise/", customer.prices, name="own_prices"),
        path(f"{CONTRACT}zaehlerstand/", self_service.EnterReading.as_view(), name="reading"),
        path(f"{CONTRACT}leistung/", self_service.ChangeCapacity.as_view(), name="capacity"),
        path(f"{CONTRACT}abschlag/", self_service.ChangeInstalment.as_view(), name="instalment"),
        path(
            "zaehlerstand/<int:pk>/zurueckziehen/",
            self_service.withdraw_reading,
            name="withdraw_reading",
        ),
        path("rechnungen/", invoices.invoices, name="invoices"),
        path("rechnungen/<slug:number>/", invoices.invoice, name="invoice"),
        path("rechnungen/<slug:number>.<slug:kind>", invoices.invoice_file, name="invoice_file"),
        path("profil/", customer.profile, name="profile"),
        path("profil/<int:pk>/", customer.Contact.as_view(), name="contact"),
        path("profil/daten.json", customer.own_data, name="own_data"),
    ),
    path("verwaltung/", include("portal.views.staff.urls")),
]
