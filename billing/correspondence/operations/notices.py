"""What goes out unasked: new prices, missing readings, consumption and warnings."""

import logging
from datetime import date, timedelta
from typing import Any

from django.db import Error, transaction
from django.db.models import CharField, Exists, OuterRef, QuerySet, Value
from django.db.models.functions import Cast, Concat
from django.utils import timezone
from django.utils.translation import gettext_lazy

from billing.contracts.queries.by_tariff import contracts_with
from billing.contracts.queries.facts import CHUNK
from billing.correspondence.operations.letters import tell, told
from billing.correspondence.operations.reading_cards import ask_for_readings
from billing.invoicing.queries.facts import BillFacts
from billing.metering.queries.consumption import jump, monthly_use
from billing.metering.queries.missing import meters_to_read
from billing.models import Circular, Contract, Letter
from billing.reports.queries.forecast import forecast_of
from common import audit, jobs
from common.audit import Actor
from common.core.periods import add_months
from common.letterhead import require_supplier
from common.models import Mail
from tariffs.models import PriceSheet
from tariffs.presentation import price_list
from tariffs.queries import book_as_published, vat_rates

logger = logging.getLogger(__name__)
Kind = Letter.Kind
ANNOUNCE, DAILY = "billing.announce_prices", "billing.daily_notices"
CIRCULAR = "billing.send_circular"
SECOND_REMINDER = timedelta(days=14)
LAST_REMINDER = timedelta(days=60)
LEAST_SHORTFALL_CENTS = 10_000


def announce_sheet(*, sheet: PriceSheet, **_signal: Any) -> None:
    """Schedule the job that tells customers of a published or withdrawn price sheet."""
    jobs.schedule(ANNOUNCE, sheet.pk)


def announce_prices(*, sheet_id: int) -> bool:
    """Tell the next chunk of customers of a sheet's prices. Returns whether more are left."""
    sheet = PriceSheet.objects.get(pk=sheet_id)
    prefix, template = f"sheet:{sheet_id}:", "mail/prices.txt"
    if hasattr(sheet, "withdrawal"):
        prefix, template = f"withdrawn:{sheet_id}:", "mail/prices_withdrawn.txt"
    running = contracts_with(sheet.tariff, sheet.start).exclude(end__lt=sheet.start)
    key = Concat(Value(prefix), Cast(OuterRef("customer"), CharField()))
    untold = (~Exists(model.objects.filter(key=key)) for model in (Letter, Mail))
    chunk = list(running.filter(*untold).select_related("customer").order_by("pk")[:CHUNK])
    prices = price_list(book_as_published(sheet), sheet.start, vat_rates())
    for contract in chunk:
        tell(
            contract,
            key=f"{prefix}{contract.customer_id}",
            kind=Kind.PRICES,
            template=template,
            context={"sheet": sheet, "prices": prices},
            today=timezone.localdate(),
        )
    return len(chunk) == CHUNK


@transaction.atomic
def write_circular(*, circular: Circular, contracts: QuerySet[Contract], actor: Actor) -> int:
    """Save a circular and schedule its sending. Returns how many customers get it.

    A customer with several of the contracts gets it once.
    """
    require_supplier()
    circular.waiting = list(dict(contracts.order_by("-pk").values_list("customer", "pk")).values())
    circular.save()
    text = gettext_lazy("Letter “{title}” written to customers: {count}")
    audit.record(actor, circular, text, title=circular, count=len(circular.waiting))
    jobs.schedule(CIRCULAR, circular.pk, queue=jobs.BULK)
    return len(circular.waiting)


