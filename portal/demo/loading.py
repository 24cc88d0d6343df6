"""Loads the demo's parts in order."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from common.audit import site_language
from common.core.errors import Refusal
from common.models import Supplier
from portal.demo import accounts, bank, customers, prices, remote, supplier
from portal.models import User
from tariffs.models import Network


@transaction.atomic
def load_demo(*, today: date, minimal: bool = False) -> None:
    """Fill an empty installation with the demo. `minimal` stops after supplier and tariffs."""
    if Supplier.current() or Network.objects.exists() or User.objects.exists():
        raise Refusal(
            _("The demo needs an empty installation, and this one has data."),
            code="installation_not_empty",
        )
    with site_language():
        supplier.create_supplier()
        prices.publish_examples()
        prices.create_current_network(today)
        if not minimal:
            prices.publish_made_up_evl_prices()
            customers.create_example_customers()
            customers.create_current_customers(today)
            remote.play_remote_meters(today)
            bank.play_a_month(today)
            accounts.create_accounts()
