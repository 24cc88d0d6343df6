"""Finds the contracts and customers whose data need no longer be kept (GDPR Art. 17, AO § 147)."""

from datetime import date

from django.db.models import Exists, OuterRef, QuerySet

from billing.models import Contract, Customer, Entry, Invoice, Letter, OpenItem
from common.models import Supplier


def kept_from(today: date) -> date:
    """The first day of the retention period. Whatever happened since must still be kept."""
    years = Supplier.objects.values_list("retention_years", flat=True).first()
    return date(today.year - years, 1, 1) if years else date.min


def erasable(today: date) -> QuerySet[Contract]:
    """Contracts with nothing open, and with no supply, booking or letter that must be kept."""
    first, own = kept_from(today), OuterRef("pk")
    return Contract.objects.filter(
        ~Exists(OpenItem.objects.filter(contract=own)),
        ~Exists(Entry.objects.filter(contract=own, day__gte=first)),
        ~Exists(Invoice.objects.filter(contract=own, issued_on__gte=first)),
        ~Exists(Letter.objects.filter(contract=own, day__gte=first)),
        end__lt=first,
    )


def former_customers(today: date) -> QuerySet[Customer]:
    """The customers whose contracts have all ended or are void."""
    contracts = Contract.objects.filter(customer=OuterRef("pk"))
    supplied = contracts.filter(voided=False).exclude(end__lt=today)
    return Customer.objects.filter(Exists(contracts), ~Exists(supplied))
