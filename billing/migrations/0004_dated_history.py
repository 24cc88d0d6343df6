"""Fills in what release 1.0 did not record, so that its invoices recalculate to themselves."""

from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.apps.registry import Apps
from django.db import migrations
from django.db.models import Count, F, Q
from django.utils import timezone

MEASURES = {"flat": "flats", "area_m2": "area_m2", "delivery_point": "delivery_points"}
DAY, ZERO = timedelta(days=1), Decimal(0)
Json = dict[str, Any]
Bounds = tuple[Decimal, Decimal | None]


def mark_stored_rows(apps: Apps, schema_editor: object) -> None:
    def rows(model: str) -> Any:
        return apps.get_model("billing", model).objects

    rows("BilledPeriod").update(every_reading=True)
    rows("InstalmentPlan").update(entered_at=None)
    rows("Reading").filter(source="staff", day=F("meter__removed_on")).update(at_handover=True)
    public = rows("Contract").filter(Q(category="commercial") | ~Q(leitweg_id=""))
    rows("Customer").filter(pk__in=public.values("customer")).update(is_business=True)
    sent = rows("Delivery").filter(Q(mail__sent_at__isnull=False) | Q(print_file__isnull=False))
    facts = sent.values_list("pk", "invoice__due_on", "mail__sent_at", "print_file__created_at")
    for pk, due_on, sent_at, printed_at in facts.iterator():
        # Two weeks after receipt, and a letter takes four days.
        earliest = timezone.localdate(sent_at or printed_at) + timedelta(14 if sent_at else 18)
        rows("Delivery").filter(pk=pk).update(due_on=max(due_on, earliest))


def mark_daily_readings(apps: Apps, schema_editor: object) -> None:
    """Those between two others, unless an invoice opens or closes on them."""
    Reading = apps.get_model("billing", "Reading")
    Meter = apps.get_model("billing", "Meter")
    sent = Reading.objects.filter(state="valid", source__in=("remote", "import"))
    for meter in Meter.objects.filter(
        pk__in=sent.filter(source="remote").values("meter")
    ).iterator():
        last = sent.filter(meter=meter, source="remote").latest("day")
        days = {"heard_on": last.day, "still_since": last.day, "silent_from": last.day + 40 * DAY}
        apps.get_model("billing", "MeterSignal").objects.create(
            meter=meter, value=last.value, **days
        )
    many = sent.values("meter").annotate(count=Count("pk")).filter(count__gt=60).order_by()
    for meter in Meter.objects.filter(pk__in=many.values("meter")).iterator():
        plain = sent.filter(meter=meter, doubt="", rolled_over=False)
        ids = dict(plain.values_list("day", "pk"))
        claims = meter.contract.claims.values_list("start", "end")
        billed = {day for start, end in claims for day in (start - DAY, end)}
        between = [
            pk
            for day, pk in ids.items()
            if {day - DAY, day + DAY} <= ids.keys() and day not in billed
        ]
        Reading.objects.filter(pk__in=between).update(routine=True)


def recover_sizes(apps: Apps, schema_editor: object) -> None:
    """Flats, area and the like were overwritten. What they were is on the invoices."""
    EarlierSize = apps.get_model("billing", "EarlierSize")
    claims = apps.get_model("billing", "BilledPeriod").objects.select_related("invoice", "contract")
    contract_id = None
    later: dict[tuple[Any, str], Any] = {}
    for claim in claims.order_by("contract", "-start").iterator(200):
        contract, bill = claim.contract, claim.invoice.snapshot["bill"]
        if contract.pk != contract_id:
            contract_id, later = contract.pk, {}
        for meter, name, bounds in _billed_sizes(claim, bill):
            size = later.setdefault((meter, name), getattr(meter or contract, name))
            above, up_to = bounds
            if size is None or size <= above or (up_to is not None and size > up_to):
                later[meter, name] = value = above + 1 if up_to is None else up_to
                EarlierSize.objects.create(
                    contract=contract, meter=meter, name=name, before=claim.end + DAY, value=value
                )


def _billed_sizes(claim: Any, bill: Json) -> Iterator[tuple[Any, str, Bounds]]:
    """Each size that the bill depends on, as (above, up to)."""
    for measure, name in MEASURES.items():
        if bounds := _narrowest(list(_bounds(bill, measure))):
            yield None, name, bounds
    meters = claim.contract.meters.filter(opened_on__lt=claim.end).exclude(
        removed_on__lt=claim.start
    )
    for per, is_water in (("heat_meter", False), ("warm_water_meter", True)):
        tiers = [line.get("tier") for line in bill["lines"] if line["per"] == per]
        found = {_range(tier) for tier in tiers if tier and tier["by"] == "meter_size"}
        if len(found) == 1:
            alike = (meter for meter in meters if (meter.unit == "m3") == is_water)
            yield from ((meter, "size_qp", next(iter(found))) for meter in alike)


def _bounds(bill: Json, measure: str) -> Iterator[Bounds]:
    components = {p["price"]["component"]["key"]: p["price"]["component"] for p in bill["prices"]}
    for key, component in components.items():
        lines = [line for line in bill["lines"] if line["component"] == key]
        if not lines:
            continue
        top = max(lines, key=lambda line: _range(line.get("tier"))[0])
        tier, minimum = top.get("tier"), Decimal(component.get("minimum") or 0)
        if top["per"] == measure:
            is_zoned = tier and component["tiers"]["mode"] == "zones"
            size = _decimal(top["quantity"]) + (_range(tier)[0] if is_zoned else 0)
            yield (ZERO, size) if size <= minimum else (size - Decimal("0.000001"), size)
        elif tier and tier["by"] == measure:
            above, up_to = _range(tier)
            yield ZERO if component["per"] == measure and minimum > above else above, up_to


def _narrowest(bounds: list[Bounds]) -> Bounds | None:
    if not bounds:
        return None
    tops = [up_to for _above, up_to in bounds if up_to is not None]
    return (max(above for above, _up_to in bounds), min(tops, default=None))


def _range(tier: Json | None) -> Bounds:
    if not tier:
        return ZERO, None
    return Decimal(tier["above"]), tier["up_to"] and Decimal(tier["up_to"])


def _decimal(fraction: str) -> Decimal:
    number = Fraction(fraction)
    return Decimal(number.numerator) / number.denominator


class Migration(migrations.Migration):
    dependencies = [("billing", "0003_ledger_and_evidence")]

    operations = [
        migrations.RunPython(mark_stored_rows, migrations.RunPython.noop),
        migrations.RunPython(mark_daily_readings, migrations.RunPython.noop),
        migrations.RunPython(recover_sizes, migrations.RunPython.noop),
    ]
