"""The Django app `billing`."""

from django.apps import AppConfig


class BillingConfig(AppConfig):
    """The app's configuration, which connects its receivers for price sheets and mails."""

    name = "billing"

    def ready(self) -> None:
        from billing.correspondence.operations.delivery import note_mail_sent, use_current_address
        from billing.correspondence.operations.letters import print_instead
        from billing.correspondence.operations.notices import announce_sheet
        from common.mail import addressing, mail_failed, mail_sent
        from tariffs.operations.sheets import sheet_published

        sheet_published.connect(announce_sheet)
        mail_sent.connect(note_mail_sent)
        mail_failed.connect(print_instead)
        addressing.connect(use_current_address)
