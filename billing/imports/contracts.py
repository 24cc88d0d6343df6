"""Imports a list of contracts with their customers and meters."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Prefetch
from django.utils.translation import gettext as _

from billing.contracts.operations.contracts import NewContract, save_contracts
from billing.engine.doubts import confirming
from billing.imports.accounts import BankAccount, account_in, save_accounts
from billing.imports.applying import apply_differences
from billing.imports.base import Importer
from billing.imports.claims import MeterClaims
from billing.imports.columns import METER, doubt_for
from billing.imports.comparison import Comparison
from billing.imports.contract_columns import (
    AREA,
    BILLING_COUNTRY,
    BUSINESS,
    BY_EMAIL,
    CALIBRATED,
    CAPACITY,
    CATEGORIES,
    CATEGORY,
    COLUMNS,
    COUNTRY,
    COUNTS,
    CUSTOMER,
    DAYS,
    DIGITS,
    FIRST_NAME,
    FLOW,
    HOUSE_NUMBER,
    IBAN,
    INSTALMENT,
    OPENING,
    OPENING_BALANCE,
    PLACE,
    REFERENCE,
    REMOTE,
    SIGNED,
    SIZE,
    TARIFF,
    TEXTS,
    UNIT,
    UNITS,
    WATER_METER,
    WATER_OPENING,
)
from billing.imports.differences import NotApplied
from billing.imports.identifiers import all_spellings, spellings
from billing.imports.numbering import Numbering
from billing.imports.source import Row
from billing.metering.operations.meters import NewMeter, install_meters, take_over
from billing.metering.operations.placements import clashes
from billing.metering.queries.assessment import check_value
from billing.metering.queries.placements import meter_lookup
from billing.models import Capacity, Contract, Customer, Mandate, Meter, Reading
from common import formats
from common.core import countries
from common.core.columns import Column
from common.core.errors import Refusal
from common.core.numbers import to_euros
from common.core.spelling import fold
from common.letterhead import home_country
from tariffs.models import PriceSheet, Tariff

LARGEST_HOUSE_KW = 30


@dataclass(frozen=True)
class Entry:
    """A row of the file, and the contract that it describes."""

    row: Row
    new: NewContract
    account: BankAccount | None = None


class ContractImporter(Importer):
    """Imports contracts. A further row with the same contract number adds a meter to it."""

    columns = COLUMNS

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.unpriced: Counter[tuple[str, date | None]] = Counter()
        self.claims = MeterClaims()
        self.tally: Counter[str] = Counter()
        self._handed_over: list[tuple[Row, NewMeter]] = []
        self._opened: set[str] = set()
        self._with_account: dict[str, str] = {}
        self._stated: dict[tuple[object, ...], tuple[int, str]] = {}

    def options(self, column: Column) -> list[str]:
        titles = sorted({tariff.title for tariff in self.tariffs.values()})
        return {TARIFF: titles, UNIT: list(UNITS), REMOTE: ["ja", "nein"]}.get(column, [])

    def closing_notes(self) -> list[str]:
        notes = []
        for (tariff, day), count in self.unpriced.items():
            text = _(
                "Contracts that begin before the first price of {tariff} ({day}): {count}. They "
                "cannot be billed unless you give “Abgerechnet bis”, or add the earlier prices."
            )
            notes.append(text.format(tariff=tariff, day=formats.day(day), count=count))
        if proposed := self.numbering.proposed:
            notes.append(
                _("Numbers that were missing and are proposed: {count}.").format(count=proposed)
            )
        texts = {
            "mandate": _("Mandates: {count}."),
            "known": _("Accounts that are noted without a mandate: {count}."),
            "half": _("Of these, with only one of “Mandatsreferenz” and “Mandatsdatum”: {count}."),
            "lapsed": _("Mandates that have lapsed unless you give “Letzter Einzug”: {count}."),
            "water": _("Warm-water readings that are left out for lack of a meter: {count}."),
        }
        counts = self.tally
        return notes + [
            text.format(count=counts[key]) for key, text in texts.items() if counts[key]
        ]

    def finish(self, *, dry_run: bool) -> None:
        if self.choice:
            self.outcome.applied = apply_differences(
                self.outcome.differences, self.choice, today=self.today, actor=self.actor
            )
        if self._handed_over and not dry_run:
            self._hand_over()

    def _hand_over(self) -> None:
        """Install the meters that are free only once their last tenant's end has been applied."""
        rows = {id(new.meter): row for row, new in self._handed_over}
        meters = [new for _row, new in self._handed_over]
        advice = _("Apply its “Lieferende” too.")
        if causes := [
            str(rows[id(meter)].error(f"{cause} {advice}", METER))
            for meter, cause in clashes([new.meter for new in meters])
        ]:
            raise NotApplied(*causes, _("Nothing was imported."), code="meter_clash")
        install_meters(meters, source=Reading.Source.IMPORT, actor=self.actor)
        for row, new in self._handed_over:
            try:
                with confirming(False) as asked:
                    take_over(new, today=self.today, actor=self.actor, confirmed=asked)
            except Refusal as refusal:
                cause = str(row.error(refusal, OPENING))
                raise NotApplied(cause, _("Nothing was imported."), code=refusal.code) from None

    def _is_being_freed(self, meter: Meter) -> bool:
        """Whether the file ends the contract that has this meter, in time for its next one."""
        ends = (d for d in self.outcome.differences if d.name == "end" and d.value)
        ending = {end.contract_id for end in ends if end.value <= meter.opened_on}
        holders = Meter.objects.filter(lookup=meter.lookup).values_list("contract", flat=True)
        return bool(self.choice and ending) and not ending.isdisjoint(holders)

    @cached_property
    def numbering(self) -> Numbering:
        return Numbering(self.source)

    @cached_property
    def home_country(self) -> str:
        return home_country()

    @cached_property
    def first_prices(self) -> dict[int, date]:
        """The first day of each tariff's published prices, by the tariff's id."""
        sheets = PriceSheet.objects.published().order_by("-start")
        return dict(sheets.values_list("tariff", "start"))

    @cached_property
    def tariffs(self) -> dict[str, Tariff]:
        """The tariffs by title and by name, spelled as they are compared."""
        tariffs = list(Tariff.objects.all())
        return {fold(t.title): t for t in tariffs} | {fold(t.name): t for t in tariffs}

    def load(self, rows: list[Row]) -> None:
        entries = [entry for row in rows if (entry := self._entry(row)) and self._claim(entry)]
        self.numbering.complete([entry.new for entry in entries])
        numbers = all_spellings(entry.new.contract.number for entry in entries)
        stored = Contract.objects.filter(number__in=numbers).select_related("customer")
        openings = Prefetch("meters__readings", Reading.objects.filter(routine=False))
        terms = ("capacities", "tariff", "tariff_changes__tariff", "instalment_plans")
        stored = stored.prefetch_related(openings, *terms, "mandates", "known_accounts")
        known = {contract.number: _as_new(contract) for contract in stored}
        numbers = all_spellings(entry.new.contract.customer.number for entry in entries)
        customers = {
            customer.number: customer for customer in Customer.objects.filter(number__in=numbers)
        }
        contracts: list[NewContract] = []
        meters: list[tuple[Row, NewMeter]] = []
        accounts: list[tuple[Row, BankAccount]] = []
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
                self._opened.add(contract.number)
                priced = self.first_prices.get(contract.tariff_id)
                if contract.first_billable_day < (priced or date.max):
                    self.unpriced[contract.tariff.title, priced] += 1
            if contract.number in self._opened:
                accounts += self._new_account(entry, before.contract)
            elif self._is_other_house(entry, before.contract):
                continue
            else:
                self._compare(entry, before)
            added = self._new_meters(entry, before)
            known[contract.number] = replace(before, meters=[*before.meters, *added])
            meters += [(entry.row, meter) for meter in added]
            if added:
                self.count_created(*_as_stored(entry.new, customer, added[0]))
            else:
                self.outcome.unchanged += 1
        self._save(contracts, meters)
        self._save_accounts(accounts)

    def _claim(self, entry: Entry) -> bool:
        """Note the row's meters, and refuse it if an earlier row has one of them."""
        for new, column in zip(entry.new.meters, (METER, WATER_METER), strict=False):
            number, is_water = new.meter.number, column == WATER_METER
            if other := self.claims.add(entry.row.number, entry.new, number, may_repeat=is_water):
                cause = _("Row {row} has meter {meter} too, for the same days.")
                self.refuse(entry.row, cause.format(row=other, meter=number), column)
                return False
        return True

    def _is_other_house(self, entry: Entry, stored: Contract) -> bool:
        """Refuse a row that shares nothing but its meter's number with the contract it led to."""
        given = entry.new.contract
        if entry.row.text(TEXTS["number"]) or fold(given.street) == fold(stored.street):
            return False
        if fold(given.customer.name) == fold(stored.customer.name):
            return False
        cause = _("Meter {meter} counts for contract {contract} at the same time.")
        self.refuse(
            entry.row, cause.format(meter=entry.new.meters[0].meter, contract=stored), METER
        )
        return True

    def _compare(self, entry: Entry, stored: NewContract) -> None:
        """Collect a row's differences. Rows about one contract or customer must agree."""
        comparison = Comparison(entry.row, entry.new, entry.account, stored, self.today)
        by_title = {column.title: column for column in self.columns}
        for stated in comparison.fields():
            is_personal = stated.part == "customer"
            owner = stored.contract.customer_id if is_personal else stated.contract_id
            key = (stated.part, owner, stated.meter_id, stated.name)
            row, given = self._stated.setdefault(key, (stated.row, stated.given))
            if row == stated.row and stated.given != stated.stored:
                self.outcome.differences.append(stated)
            elif self.choice and fold(given) != fold(stated.given):
                cause = _("“{given}” contradicts “{other}” in row {row}.")
                cause = cause.format(given=stated.given, other=given, row=row)
                self.refuse(entry.row, cause, by_title[stated.column])

    def _new_account(self, entry: Entry, contract: Contract) -> list[tuple[Row, BankAccount]]:
        """The row's account, unless an earlier row of its new contract has brought one."""
        if (account := entry.account) is None:
            return []
        if iban := self._with_account.get(contract.number):
            self._require_same(entry.row, IBAN, iban, account.iban)
            return []
        self._with_account[contract.number], account.contract = account.iban, contract
        return [(entry.row, account)]

    def _save_accounts(self, accounts: list[tuple[Row, BankAccount]]) -> None:
        lookups = [account.lookup for _row, account in accounts if isinstance(account, Mandate)]
        taken = set(Mandate.objects.filter(lookup__in=lookups).values_list("lookup", flat=True))
        sound = []
        for row, account in accounts:
            if not isinstance(account, Mandate):
                self.tally["known"] += 1
                self.tally["half"] += bool(row.text(REFERENCE) or row.text(SIGNED))
            elif account.lookup in taken:
                cause = _("The reference {reference} has been used before.")
                self.refuse(row, cause.format(reference=account), REFERENCE)
                continue
            else:
                taken.add(account.lookup)
                self.tally["mandate"] += 1
                self.tally["lapsed"] += account.lapses_on < self.today
            sound.append(account)
        save_accounts(sound, self.actor)

    def _save(self, contracts: list[NewContract], meters: list[tuple[Row, NewMeter]]) -> None:
        """Write a chunk, even after an error, so that later rows are checked against it."""
        rows, clashing = {id(new.meter): row for row, new in meters}, set()
        for meter, cause in clashes([new.meter for _row, new in meters]):
            if not self._is_being_freed(meter):
                self.refuse(rows[id(meter)], cause, METER)
            elif id(meter) not in clashing:
                self._handed_over += [(row, new) for row, new in meters if new.meter is meter]
            clashing.add(id(meter))
        placed = [new for _row, new in meters if id(new.meter) not in clashing]
        customers = {new.contract.customer.number: new.contract.customer for new in contracts}
        Customer.objects.bulk_create(
            customer for customer in customers.values() if customer.pk is None
        )
        save_contracts(contracts, source=Reading.Source.IMPORT, actor=self.actor, today=self.today)
        install_meters(placed, source=Reading.Source.IMPORT, actor=self.actor)

    def _new_meters(self, entry: Entry, before: NewContract) -> list[NewMeter]:
        """Return the row's meters that the contract does not have yet.

        A row for a known contract must agree with it, unless staff get to choose what to apply.
        """
        row, given, stored = entry.row, entry.new.contract, before.contract
        self._require_same(row, CUSTOMER["number"], stored.customer.number, given.customer.number)
        is_strict = self.choice is None or stored.number in self._opened
        # A list that has today's tariff or kW need not also have those of the first day.
        open_to_doubt = {TARIFF.title, CAPACITY.title}
        if stored.number not in self._opened:
            latest = self.outcome.differences[-len(COLUMNS) :]
            open_to_doubt = {other.column for other in latest if other.row == row.number}
        if is_strict:
            self._require_same(row, DAYS["start"], stored.start, given.start)
        if is_strict and stored.tariff_id != given.tariff_id and TARIFF.title in open_to_doubt:
            self._require_same(row, TARIFF, stored.tariff.name, given.tariff.name)
        if (
            is_strict
            and before.capacity_kw
            and entry.new.capacity_kw
            and CAPACITY.title in open_to_doubt
        ):
            self._require_same(row, CAPACITY, before.capacity_kw, entry.new.capacity_kw)
        placed, added = {old.meter.lookup: old for old in before.meters}, []
        for new in entry.new.meters:
            if old := placed.get(new.opening(stored).meter.lookup):
                if is_strict:
                    self._require_same(row, UNIT, old.meter.unit, new.meter.unit)
                    self._require_same(row, OPENING, old.value, new.value)
            elif stored.pk and stored.billed_periods.exists():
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
            cells = {name: self.read(row, reader, column) for name, column in columns.items()}
            return {name: value for name, value in cells.items() if value is not None}

        place = values(PLACE, row.identifier)
        house = self.read(row, row.identifier, HOUSE_NUMBER)
        if house and not f" {place.get('street', house)}".endswith(f" {house}"):
            place["street"] += f" {house}"
        by_email = bool(self.read(row, row.flag, BY_EMAIL))
        customer = Customer(**values(CUSTOMER, row.identifier), **place, invoices_by_email=by_email)
        given = row.text(FIRST_NAME)
        if customer.name and given and not customer.name.startswith(f"{given} "):
            customer.name = f"{given} {customer.name}"
        customer.is_business = bool(
            self.read(row, row.flag, BUSINESS) or row.text(TEXTS["leitweg_id"])
        )
        details = values(TEXTS, row.identifier) | values(DAYS, row.day) | values(COUNTS, row.whole)
        contract = Contract(customer=customer, **place, **details)
        contract.country, contract.billing_country = self._countries(row, contract)
        customer.country = contract.country
        customer.postcode = contract.postcode = _postcode(contract.postcode, contract.country)
        contract.billing_postcode = _postcode(contract.billing_postcode, contract.billing_country)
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
                names = ", ".join(sorted({known.name for known in self.tariffs.values()}))
                cause = _("“{value}” is not one of {expected}.").format(value=name, expected=names)
                self.refuse(row, cause, TARIFF)
        meters = self._meters(row)
        self._validate(row, customer, CUSTOMER | PLACE)
        self._validate(
            row, contract, TEXTS | DAYS | COUNTS | {"opening_balance_cents": OPENING_BALANCE}
        )
        account = None
        with self.checking(row):
            account = account_in(row, contract, self.today)
        if self.failed(row):
            return None
        return Entry(row, NewContract(contract, meters, capacity_kw, instalment_cents), account)

    def _countries(self, row: Row, contract: Contract) -> tuple[str, str]:
        """The countries of the place supplied and of the billing address.

        `Land` alone is the country that the post goes to, so a billing address takes it.
        """
        given, billing = self._country(row, COUNTRY), self._country(row, BILLING_COUNTRY)
        if contract.billing_street and not billing:
            given, billing = None, given
        elif billing and not contract.billing_street and billing != (given or self.home_country):
            cause = _("The billing address needs street, postcode and town.")
            self.refuse(row, cause, BILLING_COUNTRY)
        return given or self.home_country, billing or self.home_country

    def _country(self, row: Row, column: Column) -> str | None:
        text = self.read(row, row.text, column)
        code = countries.code_of(text) if text else None
        if text and code is None:
            cause = _("“{value}” is no country that we know. Write its code, such as AT or CH.")
            self.refuse(row, cause.format(value=text), column)
        return code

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
        elif row.cell(WATER_OPENING) != "":
            self.tally["water"] += 1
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
        """Check the model's own rules, without the queries that `full_clean` makes for each row."""
        unread = {name for name, column in columns.items() if getattr(record, name) in (None, "")}
        others = {field.name for field in record._meta.fields} - set(columns)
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
    """Put back the leading zeros of a contract's and a customer's number.

    A number without its zeros is a stored one only if the meter, or the name, agrees too.
    """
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


