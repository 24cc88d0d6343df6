"""Taking a network's measured losses into the figures that it publishes."""

from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from billing.reports.queries.networks import balance_of
from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from common.core.numbers import shortest
from tariffs.models import Network, NetworkYear


@transaction.atomic
def adopt_losses(*, network: Network, year: int, actor: Actor) -> None:
    """Store a year's heat fed in, less the heat sold, as the network's published losses."""
    loss_kwh = balance_of(network, year).loss_kwh
    if loss_kwh is None or loss_kwh < 0:
        raise Refusal(
            _("The losses of {year} cannot be worked out yet.").format(year=year),
            code="losses_unknown",
        )
    figures = network.years.filter(year=year).first() or NetworkYear(network=network, year=year)
    figures.network_loss_mwh = shortest(Decimal(loss_kwh) / 1000, 1)
    audit.save_audited(figures, actor=actor)
