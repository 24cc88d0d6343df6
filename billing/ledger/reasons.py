"""Tells staff why a portion of an open item is left out of a run."""

from django.utils.translation import gettext as _

from billing.ledger.states import Portion, State
from billing.models import Pause
from common import formats


def reason_for(portion: Portion) -> str:
    """Why a portion is neither collected, refunded nor dunned. Empty for one that is due."""
    if portion.order:
        text = _("It is with the bank, in the file for {day}.")
        return text.format(day=formats.day(portion.order.run.day))
    if portion.cause in Pause.Cause.values:
        return _("Paused: {cause}.").format(cause=Pause.Cause(portion.cause).label)
    reasons = {
        "unassigned": _("Money that had paid it waits to be assigned again."),
        "objection": _("The customer has objected, and waits for your answer."),
        "plan_requested": _("The customer has asked to pay in parts, and waits for your answer."),
        "unsent": _("The invoice has not gone out yet. Look at the print file."),
        "before_portal": _("It fell due before the portal. The next invoice settles it."),
        "unannounced": _("It has not been announced."),
        "notice_unsent": _("Its notice has not gone out yet. Look at the print file."),
        State.AWAITING_CORRECTION: _("Its invoice is cancelled, and not replaced yet."),
        State.IN_PLAN: _("It is under a payment plan, whose parts the customer transfers."),
    }
    return reasons.get(portion.cause or portion.state, "")
