"""Tells staff why a portion of an open item is left out of a run."""

from django.utils.translation import gettext as _

from billing.models import BankOrder, OpenItem, Pause
from common import formats


def reason_for(cause: str, order: BankOrder | None) -> str:
    """The sentence for a portion's cause or state, or for the order that holds it."""
    if order:
        text = _("It is with the bank, in the file for {day}.")
        return text.format(day=formats.day(order.run.day))
    if cause in Pause.Cause.values:
        return _("Paused: {cause}.").format(cause=Pause.Cause(cause).label)
    reasons = {
        "unassigned": _("Money that had paid it waits to be assigned again."),
        "objection": _("The customer has objected, and waits for your answer."),
        "plan_requested": _("The customer has asked to pay in parts, and waits for your answer."),
        "unsent": _("The invoice has not gone out yet. Look at the print file."),
        "before_portal": _("It fell due before the portal. The next invoice settles it."),
        "unannounced": _("It has not been announced."),
        "notice_unsent": _("Its notice has not gone out yet. Look at the print file."),
        OpenItem.State.AWAITING_CORRECTION: _("Its invoice is cancelled, and not replaced yet."),
        OpenItem.State.IN_PLAN: _(
            "It is under a payment plan, whose parts the customer transfers."
        ),
    }
    return reasons.get(cause, "")
