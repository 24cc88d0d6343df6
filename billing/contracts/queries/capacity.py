"""Whether a customer may change the contracted capacity, and from when."""

from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.contracts.queries.facts import ContractFacts
from billing.engine.calendar import CapacityNotice, capacity_notice
from billing.models import Capacity
from common.core.errors import Refusal
from common.core.text import show_date, show_number


def notice_for(facts: ContractFacts, kw: Decimal, today: date) -> CapacityNotice:
    """Work out from when, and on what terms, the customer can have this capacity."""
    contract = facts.contract
    capacities = list(contract.capacities.all())
    if any(capacity.state == Capacity.State.REQUESTED for capacity in capacities):
        way_out = _("You can withdraw it under Service.")
        raise Refusal(
            f"{_('We are still looking at your last request.')} {way_out}", code="request_pending"
        )
    if not facts.capacity_kw.values:
        # A figure for days that have passed decides a bill, so staff look at it first.
        return CapacityNotice(contract.start, granted=contract.start >= today, needs_proof=False)
    if facts.capacity_kw.starts[-1] > max(today, contract.start):
        cause = _("A change from {day} is agreed already. You can ask for another after that day.")
        raise Refusal(
            cause.format(day=show_date(facts.capacity_kw.starts[-1])), code="change_pending"
        )
    current_kw = facts.capacity_kw.values[-1]
    if kw == current_kw:
        raise Refusal(
            _("You have {kw} kW already.").format(kw=show_number(kw)),
            code="capacity_unchanged",
            field="kw",
        )
    asked = (
        c.start for c in capacities if c.asked_by_customer and c.state == Capacity.State.AGREED
    )
    notice = capacity_notice(current_kw, kw, today=today, last_change=max(asked, default=None))
    facts.require_running(notice.start)
    return notice