def _postcode(text: str, country: str) -> str:
    """Pad a German postcode to five digits, since a spreadsheet may have dropped its zero."""
    is_short = country == countries.GERMANY and len(text) == 4 and text.isdigit()
    return text.zfill(5) if is_short else text


def _as_stored(new: NewContract, customer: Customer, first: NewMeter) -> tuple[object, ...]:
    contract, recipient, cents = new.contract, new.contract.recipient, new.instalment_cents
    place = contract.address_of("").on_one_line
    invoiced = f"{recipient.name}, {recipient.on_one_line}"
    return (
        *(contract.number, customer.number, customer.name, place),
        invoiced if invoiced != f"{customer.name}, {place}" else "",
        *(customer.email, contract.tariff, contract.start, contract.end, contract.taken_over_until),
        *(new.capacity_kw, None if cents is None else to_euros(cents), first.meter.number),
        f"{formats.number(first.value)} {first.meter.get_unit_display()}",
    )


def _as_new(contract: Contract) -> NewContract:
    first = min(contract.capacities.all(), key=lambda capacity: capacity.pk, default=None)
    meters = [NewMeter(meter, _opening_of(meter)) for meter in contract.meters.all()]
    return NewContract(contract, meters, first.kw if first else None)


def _opening_of(meter: Meter) -> Decimal:
    """The reading that counts for a meter's first day, among those that are loaded."""
    readings = meter.readings.all()
    first = min(readings, key=lambda r: (r.state != Reading.State.VALID, r.day))
    return Decimal(first.value)
