"""Mails that go out unasked: new prices, missing readings, consumption and warnings."""

import logging
from datetime import date, timedelta
from typing import Any

from django.db import Error, transaction
from django.db.models import CharField, Exists, OuterRef, Value
from django.db.models.functions import Cast, Concat

from billing.models import Contract, Customer
from billing.queries.consumption import jump
from billing.queries.facts import CHUNK, Facts, with_facts
from billing.queries.outlook import meters_to_read, monthly_use, outlook
from billing.queries.previews import contracts_with
from common import jobs
from common.core.periods import add_months
from common.mail import queue_mail
from common.models import Mail
from tariffs.models import PriceSheet
from tariffs.presentation import price_list
from tariffs.queries import book_as_published, vat_rates

logger = logging.getLogger(__name__)
ANNOUNCE, DAILY = "billing.announce_prices", "billing.daily_notices"
SECOND_REMINDER = timedelta(days=14)
LAST_REMINDER = timedelta(days=60)
LEAST_SHORTFALL_CENTS = 10_000


def announce_sheet(*, sheet: PriceSheet, **_signal: Any) -> None:
    jobs.schedule(ANNOUNCE, sheet.pk)


def announce_prices(*, sheet_id: int) -> bool:
    """Tell the next chunk of customers. Returns whether more are left."""
    sheet, prefix = PriceSheet.objects.get(pk=sheet_id), f"sheet:{sheet_id}:"
    running = contracts_with(sheet.tariff, sheet.start).exclude(end__lt=sheet.start)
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
    month = add_months(today.replace(day=1), -1)
    keys = [_monthly_key(facts.contract, month) for facts in chunk]
    told = set(Mail.objects.filter(key__in=keys).values_list("key", flat=True))
    for facts, key in zip(chunk, keys, strict=True):
        try:
            _remind(facts, today)
            _warn(facts, today)
            if key not in told:
                _inform(facts, today)
        except Error:
            raise
        except Exception:
            # One bad contract must not keep the mail from all those after it.
            logger.exception("The notices of contract %s failed.", facts.contract.pk)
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


def _warn(facts: Facts, today: date) -> None:
    """For those who have asked: of a jump once a month at most, of a shortfall once a year."""
    contract, customer = facts.contract, facts.contract.customer

    def send(name: str, occasion: object, **context: object) -> None:
        context |= {"customer": customer, "contract": contract}
        key = f"{name}:{contract.pk}:{occasion}"
        queue_mail(key=key, to=customer.email, template=f"mail/{name}.txt", context=context)

    remote = [meter for meter in facts.meters_in_place if meter.remote and meter.kind == "heat"]
    if customer.warn_of_jump and remote and (found := jump(facts, remote, today)):
        week, kwh, usual = found
        send("jump", f"{week.end:%Y-%m}", week=week, kwh=kwh, usual=usual)
    ahead = outlook(facts, today, facts.rates(), 1) if customer.warn_of_shortfall else None
    if ahead and ahead.balance_cents >= max(LEAST_SHORTFALL_CENTS, ahead.bill.gross_cents // 10):
        send("shortfall", ahead.bill.period.end, outlook=ahead)


def _monthly_key(contract: Contract, month: date) -> str:
    return f"monthly:{contract.pk}:{month:%Y-%m}"


def _inform(facts: Facts, today: date) -> None:
    """FFVAV § 4 (4): monthly, for the meters that are read remotely."""
    contract = facts.contract
    by_hand = [meter for meter in facts.meters_in_place if not meter.remote]
    if by_hand == facts.meters_in_place:
        return
    counted = [meter for meter in facts.meters if meter not in by_hand]
    *_earlier, before, last = monthly_use(facts, today, counted)
    if last.kwh is not None:
        queue_mail(
            key=_monthly_key(contract, last.month),
            to=contract.customer.email,
            template="mail/monthly.txt",
            context={
                "customer": contract.customer,
                "contract": contract,
                "last": last,
                "before": before,
                "by_hand": by_hand,
            },
        )
