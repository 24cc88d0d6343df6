"""The routes of the staff pages for reports."""

from django.urls import path

from portal.accounts.access import open_to
from portal.accounts.roles import Audience
from portal.views.staff.reports import home

reading = open_to(
    Audience.STAFF,
    path("", home.home, name="home"),
)
urlpatterns = reading
