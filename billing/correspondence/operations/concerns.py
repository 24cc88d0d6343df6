"""What customers ask of the supplier, and its answer. Each step is confirmed to them."""

from datetime import date, timedelta
from zlib import crc32

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.queries.locks import lock_contracts
from billing.correspondence.operations.letters import tell
from billing.documents.letters import own_account
from billing.engine.payment_plans import schedule
from billing.ledger.operations.pauses import pause
from billing.ledger.operations.posting import relist
from billing.ledger.queries.paying import to_pay_off
from billing.ledger.standing import Open
from billing.models import Announcement, Concern, Contract, Letter, Pause
from common import audit, jobs
from common.audit import Actor
from common.core.errors import Refusal
from common.formats import day, euro
from common.letterhead import Letterhead

Kind, State = Concern.Kind, Concern.State
MOST_OPEN = 5
PLAN_GRACE = timedelta(days=14)


@transaction.atomic
def raise_concern(*, concern: Concern, today: date, actor: Actor) -> Concern:
    """Store a customer's concern and confirm it. One that repeats an open one returns that."""
    [contract] = lock_contracts([concern.contract_id])
    same = {name: getattr(concern, name) for name in ("kind", "invoice", "text", "summary")}
    if sent_before := contract.concerns.filter(state=State.OPEN, **same).first():
        return sent_before
    waiting = list(contract.concerns.filter(state=State.OPEN).values_list("kind", flat=True))
    if len(waiting) >= MOST_OPEN or (
        concern.kind in waiting and concern.kind in (Kind.MOVE, Kind.PLAN)
    ):
        raise Refusal(_("We are still looking at your last request."), code="concern_pending")
    if concern.kind == Kind.PLAN:
        concern.details["keys"] = _keys_of(_require_debts(contract, today))
    concern.asked_on = today
    concern.save()
    relist([contract.pk])
    _record(concern, today, actor)
    return concern


@transaction.atomic
def close_concern(*, concern: Concern, state: str, answer: str, today: date, actor: Actor) -> None:
    """Give a concern its new state and its answer. With the state `open`, staff only write back."""
    [contract] = lock_contracts([concern.contract_id])
    concern.refresh_from_db()
    if not concern.is_open:
        raise Refusal(_("This request has been decided already."), code="already_decided")
    if concern.kind == Kind.PLAN and state == State.AGREED:
        answer = f"{answer}\n\n{_agree_plan(contract, concern, today, actor)}"
    concern.state, concern.answered_on = state, today
    concern.answer = answer.replace("\r\n", "\n").strip()
    concern.save()
    relist([contract.pk])
    _record(concern, today, actor)


def _record(concern: Concern, today: date, actor: Actor) -> None:
    kind, state = Kind(concern.kind).label, State(concern.state).label
    audit.record(actor, concern.contract, gettext_lazy("{kind}: {state}"), kind=kind, state=state)
    if concern.state != State.WITHDRAWN:
        tell(
            concern.contract,
            key=f"concern:{concern.pk}:{concern.state}:{crc32(concern.answer.encode())}",
            kind=Letter.Kind.MESSAGE,
            template="mail/concern.txt",
            context={"concern": concern},
            today=today,
            queue=jobs.URGENT,
        )


def _require_debts(contract: Contract, today: date) -> list[Open]:
    if owed := to_pay_off(contract, today):
        return owed
    raise Refusal(_("Nothing is open that could be paid in parts."), code="nothing_open")


def _keys_of(owed: list[Open]) -> list[str]:
    return list(dict.fromkeys(item.key for item in owed))


@audit.site_language()
def _agree_plan(contract: Contract, concern: Concern, today: date, actor: Actor) -> str:
    """Divide what is owed into monthly parts, and return the text that lists them.

    The plan's claims are not collected until its last part is overdue, and then announced anew.
    """
    owed = _require_debts(contract, today)
    parts = schedule(sum(item.cents for item in owed), concern.details["months"], today)
    concern.details["keys"] = keys = _keys_of(owed)
    concern.details["parts"] = [(due_on.isoformat(), cents) for due_on, cents in parts]
    until = parts[-1][0] + PLAN_GRACE
    for key in keys:
        pause(contract=contract, cause=Pause.Cause.PLAN, key=key, until=until, actor=actor)
    Announcement.objects.filter(mandate__contract=contract, key__in=keys).delete()
    opening = (
        f"Bitte überweisen Sie diese Raten auf das Konto {own_account(Letterhead.current())} "
        f"mit dem Verwendungszweck {contract}. Ihre laufenden Abschläge kommen hinzu."
    )
    return "\n".join([opening, *(f"{day(due_on)}: {euro(cents)}" for due_on, cents in parts)])
