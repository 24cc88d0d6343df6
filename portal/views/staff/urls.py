"""The routes under /verwaltung/."""

from django.urls import path

from portal.accounts.access import open_to
from portal.accounts.roles import Audience
from portal.views.staff import imports
from portal.views.staff.bank.urls import urlpatterns as bank
from portal.views.staff.books.urls import urlpatterns as books
from portal.views.staff.contracts.urls import urlpatterns as contracts
from portal.views.staff.correspondence.urls import urlpatterns as correspondence
from portal.views.staff.invoicing.urls import urlpatterns as invoicing
from portal.views.staff.ledger.urls import urlpatterns as ledger
from portal.views.staff.metering.urls import urlpatterns as metering
from portal.views.staff.prices.urls import urlpatterns as prices
from portal.views.staff.reports.urls import urlpatterns as reports
from portal.views.staff.system.urls import urlpatterns as system

app_name = "staff"


uploads = open_to(
    Audience.BILLING,
    path("import/<slug:kind>/vorlage.csv", imports.template, name="import_template"),
    path(
        "import/<slug:kind>/<uuid:upload>/spalten/",
        imports.AssignColumns.as_view(),
        name="import_columns",
    ),
    path("import/", imports.overview, name="imports"),
    path("import/<slug:kind>/", imports.UploadRows.as_view(), name="import"),
    path("import/<slug:kind>/<uuid:upload>/", imports.ImportRows.as_view(), name="import_preview"),
)
urlpatterns = [
    *reports,
    *contracts,
    *metering,
    # Before invoicing, which would take the word in rechnungen/offen/ for an invoice's number.
    *ledger,
    *correspondence,
    *invoicing,
    *bank,
    *books,
    *prices,
    *system,
    *uploads,
]
