"""The routes of the staff pages for metering."""

from django.urls import path

from portal.accounts.access import open_to
from portal.accounts.roles import Audience
from portal.views import photos
from portal.views.staff.metering import corrections, meters, remote, rounds, vacancies

CONTRACT = "vertraege/<int:pk>/"
METER = "vertraege/zaehler/<int:pk>/"
READING = "vertraege/stand/<int:pk>/"

reading = open_to(
    Audience.STAFF,
    path("vertraege/pruefliste/", meters.review_queue, name="readings"),
    path("vertraege/eichung/", meters.recalibration, name="recalibration"),
    path("vertraege/fernablesung/", meters.read_by_hand, name="read_by_hand"),
    path("vertraege/wartende-werte/", remote.waiting, name="waiting"),
    path("vertraege/wartende-werte/einzeln/", remote.waiting_values, name="waiting_values"),
    path("vertraege/stoerungen/", remote.trouble, name="trouble"),
    path(f"{METER}staende/", remote.readings, name="meter_readings"),
    path("vertraege/leerstand/", vacancies.overview, name="vacancies"),
    path(f"{READING}foto.jpg", photos.for_staff, name="photo"),
    path("vertraege/ablesung/", rounds.overview, name="round"),
)
billing = open_to(
    Audience.BILLING,
    path(f"{CONTRACT}zaehler/", meters.AddMeter.as_view(), name="meter_new"),
    path(METER, meters.EditMeter.as_view(), name="meter_edit"),
    path(f"{METER}stand/", meters.EnterReading.as_view(), name="reading_new"),
    path(f"{METER}wechsel/", meters.ExchangeMeter.as_view(), name="meter_exchange"),
    path(f"{METER}ausbau/", meters.RemoveMeter.as_view(), name="meter_remove"),
    path(f"{METER}leerstand/", vacancies.BillOwner.as_view(), name="vacancy_bill"),
    path(f"{METER}leerstand/verzicht/", vacancies.waive, name="vacancy_waive"),
    path(f"{READING}annehmen/", meters.accept, name="reading_accept"),
    path(f"{READING}verwerfen/", meters.reject, name="reading_reject"),
    path("vertraege/wartende-werte/pruefen/", remote.retry, name="waiting_retry"),
    path("vertraege/wartende-werte/verwerfen/", remote.drop, name="waiting_drop"),
    path("vertraege/ablesung/anfordern/", rounds.ask, name="round_ask"),
    path("vertraege/ablesung/speichern/", rounds.save, name="round_save"),
    path(f"{METER}pruefen/", rounds.check, name="round_check"),
    path(f"{METER}ausbau/korrektur/", corrections.CorrectRemoval.as_view(), name="removal_correct"),
    path(f"{METER}kein-ausbau/", corrections.UndoRemoval.as_view(), name="removal_undo"),
    path(f"{METER}einbau/", corrections.CorrectInstallation.as_view(), name="installation_correct"),
    path(f"{METER}entfernen/", corrections.DiscardMeter.as_view(), name="meter_discard"),
    path(READING, corrections.CorrectReading.as_view(), name="reading_correct"),
    path(f"{READING}gelten-lassen/", corrections.CountReading.as_view(), name="reading_count"),
    path(f"{READING}streichen/", corrections.DropReading.as_view(), name="reading_drop"),
)
prices = open_to(
    Audience.PRICES,
    path("einstellungen/wetter/", remote.UploadWeather.as_view(), name="weather"),
)
urlpatterns = reading + billing + prices
