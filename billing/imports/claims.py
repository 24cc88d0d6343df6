"""Notices when two rows of a list of contracts claim one meter for the same days."""

from dataclasses import dataclass
from datetime import date

from billing.contracts.operations.contracts import NewContract
from billing.metering.queries.placements import meter_lookup


@dataclass(frozen=True, slots=True)
class _Claim:
    row: int
    meter: str
    contract: str
    first: date
    last: date

    def collides_with(self, other: "_Claim") -> bool:
        """Whether both mean one meter on one day.

        Without a contract number, a row is known by its meter, whatever zeros lead that.
        """
        is_same = self.meter == other.meter or not (self.contract and other.contract)
        return is_same and max(self.first, other.first) <= min(self.last, other.last)


class MeterClaims:
    """The meters that the rows of one file have named so far."""

    def __init__(self) -> None:
        self._claims: dict[str, list[_Claim]] = {}

    def add(self, row: int, new: NewContract, number: str, *, may_repeat: bool) -> int | None:
        """Note a row's meter, and return the earlier row that claims it too, if any.

        `may_repeat` lets the rows of one contract share it, as they do their warm-water meter.
        """
        contract = new.contract
        days = contract.first_billable_day, contract.end or date.max
        claim = _Claim(row, number.casefold(), contract.number, *days)
        earlier = self._claims.setdefault(meter_lookup(number), [])
        for other in filter(claim.collides_with, earlier):
            is_repeat = other.row != row and claim.contract and claim.contract == other.contract
            return None if may_repeat and is_repeat else other.row
        earlier.append(claim)
        return None
