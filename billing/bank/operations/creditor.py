"""Taking back the news of a changed creditor when the orders that carried it are withdrawn."""

from itertools import groupby, takewhile

from billing.models import BankOrder, Mandate

WITHDRAWN = BankOrder.State.WITHDRAWN


def restore_creditors(mandate_ids: set[int]) -> None:
    """Put mandates whose orders were withdrawn back to the creditor that their banks still know.

    Changes are undone from the latest backwards, up to one that an order has really told.
    """
    for field in ("creditor_name", "creditor_id"):
        telling = BankOrder.objects.exclude(**{f"former_{field}": ""})
        history = telling.filter(mandate__in=telling.filter(state=WITHDRAWN).values("mandate"))
        for mandate_id, orders in groupby(
            history.order_by("mandate", "-pk"), lambda order: order.mandate_id
        ):
            if mandate_id in mandate_ids and (untold := _untold(list(orders))):
                known = getattr(untold[-1], f"former_{field}")
                Mandate.objects.filter(pk=mandate_id).update(**{field: known})


def _untold(latest_first: list[BankOrder]) -> list[BankOrder]:
    """A mandate's orders since the last run in which one of them was not withdrawn."""
    sent_runs = {order.run_id for order in latest_first if order.state != WITHDRAWN}
    return list(takewhile(lambda order: order.run_id not in sent_runs, latest_first))
