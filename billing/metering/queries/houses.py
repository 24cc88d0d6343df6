"""The contracts that have supplied one house in turn, and the meters that it had on a day."""

from collections.abc import Iterable
from datetime import date

from django.db.models import Q

from billing.models import Contract, Meter


def house_contracts(contract_id: int) -> list[Contract]:
    """A contract with all those before and after it on the same meters, in the order of supply."""
    house = {contract.pk: contract for contract in Contract.objects.filter(pk=contract_id)}
    newest = list(house)
    while newest:
        own = list(Meter.objects.filter(contract__in=newest).select_related("contract"))
        alike = Meter.objects.filter(lookup__in={meter.lookup for meter in own})
        linked = {
            other.contract_id: other.contract
            for other in alike.exclude(contract__in=house).select_related("contract")
            if any(_is_same_place(meter, other) for meter in own)
        }
        house, newest = house | linked, list(linked)
    return sorted(house.values(), key=lambda contract: (contract.start, contract.pk))


def _is_same_place(meter: Meter, other: Meter) -> bool:
    earlier, later = sorted((meter, other), key=lambda row: row.contract.start)
    end = earlier.contract.end
    if end is None or end >= later.contract.start or not meter.is_same_device(other):
        return False
    same_address = earlier.contract.address_of("") == later.contract.address_of("")
    return same_address or end == earlier.removed_on == later.opened_on


def contract_after(contract: Contract) -> Contract | None:
    """The house's next contract, whether or not it stood empty in between."""
    return next((c for c in house_contracts(contract.pk) if c.start > contract.start), None)


def rows_of_device(meter: Meter) -> list[Meter]:
    """A meter's rows on all the contracts of its house, in order."""
    rows = Meter.objects.filter(
        lookup=meter.lookup, contract__in=house_contracts(meter.contract_id)
    )
    rows = rows.select_related("contract").order_by("opened_on", "contract__start", "pk")
    return [row for row in rows if row.is_same_device(meter)]


def placed_on(meter: Meter, day: date) -> Meter:
    """The row of the contract that had this meter on a day, or that had it last before that day."""
    if meter.opened_on < day <= (meter.removed_on or date.max):
        return meter
    return next((row for row in reversed(rows_of_device(meter)) if row.opened_on < day), meter)


def changed_while_empty(contract_id: int) -> list[Meter]:
    """The house's meters that were installed or removed on a day without a contract."""
    changed = Meter.objects.filter(Q(awaits_contract=True) | Q(later_removed_on__isnull=False))
    return list(changed.filter(contract__in=house_contracts(contract_id)))


def possible_at_handover(contract_id: int) -> list[Meter]:
    """One row for each meter that the house has had since a contract began, the contract's first.

    Which of them a handover needs depends on its day.
    """
    house = house_contracts(contract_id)
    start = next(contract.start for contract in house if contract.pk == contract_id)
    rows = Meter.objects.filter(contract__in=house)
    rows = rows.filter(Q(contract__start__gte=start) | Q(awaits_contract=True))
    devices: dict[tuple[str, str], Meter] = {}
    for row in sorted(rows, key=lambda row: row.contract_id != contract_id):
        known = devices.setdefault(row.device, row)
        if known.contract_id == row.contract_id:
            devices[row.device] = row
    return list(devices.values())


def time_in_house(meter: Meter) -> tuple[date, date | None]:
    """The day of a meter's first reading in its house, and the day on which it was taken out."""
    first, *_between, last = (rows := rows_of_device(meter))[:1] + rows
    if last.later_removed_on or last.awaits_contract or last.removed_on is None:
        return first.opened_on, last.later_removed_on
    replacing = last.contract.meters.filter(opened_on=last.removed_on).exclude(pk=last.pk)
    was_exchanged = last.opened_on < last.removed_on and any(m.kind == last.kind for m in replacing)
    is_out = was_exchanged or last.removed_on != last.contract.end
    return first.opened_on, last.removed_on if is_out else None


def in_house_after(meters: Iterable[Meter], day: date) -> list[Meter]:
    """The meters that are in their house once a day has ended."""
    times = ((meter, *time_in_house(meter)) for meter in meters)
    return [meter for meter, since, until in times if since <= day < (until or date.max)]
