from django.apps import AppConfig


class BillingConfig(AppConfig):
    name = "billing"

    def ready(self) -> None:
        from billing.operations.notices import announce_sheet
        from tariffs.operations.sheets import sheet_published

        sheet_published.connect(announce_sheet)
