"""Reads the marks of many accounts in a fixed number of queries."""

from collections.abc import Sequence

from django.db.models import Q

from billing.engine.calendar import earliest_due_day
from billing.ledger.marks import Marks
from billing.models import (
    Announcement,
    BankOrder,
    BankSettings,
    Concern,
    Contract,
    Letter,
    Mandate,
    Pause,
    Payment,
)

BEARING = (BankOrder.State.PENDING, BankOrder.State.RETURNED)


def load_marks(contracts: Sequence[Contract], undone: Sequence[Payment]) -> dict[int, Marks]:
    """Each contract's marks by its id. `undone` are these contracts' undone payments."""
    marks = {contract.pk: Marks() for contract in contracts}
    own = Q(contract__in=list(marks))
    for order in BankOrder.objects.filter(own, state__in=BEARING).prefetch_related("run"):
        marks[order.contract_id].orders.append(order)
    for pause in Pause.objects.filter(own).order_by("pk"):
        marks[pause.contract_id].pauses.append(pause)
    unanswered = Q(state=Concern.State.OPEN, kind__in=(Concern.Kind.OBJECTION, Concern.Kind.PLAN))
    agreed = Q(state=Concern.State.AGREED, kind=Concern.Kind.PLAN)
    for concern in Concern.objects.filter(own, unanswered | agreed):
        marks[concern.contract_id].concerns.append(concern)
    if undone:
        for payment in Payment.everything.filter(pk__in=[p.pk for p in undone], part__waits=True):
            marks[payment.contract_id].waiting_payments.add(payment.pk)
    _add_mandates(marks)
    _add_letters(marks, contracts)
    return marks


def _add_mandates(marks: dict[int, Marks]) -> None:
    mandates = Mandate.objects.filter(contract__in=list(marks), revoked_on=None).in_bulk()
    if not (mandates and BankSettings.current().creditor_id):
        return
    for mandate in mandates.values():
        marks[mandate.contract_id].mandate = mandate
    for notice in Announcement.objects.filter(mandate__in=list(mandates)):
        marks[mandates[notice.mandate_id].contract_id].announcements.append(notice)


def _add_letters(marks: dict[int, Marks], contracts: Sequence[Contract]) -> None:
    ids = [plan.letter_id for c in contracts for plan in c.instalment_plans.all() if plan.letter_id]
    for letter in Letter.objects.filter(pk__in=ids).defer("snapshot") if ids else ():
        if letter.sent_on:
            due_on = earliest_due_day(letter.sent_on, by_post=letter.print_file_id is not None)
            marks[letter.contract_id].letters_due_on[letter.pk] = due_on
