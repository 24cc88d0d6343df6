"""Reading a bank statement in. What is known already adds nothing."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.bank.operations.matching import Matcher, match_all
from billing.bank.operations.totals import RUN_ID
from billing.bank.queries.statements import gaps
from billing.books.operations.recording import record_bank_entries
from billing.engine.repeats import Known, is_doubtful
from billing.formats.statements import read_statements
from billing.formats.statements.values import Statement, Transaction
from billing.ledger.operations.posting import BATCH
from billing.models import BankEntry, BankSettings, BankStatement
from common import audit, formats
from common.audit import Actor
from common.core.chunks import chunks
from common.core.columns import Mapping
from common.core.errors import Refusal
from common.letterhead import require_supplier
from common.progress import Progress

State = BankEntry.State
SAMPLE_ROWS = 100
TEXTS = ("iban", "name", "purpose", "text", "end_to_end", "mandate", "batch", "reason")


@dataclass
class Outcome:
    """What the import of a statement has done, in counts and notes.

    `entries`, `created` and `unchanged` count a batch once, `matched` and `review` its parts.
    """

    entries: int = 0
    cents: int = 0
    created: int = 0
    unchanged: int = 0
    matched: int = 0
    review: int = 0
    aside: int = 0
    notes: list[str] = field(default_factory=list)
    sample: list[Transaction] = field(default_factory=list)
    """The first entries, as they were understood."""

    @property
    def summary(self) -> str:
        text = _(
            "Entries: {entries}, with {amount} in all. Known already: {unchanged}. "
            "Booked: {matched}. Set aside: {aside}. To be assigned: {review}."
        )
        return text.format(
            entries=self.entries,
            amount=formats.euro(self.cents),
            unchanged=self.unchanged,
            matched=self.matched,
            aside=self.aside,
            review=self.review,
        )


@transaction.atomic
def import_statement(
    *,
    content: bytes,
    name: str,
    today: date,
    actor: Actor,
    mapping: Mapping | None = None,
    dry_run: bool = False,
    progress: Progress | None = None,
) -> Outcome:
    """Read a file of bank statements, store its new entries, and book those that are certain.

    With `dry_run`, all is rolled back and only the outcome remains.
    """
    statements, outcome = read_statements(content, name, mapping), Outcome()
    outcome.notes = list(_notes(statements, dry_run=dry_run))
    BankSettings.locked()
    matcher = Matcher(today, actor)
    for sequence in _sequences(statements):
        lines = [line for statement in sequence for line in statement.entries]
        stored = {
            id(line): record for s in sequence if (record := _record(s)) for line in s.entries
        }
        new = list(_new_entries(lines, stored, outcome, today))
        match_all(matcher, new, progress)
        outcome.sample += lines[: SAMPLE_ROWS - len(outcome.sample)]
        outcome.entries += len(lines)
        outcome.cents += sum(line.cents for line in lines)
        outcome.matched += sum(entry.state in (State.BOOKED, State.BATCH) for entry in new)
        outcome.review += sum(entry.state == State.REVIEW for entry in new)
        outcome.aside += sum(entry.state == State.ASIDE for entry in new)
    outcome.unchanged = outcome.entries - outcome.created
    outcome.notes += gaps()
    text = gettext_lazy("Statement {name} read, new entries: {count}")
    audit.record(actor, BankSettings.current(), text, name=name, count=outcome.created)
    transaction.set_rollback(dry_run)
    return outcome


def _notes(statements: list[Statement], *, dry_run: bool) -> Iterator[str]:
    own = require_supplier().iban
    if foreign := next((statement for statement in statements if not statement.is_of(own)), None):
        cause = _("This is a statement of the account {account}, and yours is {own}.")
        cause = cause.format(account=foreign.account[:42], own=own)
        if not dry_run:
            raise Refusal(cause, _("Nothing was imported."), code="other_bank_account")
        yield cause
    for statement in statements:
        if statement.difference_cents:
            text = _("{name}: its entries and its balances differ by {amount}.")
            yield text.format(
                name=statement.member, amount=formats.euro(statement.difference_cents)
            )
    if pending := sum(statement.pending for statement in statements):
        yield _("Entries that are not booked yet were left out: {count}.").format(count=pending)


def _sequences(statements: list[Statement]) -> Iterator[list[Statement]]:
    """Group the statements that follow each other.

    Such statements repeat nothing, so equal entries in them are all real.
    """
    sequence: list[Statement] = []
    for statement in statements:
        if sequence and not _continues(sequence[-1], statement):
            yield sequence
            sequence = []
        sequence.append(statement)
    yield sequence


def _continues(last: Statement, following: Statement) -> bool:
    if None in (last.closing_cents, following.opening_cents):
        return last.member == following.member
    return last.closing_cents == following.opening_cents != last.opening_cents


def _record(statement: Statement) -> BankStatement | None:
    days = [line.day for line in statement.entries] + list(filter(None, [statement.closed_on]))
    if not days:
        return None
    return BankStatement.objects.get_or_create(
        first_day=min(days),
        last_day=max(days),
        opening_cents=statement.opening_cents,
        closing_cents=statement.closing_cents,
        defaults={"name": statement.member[-255:]},
    )[0]


def _new_entries(
    lines: Sequence[Transaction], records: dict[int, BankStatement], outcome: Outcome, today: date
) -> Iterator[BankEntry]:
    """Yield an unsaved bank entry for each line, or detail of a batch, that is not known yet.

    One format lists a batch's details, and another only its total, or only the details.
    """
    days = [line.day for line in lines] or [date.min]
    stored: list[Any] = list(BankEntry.objects.filter(day__range=(min(days), max(days))))
    totals = [
        replace(line, iban="", end_to_end="", name="") if line.parts else line for line in lines
    ]
    inside = _inside_a_total(stored, totals)
    known = Known(entry for entry in stored if entry.pk not in inside)
    details = Known(entry for entry in stored if entry.pk in inside)
    for line, twin in zip(lines, known.take(totals), strict=True):
        record = records[id(line)]
        if line.parts and twin and (twin.iban and twin.state != State.BATCH):
            twin = None  # Someone's payment of the same amount.
        if not line.parts:
            new = [] if twin and not is_doubtful(line, twin) else [_entry(line, record, twin)]
        elif twin and (twin.state in (State.BOOKED, State.ASIDE) or twin.booked_parts.exists()):
            new = []
        else:
            # A statement that has listed the total has not listed its details too.
            others = None if twin and twin.state == State.REVIEW else known
            total = twin or _entry(line, record)
            new = _new_details(line, total, [details, *filter(None, [others])])
            record_bank_entries([total.pk], today)
        outcome.created += bool(new)
        yield from new


def _inside_a_total(stored: Sequence[BankEntry], lines: Sequence[Transaction]) -> set[int]:
    """The ids of the known entries that are details of a total among these lines.

    No other line can be one of them, however much alike it is.
    """
    batches: dict[tuple[date, int | str], list[BankEntry]] = defaultdict(list)
    for entry in stored:
        run_id = entry.end_to_end.upper().rpartition("-")[0]
        if batch := entry.part_of_id or (RUN_ID.fullmatch(run_id) and run_id):
            batches[entry.day, batch].append(entry)
    totals = {(line.day, line.cents) for line in lines if not line.iban}
    return {
        entry.pk
        for (day, _batch), entries in batches.items()
        if (day, sum(entry.cents for entry in entries)) in totals
        for entry in entries
    }


def _new_details(
    line: Transaction, total: BankEntry, sources: Sequence[Known[Any]]
) -> list[BankEntry]:
    """Store a batch's total, and return its details that none of the sources knows, unsaved."""
    total.state, total.doubt = State.BATCH, ""
    total.save()
    parts = list(line.parts)
    for known in sources:
        twins = known.take(parts)
        for ids in chunks([twin.pk for twin in twins if twin and not twin.part_of_id], BATCH):
            BankEntry.objects.filter(pk__in=ids).update(part_of=total)
        parts = [part for part, twin in zip(parts, twins, strict=True) if twin is None]
    new = [_entry(part, total.statement) for part in parts]
    for entry in new:
        entry.part_of = total
    return new


def _entry(line: Transaction, record: BankStatement, twin: BankEntry | None = None) -> BankEntry:
    entry = BankEntry(statement=record, day=line.day, cents=line.cents)
    for name in TEXTS:
        longest = getattr(BankEntry._meta.get_field(name), "max_length", None)
        setattr(entry, name, getattr(line, name).replace("\x00", "")[:longest])
    entry.is_return, entry.is_reversal = line.is_return, line.is_reversal
    entry.original_cents = line.original_cents
    if twin:
        with audit.site_language():
            entry.doubt = _("It may repeat the entry of {name} on that day.").format(name=twin.name)
    return entry
