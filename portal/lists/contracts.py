"""Lists of contracts, meters and readings."""

from collections.abc import Callable
from functools import cached_property
from operator import attrgetter
from typing import Any

from django.db.models import QuerySet, prefetch_related_objects
from django.shortcuts import resolve_url
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.contracts.queries.facts import ContractFacts
from billing.metering.queries.vacancies import Vacancy, vacancies_after
from billing.models import Contract, Meter
from portal.forms.contract_filter import ContractFilter
from portal.lists.base import Listing
from portal.lists.columns import Column


def contract_columns(
    path: str = "contract", url: Callable[[Any], str] | None = None
) -> tuple[Column, Column]:
    """The two columns for the contract at `path` and for its customer.

    The contract's number links to its page, or to `url`.
    """
    contract, field = attrgetter(path), path.replace(".", "__")
    return (
        Column(
            _("Contract"),
            path,
            "code",
            field=f"{field}__number",
            url=url or (lambda row: resolve_url("staff:contract", contract(row).pk)),
        ),
        Column(_("Customer"), f"{path}.customer", field=f"{field}__customer__name"),
    )


class ContractList(Listing):
    """Contracts, which can be ticked for a letter or another action."""

    title = _("Contracts")
    contract = "pk"
    selectable = True
    search_label = _("Name, street, or a contract, customer, meter or invoice number")
    empty = _("No contract found.")
    columns = (
        Column(
            _("Contract"),
            "number",
            "code",
            field="number",
            url=lambda row: resolve_url("staff:contract", row.pk),
        ),
        Column(_("Customer"), "customer", field="customer__name"),
        Column(_("Address"), lambda row: f"{row.street}, {row.city}", field="street"),
        Column(
            _("Tariff"),
            lambda row: ContractFacts(row).tariff_on(timezone.localdate()),
            field="tariff__name",
        ),
        Column(_("Supplied until"), "end", "code", field="end"),
    )

    @cached_property
    def filters(self) -> ContractFilter:
        return ContractFilter(self.request.GET)

    @cached_property
    def rows(self) -> QuerySet[Contract]:
        return self.filters.narrow(self.found, timezone.localdate())

    @property
    def kept_parameters(self) -> list[tuple[str, Any]]:
        return [item for item in super().kept_parameters if item[0] not in self.filters.fields]

    def prepare(self, rows: list[Contract]) -> list[Contract]:
        prefetch_related_objects(rows, "tariff", "tariff_changes__tariff")
        return rows


class ReviewList(Listing):
    """Doubtful readings that staff have to accept or reject."""

    title = _("Readings to check")
    contract = "meter__contract"
    actions = "staff/metering/actions/reading.html"
    columns = (
        *contract_columns("meter.contract"),
        Column(_("Meter"), "meter", "code", field="meter__number"),
        Column(_("End of day"), "day", "code", field="day"),
        Column(_("Reading"), "value", "number", note=lambda row: row.meter.get_unit_display()),
        Column(_("Reason"), "doubt", note=lambda row: row.get_source_display()),
    )


class RecalibrationList(Listing):
    """Meters with the day on which their calibration runs out."""

    title = _("Meters due for recalibration")
    contract = "contract"
    actions = "staff/metering/actions/meter.html"
    columns = (
        *contract_columns(),
        Column(_("Address"), "contract.street", field="contract__street"),
        Column(_("Meter"), "number", "code", field="number"),
        Column(_("Calibrated until"), "calibrated_until", "code", field="calibrated_until"),
    )


class ReadByHandList(RecalibrationList):
    """Meters in use that cannot be read remotely."""

    title = _("Meters that cannot be read remotely")
    empty = _("All meters in use can be read remotely.")


class VacancyList(Listing):
    """Heat used between two tenants. The view passes the meters that precede the vacancies."""

    title = _("Heat used while a house stood empty")
    contract = "contract"
    actions = "staff/metering/actions/vacancy.html"
    columns = (
        Column(
            _("Address"),
            "meter.contract.street",
            field="contract__street",
            url=lambda row: resolve_url("staff:contract", row.meter.contract_id),
        ),
        Column(_("Meter"), "meter", "code", field="number"),
        Column(_("Period"), "period", "code", field="removed_on"),
        Column("kWh", "whole_kwh", "number"),
    )

    def prepare(self, rows: list[Meter]) -> list[Vacancy]:
        return vacancies_after(rows)
