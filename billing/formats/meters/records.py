"""M-Bus data records, as libmbus and Elvaco list them."""

from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from billing.formats.meters.samples import JOULES, Telegram, fault_of, moment_of, number_of


class Record(NamedTuple):
    """An instantaneous value of the meter itself: no tariff register, no subunit, no maximum."""

    quantity: str
    storage: int
    value: object
    unit: str = ""
    factor: Decimal = Decimal(1)

    @property
    def number(self) -> Decimal | None:
        stated = number_of(self.value)
        return None if stated is None else number_of(stated * self.factor)


def telegram_of(
    meter: str, taken: datetime | date | None, records: Iterable[Record], status: object = None
) -> Telegram:
    """Build a telegram from a meter's records.

    Where a quantity comes twice, the second is cooling or backward flow.
    """
    first: dict[tuple[str, int], Record] = {}
    for record in records:
        first.setdefault((record.quantity, record.storage), record)

    def number(quantity: str) -> Decimal | None:
        return first[quantity, 0].number if (quantity, 0) in first else None

    def moment(storage: int) -> datetime | date | None:
        stated = first.get(("time", storage))
        # A meter's clock is local, though libmbus writes a Z after it.
        return moment_of(str(stated.value).removesuffix("Z")) if stated else None

    energies = {
        storage: (value, record.unit)
        for (quantity, storage), record in first.items()
        if quantity == "energy" and record.unit in JOULES and (value := record.number) is not None
    }
    flags = first.get(("fault", 0))
    return Telegram(
        meter=meter,
        taken=taken or moment(0),
        energy=energies.pop(0, None),
        volume_m3=number("volume"),
        flow_c=number("flow"),
        return_c=number("return"),
        fault=fault_of(status, flags and flags.value),
        stored=[(moment(storage), *energy) for storage, energy in energies.items()],
    )
