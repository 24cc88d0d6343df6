"""Lists of what remote meters have sent."""

from decimal import Decimal
from typing import Any

from django.shortcuts import resolve_url
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import Meter, WaitingValue
from common import formats
from common.core.periods import Period
from portal.lists.base import Listing
from portal.lists.columns import Column, Tag
from portal.lists.contracts import contract_columns


class WaitingList(Listing):
    """Meters whose values wait. Each row is a dict that sums up one meter's values."""

    title = _("Meter values that wait")
    searched = ("number",)
    actions = "staff/metering/actions/waiting.html"
    columns = (
        Column(
            _("Meter"),
            lambda row: row["meter"] or "?",
            "code",
            url=lambda row: reverse("staff:waiting_values", query={"zaehler": row["lookup"]}),
        ),
        Column(_("Values"), lambda row: row["count"], "number"),
        Column(_("Period"), lambda row: Period(row["first"], row["last"]), "code"),
        Column(_("Reason"), lambda row: row["reason"]),
    )

    def prepare(self, rows: list[Any]) -> list[Any]:
        lookups = [row["lookup"] for row in rows]
        latest = WaitingValue.objects.filter(
            lookup__in=lookups, day__in={row["last"] for row in rows}
        )
        reasons = dict(latest.order_by("day").values_list("lookup", "reason"))
        placed = Meter.objects.filter(lookup__in=lookups).order_by("opened_on")
        contracts = dict(placed.values_list("lookup", "contract"))
        return [
            row | {"reason": reasons.get(row["lookup"]), "contract": contracts.get(row["lookup"])}
            for row in rows
        ]


class WaitingValueList(Listing):
    """One meter's waiting values, each with the reason why it waits."""

    title = _("Meter values that wait")
    searched = ("number", "reason")
    columns = (
        Column(_("Meter"), "number", "code"),
        Column(_("End of day"), "day", "code", field="day"),
        Column(_("Reading"), "value", "number", note=lambda row: row.unit),
        Column(_("Reason"), "reason", note=lambda row: row.fault),
    )


def _trouble(meter: Meter) -> str:
    signal = getattr(meter, "signal", None)
    if signal is None:
        return gettext("It has never sent a value.")
    texts = [
        (
            gettext("Silent since {heard}."),
            meter.remote and signal.silent_from <= timezone.localdate(),
        ),
        (gettext("It has stood still since {since}."), signal.is_stuck),
        (gettext("It reports: {fault}"), signal.fault),
    ]
    days = {"heard": formats.day(signal.heard_on), "since": formats.day(signal.still_since)}
    return " ".join(text.format(fault=signal.fault, **days) for text, applies in texts if applies)


class TroubleList(Listing):
    """Remote meters that have never sent, are silent, stand still or report a fault."""

    title = _("Remote meters that need a look")
    contract = "contract"
    actions = "staff/metering/actions/meter.html"
    columns = (
        *contract_columns(),
        Column(_("Address"), "contract.street", field="contract__street"),
        Column(
            _("Meter"),
            "number",
            "code",
            field="number",
            url=lambda row: resolve_url("staff:meter_readings", row.pk),
        ),
        Column(_("Reason"), _trouble),
    )


class ReadingList(Listing):
    """One meter's readings, with the temperatures and volume that came with them."""

    title = _("All readings")
    searched = ("value", "fault")
    actions = "staff/metering/actions/reading.html"
    columns = (
        Column(_("End of day"), "day", "code", field="day"),
        Column(_("Reading"), "value", "number"),
        Column(
            _("Source"),
            lambda row: row.get_source_display(),
            note=lambda row: row.fault,
            tag=lambda row: None if row.state == "valid" else Tag(row.get_state_display(), "plain"),
        ),
        Column(_("Flow °C"), "flow_c", "number", field="flow_centi_c"),
        Column(_("Return °C"), "return_c", "number", field="return_centi_c"),
        Column("m³", "volume_m3", "number"),
    )


def _celsius(centi: float) -> Decimal:
    return Decimal(round(centi / 10)).scaleb(-1)


class TemperatureList(Listing):
    """Meters with their mean flow and return temperatures over a year."""

    title = _("Houses by return temperature")
    contract = "contract"
    empty = _("No meter has sent temperatures for this year.")
    columns = (
        *contract_columns(),
        Column(_("Address"), "contract.street"),
        Column(_("Return °C"), lambda row: _celsius(row.back), "number", field="back"),
        Column(_("Flow °C"), lambda row: _celsius(row.flow), "number", field="flow"),
        Column(_("Values"), "sampled", "number"),
    )
