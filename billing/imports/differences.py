"""Where a list differs from the portal, and which of that staff have chosen to apply."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

from common.core.errors import Refusal

Part = Literal["customer", "details", "beginning", "meter", "term"]


class NotApplied(Refusal):
    """Chosen differences cannot be applied, so nothing of the file was imported."""


@dataclass(frozen=True)
class Difference:
    """One field in which a row differs from the portal."""

    row: int
    contract_id: int
    contract: str
    """The contract's number and its customer's name."""
    column: str
    part: Part
    name: str
    """The field's name within its part."""
    value: Any
    """The row's value, as it would be stored."""
    stored: str
    given: str
    meter_id: int | None = None

    @property
    def key(self) -> str:
        return f"{self.row}:{self.column}"


@dataclass(frozen=True)
class Choice:
    """The differences that staff want applied: all, whole columns or single ones."""

    everything: bool = False
    columns: list[str] = field(default_factory=list)
    keys: list[str] = field(default_factory=list)
    since: str = ""
    """The ISO day from which terms and sizes change. If empty, the latest figure is put right."""
    seen: str = ""
    """The `digest_of` the differences that staff have looked at, if they have."""
    reissue_for: str = ""
    """The `digest` of the choice for which staff have agreed to have invoices corrected."""

    def takes(self, difference: Difference) -> bool:
        return self.everything or difference.column in self.columns or difference.key in self.keys

    @property
    def digest(self) -> str:
        chosen = (self.everything, sorted(self.columns), sorted(self.keys), self.since, self.seen)
        return hashlib.sha256(repr(chosen).encode()).hexdigest()


def digest_of(differences: Iterable[Difference]) -> str:
    """A hash that changes whenever one of the differences does."""
    shown = [(d.key, d.contract_id, d.stored, d.given) for d in differences]
    return hashlib.sha256(repr(shown).encode()).hexdigest()
