"""The routes of the staff pages for settings, the team and the installation's health."""

from django.urls import path

from portal.accounts.access import open_to
from portal.accounts.roles import Audience
from portal.views.staff.system import restore, settings, status

NETWORK = "einstellungen/netz/<int:pk>/"

reading = open_to(
    Audience.STAFF,
    path("einstellungen/", settings.overview, name="settings"),
    path("einstellungen/status/", status.overview, name="status"),
    path("einstellungen/protokoll/", status.audit_log, name="audit_log"),
)
billing = open_to(
    Audience.BILLING,
    path("einstellungen/post/test/", status.test_mail, name="mail_test"),
    path("einstellungen/post/<int:pk>/wiederholen/", status.retry_mail, name="mail_retry"),
    path("einstellungen/post/<int:pk>/verwerfen/", status.drop_mail, name="mail_drop"),
    path("einstellungen/status/wiederholen/", status.retry_jobs, name="retry"),
    path("einstellungen/status/wiederholen/<int:pk>/", status.retry_jobs, name="retry"),
)
prices = open_to(
    Audience.PRICES,
    path("indizes/umsatzsteuer/", settings.EditVatRate.as_view(), name="vat_rate"),
    path("indizes/umsatzsteuer/<int:pk>/", settings.EditVatRate.as_view(), name="vat_rate"),
    path("einstellungen/netz/", settings.EditNetwork.as_view(), name="network"),
    path(NETWORK, settings.EditNetwork.as_view(), name="network"),
    path(f"{NETWORK}jahr/", settings.EditNetworkYear.as_view(), name="network_year"),
    path(f"{NETWORK}jahr/<int:year>/", settings.EditNetworkYear.as_view(), name="network_year"),
)
administration = open_to(
    Audience.ADMIN,
    path("einstellungen/versorger/", settings.EditSupplier.as_view(), name="supplier"),
    path("einstellungen/rechtstexte/", settings.EditLegalTexts.as_view(), name="legal_texts"),
    path("einstellungen/status/sichern/", status.back_up_now, name="back_up"),
    path("einstellungen/wiederherstellung/", restore.AfterRestore.as_view(), name="after_restore"),
    path("einstellungen/team/", settings.InviteStaff.as_view(), name="member_invite"),
    path("einstellungen/einladung/<int:pk>/", settings.revoke_invitation, name="invitation_revoke"),
    path("einstellungen/team/<int:pk>/", settings.EditMember.as_view(), name="member"),
    path("einstellungen/schluessel/", settings.create_token, name="token_new"),
    path(
        "einstellungen/schluessel/<int:pk>/widerrufen/", settings.revoke_token, name="token_revoke"
    ),
)
urlpatterns = reading + billing + prices + administration
