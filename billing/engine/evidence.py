"""Which of two readings for one day counts."""

from dataclasses import dataclass
from datetime import timedelta

RANKS = {"estimate": 0, "customer": 1, "staff": 2, "import": 2, "remote": 3, "stored": 4}
DECIDED = 5
LATE = timedelta(days=45)
"""The age beyond which a customer's reading waits for staff."""


@dataclass(frozen=True)
class Evidence:
    """A reading's source and whether staff have ruled that it counts, which give it its rank."""

    source: str
    decided: bool = False

    @property
    def rank(self) -> int:
        return DECIDED if self.decided else RANKS[self.source]

    @property
    def is_from_staff(self) -> bool:
        return self.decided or self.source in ("staff", "estimate")

    def displaces(self, other: "Evidence", *, guarded: bool) -> bool:
        """Whether this reading counts in place of another for the same day.

        `guarded` is a handover, an exchange or a billed day, which staff alone change. Among
        equals, a person corrects what was typed before, but a file or a meter does not.
        """
        if guarded and not self.is_from_staff:
            return False
        if self.rank == other.rank:
            return self.is_from_staff or self.source == "customer"
        return self.rank > other.rank
