"""Comparing an invoice, or the forecast, with the bill before it."""

from fractions import Fraction

from billing.content import InvoiceContent
from billing.engine.bill import Bill
from billing.engine.differences import Difference, explain_difference
from billing.engine.information import Information
from billing.models import Invoice
from common.core.periods import DAY


def invoice_before(contract_id: int, bill: Bill) -> Invoice | None:
    """The contract's standing invoice that ends on the day before the bill begins."""
    standing = Invoice.objects.standing().defer(None).filter(contract=contract_id)
    return standing.filter(end=bill.period.start - DAY).first()


def difference_to(before: Invoice, bill: Bill, information: Information | None) -> Difference:
    """Split the difference between a bill and an earlier invoice into its causes."""
    return explain_difference(before.content.bill, bill, _colder(before.content, information))


def difference_of(invoice: Invoice) -> Difference | None:
    """How an invoice differs from the one before. None for a first one or a cancellation.

    If it was compared with an invoice when it was issued, that one is used again.
    """
    content = invoice.content
    before = invoice_before(invoice.contract_id, content.bill)
    if content.comparison:
        before = Invoice.objects.defer(None).filter(number=content.comparison.number).first()
    if before is None or content.kind == "cancellation":
        return None
    return difference_to(before, content.bill, content.information)


def _colder(before: InvoiceContent, information: Information | None) -> Fraction | None:
    """How much colder the period was than the one before, as the ratio of their climate factors.

    A climate factor scales a period to usual weather, so a cold one has a low factor.
    """
    if information is None:
        return None
    previous = information.previous
    if not (previous and previous.period == before.bill.period and previous.climate_factor):
        # Factors of different sources do not compare.
        old = before.information
        previous = old.current if old and old.weather_source == information.weather_source else None
    then, now = previous.climate_factor if previous else None, information.current.climate_factor
    return Fraction(then) / Fraction(now) if then and now else None
