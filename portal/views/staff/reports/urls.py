"""The routes of the staff pages for reports."""

from django.urls import path

from portal.accounts.access import open_to
from portal.accounts.roles import Audience
from portal.views.staff.reports import home, networks

NETWORK = "einstellungen/netz/<int:pk>/"

reading = open_to(
    Audience.STAFF,
    path("", home.home, name="home"),
    path(f"{NETWORK}bilanz/", networks.network_year, name="network_balance"),
    path(f"{NETWORK}bilanz/<int:year>/", networks.network_year, name="network_balance"),
)
prices = open_to(
    Audience.PRICES,
    path(f"{NETWORK}verluste/<int:year>/", networks.adopt_losses, name="network_losses"),
)
urlpatterns = prices + reading
