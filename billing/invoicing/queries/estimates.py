"""The billed estimates that a real reading has disproved since."""

from django.db.models import F, OuterRef, Subquery

from billing.metering.queries.facts import MeterFacts
from billing.models import Contract, Reading


def disproved_estimates() -> dict[int, int]:
    """The id of each such estimate, with the id of the invoice that rests on it."""
    valid = Reading.objects.filter(state=Reading.State.VALID)
    real = valid.exclude(source=Reading.Source.ESTIMATE)
    later = real.filter(meter__lookup=OuterRef("meter__lookup"), day__gt=OuterRef("day"))
    estimates = valid.filter(routine=False, source=Reading.Source.ESTIMATE).annotate(
        following=Subquery(later.order_by("day").values("value")[:1]),
        contract_id=F("meter__contract"),
    )
    # Values are stored as text, so they are compared here. The facts then allow for rollovers.
    rows = estimates.order_by().values_list("contract_id", "value", "following")
    suspects = {pk for pk, value, following in rows if following is not None and following < value}
    return {
        estimate.pk: billed.invoice_id
        for facts in MeterFacts.in_chunks(Contract.objects.filter(pk__in=suspects))
        for meter in facts.meters
        for estimate in facts.contradicted_estimates(meter)
        if (billed := facts.billed_with(meter, estimate.day))
    }
