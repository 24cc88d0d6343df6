"""Keeps every released import path working. The project's own code uses none of them."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from types import ModuleType

ALIASES = {
    "billing.documents.einvoice:*": "billing.formats.cii",
    "billing.documents.exports:COLUMNS": "billing.formats.invoice_list:COLUMNS",
    "billing.documents.exports:as_text": "billing.formats.spreadsheet:as_text",
    "billing.documents.invoice:MOST_GIROCODE_CENTS": "billing.formats.girocode:MOST_CENTS",
    "billing.engine.lines:*": "billing.engine.spans",
    "billing.engine.supply:Charge": "billing.engine.supply:OneOff",
    "billing.engine.supply:Meter": "billing.engine.supply:MeterHistory",
    "billing.engine.supply:Reading": "billing.engine.supply:MeterState",
    "billing.operations.contracts:change_tariff": "billing.operations.contract_terms:change_tariff",
    "billing.operations.contracts:require_unbilled": (
        "billing.operations.contract_terms:require_unbilled"
    ),
    "billing.operations.contracts:set_own_price": "billing.operations.contract_terms:set_own_price",
    "billing.operations.contracts:move_out": "billing.operations.moves:move_out",
    "billing.operations.contracts:withdraw_move_out": "billing.operations.moves:withdraw_move_out",
    "billing.operations.corrections:NotCancellable": (
        "billing.operations.cancellations:NotCancellable"
    ),
    "billing.operations.corrections:cancel_invoice": (
        "billing.operations.cancellations:cancel_invoice"
    ),
    "billing.operations.search:meter_lookup": "billing.queries.placements:meter_lookup",
    "billing.operations.reading_batches": "billing.operations.remote.judging",
    "billing.operations.reading_batches:Receipt": "billing.operations.remote.receipts:Receipt",
    "billing.operations.reading_batches:RemoteReading": (
        "billing.operations.remote.intake:RemoteReading"
    ),
    "billing.operations.reading_batches:receive_readings": (
        "billing.operations.remote.intake:receive_readings"
    ),
    "billing.operations.meters:clashes": "billing.operations.placements:clashes",
    "billing.operations.payments:add_charge": "billing.operations.charges:add_charge",
    "billing.operations.payments:delete_charge": "billing.operations.charges:delete_charge",
    "billing.operations.payments:adjust_instalment": "billing.operations.plans:adjust_instalment",
    "billing.operations.payments:save_plan": "billing.operations.plans:save_plan",
    "billing.operations.payments:set_instalment": "billing.operations.plans:set_instalment",
    "billing.operations.payments:set_off_credit": "billing.operations.open_items:set_off_credit",
    "billing.imports.payments:INVOICE_NUMBER": "billing.engine.allocation:INVOICE_NUMBER",
    "billing.operations.readings:BadReadingDay": "billing.queries.assessment:BadReadingDay",
    "billing.operations.readings:UnusualReading": "billing.engine.doubts:UnusualReading",
    "billing.operations.readings:check_value": "billing.queries.assessment:check_value",
    "billing.operations.invoices:HandoverMismatch": "billing.queries.meters:HandoverMismatch",
    "billing.queries.previews:outdated_invoices": "billing.queries.recalculation:outdated_invoices",
    "billing.queries.previews:provisional_note": "billing.queries.holds:provisional_note",
    "billing.queries.runs:Progress": "billing.queries.runs:RunProgress",
    "portal.views.staff.home:status": "portal.views.staff.status:overview",
    "portal.views.staff.home:retry_jobs": "portal.views.staff.status:retry_jobs",
    "portal.views.staff.home:audit_log": "portal.views.staff.status:audit_log",
    "portal.views.staff.indices:UploadIndex": "portal.views.staff.index_uploads:UploadIndex",
    "portal.views.staff.indices:PickSeries": "portal.views.staff.index_uploads:PickSeries",
    "portal.views.staff.indices:SERIES_ON_SHOW": "portal.views.staff.index_uploads:SERIES_ON_SHOW",
    "billing.imports.source:HEADER_WITHIN_ROWS": "common.core.columns:HEADER_WITHIN_ROWS",
    "billing.imports.contracts:CONTRACT": "billing.imports.columns:CONTRACT",
    "portal.forms.billing:ChargeForm": "portal.forms.money:ChargeForm",
    "portal.forms.billing:PaymentForm": "portal.forms.money:PaymentForm",
    "portal.forms.billing:PlanForm": "portal.forms.money:PlanForm",
    "portal.forms.billing:ReassignForm": "portal.forms.money:ReassignForm",
    "tariffs.engine.decoding": "common.core.decoding",
    "tariffs.engine.documents": "common.core.validation",
    "tariffs.engine.errors": "common.core.errors",
    "tariffs.engine.numbers": "common.core.numbers",
    "tariffs.engine.periods": "common.core.periods",
    "tariffs.engine.schema:Tariff": "tariffs.engine.schema:TariffDocument",
    "tariffs.engine.schema.tariff:Tariff": "tariffs.engine.schema.tariff:TariffDocument",
    "tariffs.engine.spelling": "common.core.spelling",
    "tariffs.engine.tables": "common.core.tables",
    "tariffs.engine.text": "common.core.text",
    "tariffs.support.*": "common",
    "tariffs.support.apps:SupportConfig": "common.apps:CommonConfig",
    "tariffs.support.formats:*": "tariffs.wording",
}
"""Old and new: a module, all modules of a `package.*`, one `module:name`, or with `module:*`
the names that went to another module."""

_WITH_OLD_NAMES = {old.partition(":")[0] for old in ALIASES if ":" in old}


def install() -> None:
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


class _Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if f"{name}.*" in ALIASES:
            return ModuleSpec(name, None, is_package=True)
        if new := _moved_to(name):
            return ModuleSpec(name, _Moved(new)) if find_spec(new) else None
        spec = PathFinder.find_spec(name, path) if name in _WITH_OLD_NAMES else None
        if spec and spec.origin:
            spec.loader = _WithOldNames(name, spec.origin)
        return spec


def _moved_to(name: str) -> str | None:
    for old, new in ALIASES.items():
        if old.endswith(".*") and name.startswith(old[:-1]):
            return new + name.removeprefix(old[:-2])
    return ALIASES.get(name)


class _Moved(Loader):
    """Gives the new module itself, so that no class or model exists twice."""

    def __init__(self, new: str) -> None:
        self.new = new

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = moved = import_module(self.new)
        _add_old_names(moved, module.__name__)


class _WithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _add_old_names(module, self.name)


def _add_old_names(module: ModuleType, old_path: str) -> None:
    for old, new in ALIASES.items():
        if old.startswith(f"{old_path}:"):
            home, _colon, renamed = new.partition(":")
            found = vars(import_module(home))
            names = {old.partition(":")[2]: found[renamed]} if renamed else found
            vars(module).update(names | vars(module))
