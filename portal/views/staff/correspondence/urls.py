"""The routes of the staff pages for correspondence."""

from django.urls import path

from portal.accounts.access import open_to
from portal.accounts.roles import Audience
from portal.views.staff.correspondence import concerns, customers, printing, reminders

reading = open_to(
    Audience.STAFF,
    path("vertraege/anliegen/", concerns.overview, name="concerns"),
    path("vertraege/zugaenge/", customers.access, name="access"),
    path("bank/mahnungen/", reminders.preview, name="reminders"),
    path("bank/schreiben/", reminders.letters, name="letters"),
    path("bank/schreiben/<int:pk>.pdf", reminders.letter_file, name="letter_file"),
    path("rechnungen/druck/", printing.printing, name="printing"),
    path("rechnungen/druck/<int:pk>.pdf", printing.print_file, name="print_file"),
)
billing = open_to(
    Audience.BILLING,
    path("vertraege/zugaenge/einladen/", customers.invite_all, name="invite_all"),
    path("vertraege/anliegen/<int:pk>/", concerns.Answer.as_view(), name="concern"),
    path("vertraege/brief/", customers.WriteCircular.as_view(), name="circular"),
    path("bank/mahnungen/senden/", reminders.send, name="reminders_send"),
    path("rechnungen/druck/erstellen/", printing.order_print_file, name="print_order"),
)
urlpatterns = reading + billing
