"""What is possible but unlikely. Each doubt needs a confirmation of its own."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from common.core.errors import Refusal


@dataclass(frozen=True)
class Doubt:
    key: str
    """Holds the figures in question, so that a confirmation covers no others."""
    text: str
    grave: bool = False
    """Confirmed by its key alone, and never by a plain yes."""


class UnusualReading(Refusal):
    """Possible, but it needs a confirmation."""

    doubts: Sequence[Doubt] = ()
    """All that the action raised, whether confirmed or not."""


@dataclass
class Confirmations:
    given: bool | Collection[str]
    doubts: list[Doubt] = field(default_factory=list)

    def covers(self, doubt: Doubt) -> bool:
        if isinstance(self.given, bool):
            return self.given and not doubt.grave
        return doubt.key in self.given


Confirmed = bool | Collection[str] | Confirmations


@contextmanager
def confirming(confirmed: Confirmed) -> Iterator[Confirmations]:
    """Collect an action's doubts and refuse at its end, so that all are asked at once."""
    if isinstance(confirmed, Confirmations):
        yield confirmed
        return
    asked = Confirmations(confirmed)
    yield asked
    if unconfirmed := [doubt.text for doubt in asked.doubts if not asked.covers(doubt)]:
        refusal = UnusualReading(*unconfirmed)
        refusal.doubts = asked.doubts
        raise refusal
