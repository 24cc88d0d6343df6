from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Prefetch
from django.utils.translation import gettext as _

from billing.imports.base import Importer
from billing.imports.columns import CONTRACT, METER, doubt_for
from billing.imports.identifiers import all_spellings, spellings
from billing.imports.source import Column, Row
from billing.models import Capacity, Contract, Customer, Meter, Reading
from billing.operations.contracts import NewContract, save_contracts
from billing.operations.meters import NewMeter, install_meters
from billing.operations.placements import clashes
from billing.queries.assessment import check_value
from billing.queries.placements import meter_lookup
from common.core.spelling import fold
from tariffs.models import Tariff

CUSTOMER = {
    "number": Column("Kundennummer", "kundennr", required=True),
    "name": Column("Name", "kunde kundenname", required=True),
    "email": Column("E-Mail", "mail emailadresse"),
    "phone": Column("Telefon", "telefonnummer"),
}
PLACE = {
    "street": Column("Straße", "strasseundhausnummer", required=True),
    "postcode": Column("PLZ", "postleitzahl", required=True),
    "city": Column("Ort", "stadt", required=True),
}
TEXTS = {
    "number": CONTRACT,
    "billing_name": Column("Rechnungsname", "rechnungsempfaenger"),
    "billing_street": Column("Rechnungsstraße"),
    "billing_postcode": Column("Rechnungs-PLZ"),
    "billing_city": Column("Rechnungsort"),
    "leitweg_id": Column("Leitweg-ID"),
}
DAYS = {
    "start": Column("Lieferbeginn", "beginn", "date", required=True),
    "end": Column("Lieferende", "ende", "date"),
    "taken_over_until": Column("Abgerechnet bis", "", "date"),
}
COUNTS = {
    "delivery_points": Column("Abnahmestellen", "", "number"),
    "flats": Column("Wohnungen", "wohneinheiten", "number"),
    "previous_year_kwh": Column("Vorjahresverbrauch kWh", "vorjahresverbrauch", "number"),
}
TARIFF = Column("Tarif", required=True)
CAPACITY = Column("Leistung kW", "leistung kw leistunginkw anschlussleistung", "number")
INSTALMENT = Column("Abschlag", "", "number")
OPENING_BALANCE = Column("Anfangssaldo", "saldo", "number")
FLOW = Column("Durchfluss l/h", "durchfluss volumenstrom volumenstromlh", "number")
AREA = Column("Fläche m²", "flaeche", "number")
CATEGORY = Column("Gebäudeart")
BUSINESS = Column("Geschäftskunde")
BY_EMAIL = Column("Rechnung per E-Mail")
UNIT = Column("Einheit", required=True)
OPENING = Column("Anfangsstand", "", "number", required=True)
DIGITS = Column("Stellen", "vorkommastellen", "number")
SIZE = Column("Zählergröße qp", "zaehlergroesse qp", "number")
CALIBRATED = Column("Geeicht bis", "", "date")
REMOTE = Column("Fernablesbar")
WATER_METER = Column("Warmwasserzähler")
WATER_OPENING = Column("Anfangsstand Warmwasser", "", "number")

UNITS = {"kWh": "kWh", "MWh": "MWh", "GJ": "GJ", "MJ": "MJ", "m³": "m3"}
CATEGORIES = {"Einfamilienhaus": "house", "Mehrfamilienhaus": "apartments", "Gewerbe": "commercial"}
LARGEST_HOUSE_KW = 30


@dataclass(frozen=True)
class Entry:
    row: Row
    new: NewContract


