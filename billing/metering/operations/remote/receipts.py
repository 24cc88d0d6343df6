"""A meter's value on its way in, and the answer that its sender gets."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from billing.formats.meters.samples import Sample
from billing.models import Meter, Reading


@dataclass(frozen=True)
class Receipt:
    """What became of a value, as its sender is told."""

    status: Literal["created", "review", "unchanged", "refused"]
    reason: str = ""


CREATED, UNCHANGED = Receipt("created"), Receipt("unchanged")


@dataclass(slots=True)
class Arrival:
    """A sample on its way in."""

    sample: Sample
    day: date
    value: Decimal = Decimal(0)
    """The sample's value in its meter's unit."""
    meter: Meter | None = None
    receipt: Receipt = UNCHANGED
    error: Exception | None = None
    waits: bool = False
    is_new: bool = False
    note: str = ""

    def refuse(self, error: Exception) -> None:
        """Mark the value as refused, and so as one that waits."""
        self.receipt, self.error, self.waits = Receipt("refused", str(error)), error, True

    def details(self) -> tuple[int | None, int | None, int | None, int | None, str]:
        """The time, temperatures, volume and fault to store, in the order of `DETAILS`."""
        sample = self.sample
        volume = (
            sample.volume_m3
            if sample.volume_m3 is not None and 0 <= sample.volume_m3 < 10**12
            else None
        )
        return (
            sample.from_midnight,
            None if sample.flow_c is None else round(sample.flow_c * 100),
            None if sample.return_c is None else round(sample.return_c * 100),
            None if volume is None else round(volume * 1000),
            sample.fault,
        )

    def reading(self, meter: Meter) -> Reading:
        """Build the unsaved reading for this value."""
        details = dict(zip(DETAILS, self.details(), strict=True))
        origin = {"source": self.sample.source, "rolled_over": self.sample.rolled_over}
        return Reading(meter=meter, day=self.day, value=self.value, **origin, **details)


DETAILS = ("from_midnight", "flow_centi_c", "return_centi_c", "volume_litres", "fault")
