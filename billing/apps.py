from django.apps import AppConfig


class BillingConfig(AppConfig):
    name = "billing"

    def ready(self) -> None:
        from billing.operations.delivery import note_mail_sent
        from billing.operations.notices import announce_sheet
        from common.mail import mail_sent
        from tariffs.operations.sheets import sheet_published

        sheet_published.connect(announce_sheet)
        mail_sent.connect(note_mail_sent)
