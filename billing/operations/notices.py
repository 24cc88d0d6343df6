"""Mails that go out unasked: new prices, missing readings and monthly consumption."""

from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.db.models import CharField, Exists, OuterRef, Subquery, Value
from django.db.models.functions import Cast, Coalesce, Concat

from billing.models import Contract, Customer, TariffChange
from billing.queries.facts import CHUNK, Facts, with_facts
from billing.queries.outlook import meters_to_read, monthly_use
from billing.queries.previews import contracts_on
from tariffs.models import PriceSheet
from tariffs.presentation import price_list
from tariffs.queries import book_as_published, vat_rates
from tariffs.support import jobs
from tariffs.support.mail import queue_mail
from tariffs.support.models import Mail

ANNOUNCE, DAILY = "billing.announce_prices", "billing.daily_notices"
SECOND_REMINDER = timedelta(days=14)
LAST_REMINDER = timedelta(days=60)


def announce_sheet(*, sheet: PriceSheet, **_signal: Any) -> None:
    jobs.schedule(ANNOUNCE, sheet.pk)


def announce_prices(*, sheet_id: int) -> bool:
    """Tell the next chunk of customers. Returns whether more are left."""
    sheet, prefix = PriceSheet.objects.get(pk=sheet_id), f"sheet:{sheet_id}:"
    running = contracts_on([sheet.tariff]).exclude(end__lt=sheet.start)
    left = TariffChange.objects.filter(contract=OuterRef("pk"), start__lte=sheet.start)
    current = Coalesce(Subquery(left.order_by("-start").values("tariff")[:1]), "tariff")
    running = running.alias(current=current).filter(current=sheet.tariff_id)
    told = Mail.objects.filter(key=Concat(Value(prefix), Cast(OuterRef("pk"), CharField())))
    customers = Customer.objects.filter(~Exists(told), pk__in=running.values("customer"))
    chunk = list(customers.exclude(email="")[:CHUNK])
    prices = price_list(book_as_published(sheet), sheet.start, vat_rates())
    for customer in chunk:
        queue_mail(
            key=f"{prefix}{customer.pk}",
            to=customer.email,
            template="mail/prices.txt",
            context={"customer": customer, "sheet": sheet, "prices": prices},
        )
    return len(chunk) == CHUNK


@transaction.atomic
def send_daily_notices(*, after_id: int, today: date) -> None:
    """Go through one chunk of contracts and schedule the next. No mail goes out twice."""
    contracts = Contract.objects.filter(pk__gt=after_id).exclude(customer__email="")
    chunk = with_facts(contracts.exclude(end__lt=today - LAST_REMINDER).order_by("pk")[:CHUNK])
    for facts in chunk:
        _remind(facts, today)
        _inform(facts, today)
    if len(chunk) == CHUNK:
        jobs.schedule(DAILY, chunk[-1].contract.pk, queue=jobs.BULK)


def _remind(facts: Facts, today: date) -> None:
    contract, found = facts.contract, meters_to_read(facts, today)
    if found is None:
        return
    period, meters = found[0], [meter for meter in found[1] if not meter.remote]
    if meters and period.end <= today <= period.end + LAST_REMINDER:
        attempt = 2 if today >= period.end + SECOND_REMINDER else 1
        queue_mail(
            key=f"reminder:{contract.pk}:{period.end}:{attempt}",
            to=contract.customer.email,
            template="mail/reminder.txt",
            context={
                "customer": contract.customer,
                "contract": contract,
                "meters": meters,
                "period": period,
            },
        )


def _inform(facts: Facts, today: date) -> None:
    """FFVAV § 4 (4): monthly, where meters are read remotely."""
    contract = facts.contract
    if not any(meter.remote for meter in facts.meters_in_place):
        return
    *_earlier, before, last = monthly_use(facts, today)
    if last.kwh is not None:
        queue_mail(
            key=f"monthly:{contract.pk}:{last.month:%Y-%m}",
            to=contract.customer.email,
            template="mail/monthly.txt",
            context={
                "customer": contract.customer,
                "contract": contract,
                "last": last,
                "before": before,
            },
        )
