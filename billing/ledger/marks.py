"""All that bears on an account's claims without being an entry of its ledger."""

from dataclasses import dataclass, field
from datetime import date

from billing.models import Announcement, BankOrder, Concern, Mandate, Pause


@dataclass
class Marks:
    """One contract's orders, pauses, requests and notices. Each names a debt by its key."""

    orders: list[BankOrder] = field(default_factory=list)
    """The pending and the returned orders, each with its run."""
    waiting_payments: set[int] = field(default_factory=set)
    """The ids of undone payments whose money waits in a bank entry to be assigned again."""
    pauses: list[Pause] = field(default_factory=list)
    concerns: list[Concern] = field(default_factory=list)
    """The unanswered objections and requests for a plan, and the agreed plans."""
    mandate: Mandate | None = None
    """The mandate that has not ended, if the supplier collects at all."""
    announcements: list[Announcement] = field(default_factory=list)
    letters_due_on: dict[int, date] = field(default_factory=dict)
    """For each dispatched letter about an instalment, the first day on which it can fall due."""