class ContractImporter(Importer):
    """A further row with the same contract number adds a meter to that contract."""

    columns = (
        *(*TEXTS.values(), *CUSTOMER.values(), *PLACE.values(), *DAYS.values(), *COUNTS.values()),
        *(TARIFF, CAPACITY, INSTALMENT, OPENING_BALANCE, AREA, FLOW, CATEGORY, BUSINESS, BY_EMAIL),
        *(METER, UNIT, OPENING, DIGITS, SIZE, CALIBRATED, REMOTE, WATER_METER, WATER_OPENING),
    )

    @cached_property
    def tariffs(self) -> dict[str, Tariff]:
        tariffs = list(Tariff.objects.all())
        return {fold(t.title): t for t in tariffs} | {fold(t.name): t for t in tariffs}

    def load(self, rows: list[Row]) -> None:
        entries = [entry for row in rows if (entry := self._entry(row))]
        numbers = all_spellings(entry.new.contract.number for entry in entries)
        stored = Contract.objects.filter(number__in=numbers).select_related("customer")
        openings = Prefetch("meters__readings", Reading.objects.filter(routine=False))
        known = {
            contract.number: _as_new(contract)
            for contract in stored.prefetch_related(openings, "capacities")
        }
        numbers = all_spellings(entry.new.contract.customer.number for entry in entries)
        customers = {found.number: found for found in Customer.objects.filter(number__in=numbers)}
        contracts: list[NewContract] = []
        meters: list[tuple[Row, NewMeter]] = []
        for entry in entries:
            contract = entry.new.contract
            _restore_numbers(entry.new, known, customers)
            customer = customers.setdefault(contract.customer.number, contract.customer)
            before = known.get(contract.number)
            if before is None:
                self._require_same(
                    entry.row, CUSTOMER["name"], customer.name, contract.customer.name
                )
                contract.customer = customer
                before = known[contract.number] = replace(entry.new, meters=[])
                contracts.append(replace(entry.new, meters=[]))
            added = self._new_meters(entry, before)
            known[contract.number] = replace(before, meters=[*before.meters, *added])
            meters += [(entry.row, meter) for meter in added]
            if added:
                first = added[0]
                self.count_created(
                    *(contract.number, customer.name, contract.tariff, contract.start),
                    *(
                        entry.new.capacity_kw,
                        first.meter.number,
                        first.value,
                        first.meter.get_unit_display(),
                    ),
                )
            else:
                self.outcome.unchanged += 1
        self._save(contracts, meters)

    def _save(self, contracts: list[NewContract], meters: list[tuple[Row, NewMeter]]) -> None:
        """Also after an error, so that later rows are checked against these."""
        rows, clashing = {id(new.meter): row for row, new in meters}, set()
        for meter, cause in clashes([new.meter for _row, new in meters]):
            self.refuse(rows[id(meter)], cause, METER)
            clashing.add(id(meter))
        placed = [new for _row, new in meters if id(new.meter) not in clashing]
        customers = {new.contract.customer.number: new.contract.customer for new in contracts}
        Customer.objects.bulk_create(found for found in customers.values() if found.pk is None)
        save_contracts(contracts, source=Reading.Source.IMPORT, actor=self.actor, today=self.today)
        install_meters(placed, source=Reading.Source.IMPORT, actor=self.actor)

    def _new_meters(self, entry: Entry, before: NewContract) -> list[NewMeter]:
        """A row for a known contract must agree with it: an import never changes what is there."""
        row, given, stored = entry.row, entry.new.contract, before.contract
        self._require_same(row, CUSTOMER["number"], stored.customer.number, given.customer.number)
        self._require_same(row, DAYS["start"], stored.start, given.start)
        if stored.tariff_id != given.tariff_id:
            self._require_same(row, TARIFF, stored.tariff.name, given.tariff.name)
        if before.capacity_kw and entry.new.capacity_kw:
            self._require_same(row, CAPACITY, before.capacity_kw, entry.new.capacity_kw)
        placed, added = {old.meter.lookup: old for old in before.meters}, []
        for new in entry.new.meters:
            if old := placed.get(new.opening(stored).meter.lookup):
                self._require_same(row, UNIT, old.meter.unit, new.meter.unit)
                self._require_same(row, OPENING, old.value, new.value)
            elif stored.pk and stored.claims.exists():
                self.refuse(row, _("The contract has invoices. Add the meter on its page."), METER)
            else:
                added.append(new)
        return added

    def _require_same(self, row: Row, column: Column, stored: object, given: object) -> None:
        if stored != given and (not isinstance(given, str) or fold(str(stored)) != fold(given)):
            cause = _("“{given}” contradicts “{stored}”, which is known already.")
            self.refuse(row, cause.format(given=given, stored=stored), column)

    def _entry(self, row: Row) -> Entry | None:
        def values(columns: dict[str, Column], reader: Any) -> dict[str, Any]:
            found = {name: self.read(row, reader, column) for name, column in columns.items()}
            return {name: value for name, value in found.items() if value is not None}

        place = values(PLACE, row.identifier)
        by_email = bool(self.read(row, row.flag, BY_EMAIL))
        customer = Customer(**values(CUSTOMER, row.identifier), **place, invoices_by_email=by_email)
        customer.is_business = bool(
            self.read(row, row.flag, BUSINESS) or row.text(TEXTS["leitweg_id"])
        )
        details = values(TEXTS, row.identifier) | values(DAYS, row.day) | values(COUNTS, row.whole)
        contract = Contract(customer=customer, **place, **details)
        customer.postcode = contract.postcode = _postcode(contract.postcode)
        contract.billing_postcode = _postcode(contract.billing_postcode)
        balance_cents = self.read(row, row.cents, OPENING_BALANCE)
        contract.opening_balance_cents = balance_cents or 0
        contract.area_m2 = self._positive(row, AREA, Decimal(10**7))
        contract.flow_lph = self._positive(row, FLOW, Decimal(10**7))
        capacity_kw = self._positive(row, CAPACITY, Decimal(Capacity.MOST_KW))
        contract.category = self._category(row, capacity_kw)
        instalment_cents = self.read(row, row.cents, INSTALMENT)
        if instalment_cents and instalment_cents < 0:
            self.refuse(row, _("The value must not be negative."), INSTALMENT)
        if name := self.read(row, row.text, TARIFF):
            if tariff := self.tariffs.get(fold(name)):
                contract.tariff = tariff
            else:
                names = ", ".join(sorted({found.name for found in self.tariffs.values()}))
                cause = _("“{value}” is not one of {expected}.").format(value=name, expected=names)
                self.refuse(row, cause, TARIFF)
        meters = self._meters(row)
        self._validate(row, customer, CUSTOMER | PLACE)
        self._validate(
            row, contract, TEXTS | DAYS | COUNTS | {"opening_balance_cents": OPENING_BALANCE}
        )
        if self.failed(row):
            return None
        return Entry(row, NewContract(contract, meters, capacity_kw, instalment_cents))

    def _positive(self, row: Row, column: Column, most: Decimal) -> Decimal | None:
        value = self.read(row, row.decimal, column)
        if value is not None and not 0 < value <= most:
            self.refuse(
                row, _("The value must be above 0 and at most {limit}.").format(limit=most), column
            )
        return value

    def _category(self, row: Row, capacity_kw: Decimal | None) -> str:
        if given := self.read(row, lambda column: row.choice(column, CATEGORIES), CATEGORY):
            return given
        if self.read(row, row.flag, BUSINESS):
            return Contract.Category.COMMERCIAL
        large = capacity_kw and capacity_kw > LARGEST_HOUSE_KW
        return Contract.Category.APARTMENTS if large else Contract.Category.HOUSE

    def _meters(self, row: Row) -> list[NewMeter]:
        remote = bool(self.read(row, row.flag, REMOTE))
        main = Meter(
            number=self.read(row, row.identifier, METER) or "",
            unit=self.read(row, lambda column: row.choice(column, UNITS), UNIT) or "kWh",
            digits=self.read(row, row.whole, DIGITS),
            size_qp=self._positive(row, SIZE, Decimal(10_000)),
            calibrated_until=self.read(row, row.day, CALIBRATED),
            remote=remote,
        )
        given = [(main, METER, OPENING)]
        if number := self.read(row, row.identifier, WATER_METER):
            water = Meter(number=number, unit=Meter.Unit.M3, remote=remote)
            given.append((water, WATER_METER, WATER_OPENING))
        meters = []
        for meter, number_column, value_column in given:
            self._validate(row, meter, {"number": number_column, "digits": DIGITS})
            with self.checking(row, value_column):
                value = row.decimal(value_column, doubt_for(meter.unit))
                if value is None:
                    raise row.error(_("The value is missing."), value_column)
                if not self.failed(row):
                    check_value(meter, value)
                meters.append(NewMeter(meter, value))
        return meters

    def _validate(self, row: Row, record: models.Model, columns: dict[str, Column]) -> None:
        """The model's own rules, without the queries that `full_clean` would make for each row."""
        unread = {name for name, column in columns.items() if getattr(record, name) in (None, "")}
        others = {found.name for found in record._meta.fields} - set(columns)
        try:
            record.clean_fields(exclude=others | unread)
            record.clean()
        except ValidationError as error:
            for name, messages in error.update_error_dict({}).items():
                for message in ValidationError(messages).messages:
                    self.refuse(row, message, columns.get(name))


def _restore_numbers(
    new: NewContract, known: dict[str, NewContract], customers: dict[str, Customer]
) -> None:
    """A number without its zeros is a stored one only if the meter, or the name, agrees too."""
    contract, customer = new.contract, new.contract.customer
    lookup = meter_lookup(new.meters[0].meter.number)
    if contract.number not in known:
        for number in filter(known.__contains__, spellings(contract.number)):
            if any(old.meter.lookup == lookup for old in known[number].meters):
                contract.number = number
    if customer.number not in customers:
        for number in filter(customers.__contains__, spellings(customer.number)):
            if fold(customers[number].name) == fold(customer.name):
                customer.number = number


def _postcode(text: str) -> str:
    """A German postcode has five digits; a spreadsheet may have dropped its zero."""
    return text.zfill(5) if len(text) == 4 and text.isdigit() else text


def _as_new(contract: Contract) -> NewContract:
    first = min(contract.capacities.all(), key=lambda capacity: capacity.pk, default=None)
    meters = [NewMeter(meter, meter.readings.all()[0].value) for meter in contract.meters.all()]
    return NewContract(contract, meters, first.kw if first else None)
