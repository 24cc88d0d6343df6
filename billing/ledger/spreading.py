"""Offers an account's claims to the allocation rules, and books what those decide."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date

from billing.engine.allocation import AHEAD, OpenClaim, allocate, month_name
from billing.ledger.book import AccountBook, Item, Kind, Rule
from billing.ledger.schedule import coming_instalments
from billing.ledger.states import Portion, State, state_of
from billing.ledger.write_offs import recover, written_off
from billing.models import Payment


@dataclass(frozen=True)
class _Offer:
    """Something that money can go to. A coming instalment has no item yet."""

    claim: OpenClaim
    item: Item | None
    in_plan: bool = False


def spread_over_claims(
    book: AccountBook, money: Item, names: Collection[str], today: date, besides: Item | None
) -> None:
    """Allocate money that has come in. What the rules leave is a prepayment."""
    day = money.entry.day
    offers = [o for o in _offers(book, money, today) if besides is None or o.item is not besides]
    claims = [replace(offer.claim, key=key) for key, offer in enumerate(offers)]
    for share in allocate(-money.rest, day, claims, names=names):
        offer = offers[share.key]
        if offer.item and offer.claim.written_off:
            recover(book, money, offer.item, share.cents, today)
        elif offer.item:
            book.link(money, offer.item, Rule.PLAN if offer.in_plan else share.rule, share.cents)
        elif payment := money.payment:
            payment.meant_for = offer.claim.due_on
            payment.meant_cents = (payment.meant_cents or 0) + share.cents


def spread_over_credits(
    book: AccountBook, money: Item, credits: list[Item], names: Collection[str]
) -> None:
    """Allocate money that has gone out."""
    claims = [
        OpenClaim(key, -credit.rest, date.min, credit.entry.due_on, name_of(credit))
        for key, credit in enumerate(credits)
    ]
    for share in allocate(money.rest, money.entry.day, claims, names=names):
        book.link(money, credits[share.key], share.rule, share.cents)


def _offers(book: AccountBook, money: Item, today: date) -> Iterator[_Offer]:
    day = money.entry.day
    for portion in _payable(book, money, today):
        item, due_on = portion.item, portion.item.entry.due_on
        is_instalment, in_plan = item.kind == Kind.INSTALMENT, portion.state == State.IN_PLAN
        claim = OpenClaim(
            key=0,
            cents=min(portion.cents, book.free_cents(item)),
            arose_on=_arose_on(book, item, day),
            due_on=portion.due_on if in_plan else due_on,
            name=name_of(item),
            doubtful=is_instalment and due_on < book.account.known_from <= day,
            with_bank=portion.state == State.WITH_BANK,
            coming=is_instalment and day < due_on <= day + AHEAD,
            passed_over=_is_passed_over(portion, day),
        )
        yield _Offer(claim, item, in_plan)
    coming = [] if _is_set_off(money) else list(coming_instalments(book, day + AHEAD))
    for due_on, cents in coming[:1]:
        kept = sum(book.kept_cents(item) for item in book.items)
        claim = OpenClaim(0, max(0, cents + kept), due_on, due_on, month_name(due_on), coming=True)
        yield _Offer(claim, None)
    for item, cents in written_off(book).items():
        claim = OpenClaim(0, cents, date.min, item.entry.due_on, name_of(item), written_off=True)
        yield _Offer(claim, item)


def _payable(book: AccountBook, money: Item, today: date) -> list[Portion]:
    """The portions of claims that money may settle. A set-off leaves what is with the bank."""
    if not any(item.rest > 0 for item in book.items):
        return []
    portions = state_of(book, today).portions
    if _is_set_off(money):
        portions = [part for part in portions if part.state != State.WITH_BANK]
    payable = [part for part in portions if part.cents > 0 and book.free_cents(part.item) > 0]
    # To a payer, what is due of a claim and what has yet to be told of it are one amount.
    merged: dict[object, Portion] = {}
    for position, part in enumerate(payable):
        key = position if part.held else part.item
        first = merged.get(key)
        merged[key] = replace(first, portion_cents=first.cents + part.cents) if first else part
    return list(merged.values())


def _is_set_off(money: Item) -> bool:
    return money.payment is not None and money.payment.origin == Payment.Origin.SET_OFF


def _is_passed_over(portion: Portion, day: date) -> bool:
    is_part_ahead = portion.state == State.IN_PLAN and portion.due_on > day
    return is_part_ahead or portion.state in (State.DISPUTED, State.AWAITING_CORRECTION)


def _arose_on(book: AccountBook, claim: Item, paid_on: date) -> date:
    """The day from which a claim's debt counts as existing for a payment.

    An invoice would have deducted money of its period, had that been booked in time. And its debt
    is as old as the instalments and the cancelled invoices whose place it has taken. Once no bill
    is to come, money can have been meant for nothing else.
    """
    invoice = claim.invoice if claim.kind == Kind.INVOICE else None
    if invoice is None or claim.entry.day <= paid_on:
        return claim.entry.day
    if paid_on in invoice.period or book.is_closed:
        return paid_on
    earlier = (
        other
        for other in book.items
        if other.invoice and other.invoice.period.clip(invoice.start, invoice.end)
    )
    days = [claim.entry.day]
    for other in earlier:
        days += [other.entry.day] if other.kind == Kind.INVOICE else []
        days += (p.entry.due_on for p in other.partners if other.kind == Kind.SUPERSEDED)
    return min(days)


def name_of(item: Item) -> str:
    """What a purpose would call a claim: its month, or its invoice's number."""
    if item.kind == Kind.INSTALMENT:
        return month_name(item.entry.due_on)
    return item.invoice.number if item.invoice else ""


def settle_prepayments(book: AccountBook, today: date) -> None:
    """Let prepayments settle the claims that are due, or that existed when the money came.

    Once no bill is to come, nothing is left to keep them for, and they settle any claim.
    """
    prepaid = [i for i in book.items if i.rest < 0 and i.kind == Kind.MONEY and book.free_cents(i)]
    for money in sorted(prepaid, key=lambda item: item.entry.day):
        portions = [
            part for part in _payable(book, money, today) if not _is_passed_over(part, today)
        ]
        for portion in sorted(portions, key=lambda part: part.state == State.WITH_BANK):
            claim, rule = (
                portion.item,
                Rule.PLAN if portion.state == State.IN_PLAN else Rule.PREPAID,
            )
            existed = _arose_on(book, claim, money.entry.day) <= money.entry.day
            if claim.entry.due_on <= today or existed or book.is_closed:
                most = min(-book.free_cents(money), book.free_cents(claim), portion.cents)
                book.link(money, claim, rule, most)