@transaction.atomic
def send_circular(*, circular_id: int, today: date) -> bool:
    """Send a circular to the next chunk of its contracts. Returns whether more are left."""
    circular = Circular.objects.select_for_update().get(pk=circular_id)
    chunk, circular.waiting = circular.waiting[-CHUNK:], circular.waiting[:-CHUNK]
    for contract in Contract.objects.filter(pk__in=chunk).select_related("customer").order_by("pk"):
        tell(
            contract,
            key=f"circular:{circular.pk}:{contract.pk}",
            kind=Kind.MESSAGE,
            template="mail/circular.txt",
            context={"title": circular.title, "text": circular.text.replace("\r\n", "\n")},
            today=today,
            by_post=circular.by_post,
        )
    circular.save(update_fields=["waiting"])
    return bool(circular.waiting)


@transaction.atomic
def send_daily_notices(*, after_id: int, today: date) -> None:
    """Send the notices of one chunk of contracts and schedule the next. Nothing goes out twice."""
    contracts = Contract.objects.filter(pk__gt=after_id).exclude(voided=True)
    chunk = BillFacts.load(contracts.exclude(end__lt=today - LAST_REMINDER).order_by("pk")[:CHUNK])
    month = add_months(today.replace(day=1), -1)
    keys = [_monthly_key(facts.contract, month) for facts in chunk]
    informed = told(keys)
    for facts, key in zip(chunk, keys, strict=True):
        try:
            _remind(facts, today)
            _warn(facts, today)
            if key not in informed:
                _inform(facts, today)
        except Error:
            raise
        except Exception:
            # One bad contract must not keep the mail from all those after it.
            logger.exception("The notices of contract %s failed.", facts.contract.pk)
    if len(chunk) == CHUNK:
        jobs.schedule(DAILY, chunk[-1].contract.pk, queue=jobs.BULK)


def _remind(facts: BillFacts, today: date) -> None:
    contract, unread = facts.contract, meters_to_read(facts, today)
    if unread is None:
        return
    period, meters = unread[0], [meter for meter in unread[1] if not meter.remote]
    if meters and period.end <= today <= period.end + LAST_REMINDER:
        attempt = 2 if today >= period.end + SECOND_REMINDER else 1
        ask_for_readings(contract, meters, day=period.end, attempt=attempt, today=today)


def _warn(facts: BillFacts, today: date) -> None:
    """Warn the customers who have asked for it of a jump in consumption or of a shortfall.

    A jump is reported once a month at most, and a shortfall once a year.
    """
    contract, customer = facts.contract, facts.contract.customer

    def send(name: str, occasion: object, **context: object) -> None:
        key, template = f"{name}:{contract.pk}:{occasion}", f"mail/{name}.txt"
        tell(contract, key=key, kind=Kind.MONTHLY, template=template, context=context, today=today)

    remote = [meter for meter in facts.meters_in_place if meter.remote and meter.kind == "heat"]
    if customer.warn_of_jump and remote and (rise := jump(facts, remote, today)):
        week, kwh, usual = rise
        send("jump", f"{week.end:%Y-%m}", week=week, kwh=kwh, usual=usual)
    ahead = forecast_of(facts, today, facts.rates(), 1) if customer.warn_of_shortfall else None
    if ahead and ahead.balance_cents >= max(LEAST_SHORTFALL_CENTS, ahead.bill.gross_cents // 10):
        send("shortfall", ahead.bill.period.end, forecast=ahead)


def _monthly_key(contract: Contract, month: date) -> str:
    return f"monthly:{contract.pk}:{month:%Y-%m}"


def _inform(facts: BillFacts, today: date) -> None:
    """Tell a customer last month's consumption at remotely read meters (FFVAV § 4 (4))."""
    contract = facts.contract
    by_hand = [meter for meter in facts.meters_in_place if not meter.remote]
    if by_hand == facts.meters_in_place:
        return
    counted = [meter for meter in facts.meters if meter not in by_hand]
    *_earlier, before, last = monthly_use(facts, today, counted)
    if last.kwh is not None:
        tell(
            contract,
            key=_monthly_key(contract, last.month),
            kind=Kind.MONTHLY,
            template="mail/monthly.txt",
            context={"last": last, "before": before, "by_hand": by_hand},
            today=today,
        )
