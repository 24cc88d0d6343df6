"""The Django app `billing`."""

from django.apps import AppConfig
from django.db.models.signals import post_migrate


class BillingConfig(AppConfig):
    """The app's configuration, which connects the topics that react to those below them."""

    name = "billing"

    def ready(self) -> None:
        from billing.bank.operations.responses import respond_to_typed_return
        from billing.bank.operations.undoing import follow_undone_payments
        from billing.books.operations.recording import record_accounts
        from billing.correspondence.operations.delivery import note_mail_sent, use_current_address
        from billing.correspondence.operations.letters import print_instead
        from billing.correspondence.operations.notices import announce_sheet
        from billing.ledger.operations.payments import payment_returned, payments_undone
        from billing.ledger.operations.posting import accounts_changed
        from billing.reports.operations.upgrade import finish_upgrade
        from billing.restoring.old_post import hold_old_mail
        from common.mail import addressing, mail_failed, mail_sent
        from tariffs.operations.sheets import sheet_published
        from tariffs.operations.withdrawals import sheet_withdrawn

        sheet_published.connect(announce_sheet)
        sheet_withdrawn.connect(announce_sheet)
        mail_sent.connect(note_mail_sent)
        mail_failed.connect(print_instead)
        addressing.connect(hold_old_mail)
        addressing.connect(use_current_address)
        accounts_changed.connect(record_accounts)
        payments_undone.connect(follow_undone_payments)
        payment_returned.connect(respond_to_typed_return)
        post_migrate.connect(finish_upgrade, sender=self)
