"""Reads index series from GENESIS-Online exports and from plain period/value tables."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import chain

from tariffs.engine.errors import Refusal
from tariffs.engine.schema.indices import Frequency
from tariffs.engine.schema.values import INDEX_PERIOD
from tariffs.engine.spelling import MONTH_NAMES, Spelled, fold, read_dates, read_number
from tariffs.engine.tables import Cell, Table
from tariffs.engine.text import gettext as _

NO_VALUE = {"", "...", "…", ".", "-", "–", "x", "X", "/"}
QUALITY_MARKS = {"e", "p", "r", "s", "v", "()"}
NOT_FINAL = {"p", "s", "v"}
MAX_ERRORS = 50

Row = tuple[int, list[Cell]]


@dataclass
class FoundSeries:
    code: str
    label: str
    base_year: int | None
    table: str = ""
    """The GENESIS table or statistic, if the file names it."""
    values: dict[str, Decimal] = field(default_factory=dict)
    provisional: set[str] = field(default_factory=set)

    @property
    def frequency(self) -> Frequency:
        if any("Q" in period for period in self.values):
            return "quarterly"
        return "monthly" if any("-" in period for period in self.values) else "annual"

    @property
    def signature(self) -> str:
        """The same in next month's download."""
        return f"{self.table}|{self.code}|{self.base_year or ''}|{self.frequency}"[:300]


@dataclass(frozen=True)
class _Observation:
    row: int
    code: str
    label: str
    unit: str
    period: str
    value: Cell
    quality: str = ""
    table: str = ""


def read_index_file(table: Table) -> list[FoundSeries]:
    """Every series in a file, apart from rates of change."""
    rows = list(table.rows())
    observations = _flat(rows) or _classic(rows) or _plain(rows)
    observations = [found for found in observations if "%" not in found.unit]
    series = _collect(observations)
    if not series:
        cause = _(
            "{name} holds no index values. Expected is an export from GENESIS-Online, "
            "or a table with a period (such as 2024-03) and a value in each row."
        )
        raise Refusal(cause.format(name=table.name))
    return series


def _collect(observations: list[_Observation]) -> list[FoundSeries]:
    given = [found for found in observations if found.value not in NO_VALUE]
    spellings = {found.value: read_number(str(found.value)) for found in given}
    typed = (spelled for value, spelled in spellings.items() if isinstance(value, str))
    separators = {s.separator for s in typed if s and s.separator and not s.is_doubtful}
    series: dict[tuple[str, str], FoundSeries] = {}
    errors = []
    for found in given:
        value = _value(found.value, spellings[found.value], separators)
        target = series.setdefault(
            (found.code, found.unit),
            FoundSeries(found.code, found.label, _base_year(found.unit), found.table),
        )
        if value is None:
            cause = _("“{value}” is not a number.").format(value=str(found.value)[:40])
        elif target.values.setdefault(found.period, value) != value:
            cause = _("{period} occurs twice, with different values.").format(period=found.period)
        else:
            target.provisional |= {found.period} if found.quality in NOT_FINAL else set()
            continue
        errors.append(_("Row {row}: {cause}").format(row=found.row, cause=cause))
    if errors:
        raise Refusal(*errors[:MAX_ERRORS])
    for target in series.values():
        target.values = dict(sorted(target.values.items()))
    return list(series.values())


def _value(cell: Cell, spelled: Spelled | None, separators: set[str]) -> Decimal | None:
    if isinstance(cell, Decimal):
        return cell
    if spelled is None:
        return None
    # Without other evidence 3.512 has decimals: no index or price comes in whole thousands.
    return spelled.given(min(separators)) if len(separators) == 1 else spelled.as_decimal


def _base_year(text: str) -> int | None:
    match = re.search(r"((?:19|20)\d\d)\s*=\s*100", text)
    return int(match[1]) if match else None


def _at(cells: list[Cell], index: int | None) -> Cell:
    return cells[index] if index is not None and index < len(cells) else ""


def _year(cell: Cell) -> str:
    return str(cell) if re.fullmatch(r"(19|2[01])\d\d", str(cell)) else ""


def _part_of_year(cell: Cell) -> str:
    """ "-03" for March and "-Q1" for the first quarter, by name or by GENESIS code."""
    text = fold(str(cell))
    if month := MONTH_NAMES.get(text):
        return f"-{month:02}"
    if match := re.fullmatch(r"monat(0[1-9]|1[0-2])", text):
        return f"-{match[1]}"
    match = re.fullmatch(
        r"([1-4])(?:st|nd|rd|th)?(?:quartal|quarter|vj)|q(?:uart|uartal|uarter)?([1-4])", text
    )
    return f"-Q{match[1] or match[2]}" if match else ""


def _flat(rows: list[Row]) -> list[_Observation]:
    """One value a row ("value"), or in the older form one column for each kind of value."""
    for position, (_number, header) in enumerate(rows[:10]):
        titles = {fold(str(title)): index for index, title in enumerate(header)}
        if {"zeitcode", "zeit"} <= set(titles) or {"timecode", "time"} <= set(titles):
            return [
                found for row in rows[position + 1 :] for found in _flat_row(row, header, titles)
            ]
    return []


def _flat_row(row: Row, header: list[Cell], titles: dict[str, int]) -> Iterator[_Observation]:
    number, cells = row

    def cell(*names: str) -> Cell:
        return _at(cells, next((titles[name] for name in names if name in titles), None))

    period, codes, labels = _year(cell("zeit", "time")), [], []
    if not period:
        return
    for place in range(1, 10):
        prefixes = (f"{place}auspraegung", f"{place}variableattribute")
        code = str(cell(*(f"{prefix}code" for prefix in prefixes)))
        if part := _part_of_year(code):
            period += part
        elif code and code != "DG":
            codes.append(code)
            labels.append(str(cell(*(f"{prefix}label" for prefix in prefixes))))
    measures = []
    if "value" in titles:
        names = (str(cell(f"value{name}")) for name in ("variablecode", "variablelabel", "unit"))
        measures.append((*names, cell("value"), cell("valueq")))
    for index, title in enumerate(header):
        parts = str(title).split("__")
        if len(parts) == 3 and parts[2] != "q":
            marked = str(_at(header, index + 1)).endswith("__q")
            quality = _at(cells, index + 1) if marked else ""
            measures.append(
                (parts[0], parts[1].replace("_", " "), parts[2], _at(cells, index), quality)
            )
    for measure, label, unit, value, quality in measures:
        several = len(measures) > 1 or "value" in titles
        yield _Observation(
            row=number,
            code=" ".join(codes) or str(measure),
            label=": ".join(filter(None, (str(label), ", ".join(labels)))),
            unit=f"{unit} {measure}" if several else str(unit),
            period=period,
            value=value,
            quality=str(quality),
            table=f"{cell('statistikcode', 'statisticscode')} {measure}",
        )


def _classic(rows: list[Row]) -> list[_Observation]:
    """The layout for reading: titles, a head, the body, and a footer below a rule."""
    end = next((i for i, (_n, cells) in enumerate(rows) if str(cells[0]).startswith("___")), None)
    rows = rows[:end]
    named = re.search(r"\d{5}-\d{4}", " ".join(str(cells[0]) for _n, cells in rows[:2]))
    table = named[0] if named else ""
    return list(_periods_across(rows, table)) or list(_periods_down(rows, table))


def _periods_across(rows: list[Row], table: str) -> Iterator[_Observation]:
    for position, (_number, cells) in enumerate(rows[:30]):
        first = next((index for index, cell in enumerate(cells) if index and _year(cell)), None)
        if first and not read_period(cells[0]) and all(_year(c) or c == "" for c in cells[first:]):
            break
        if _year(cells[0]):
            return
    else:
        return
    years, body = cells, rows[position + 1 :]
    parts: list[Cell] = []
    if body and _part_of_year(_at(body[0][1], first)):
        parts, body = body[0][1], body[1:]
    periods: dict[int, str] = {}
    year = ""
    for index in range(first, max(len(years), len(parts))):
        year = _year(_at(years, index)) or year
        part = _part_of_year(_at(parts, index))
        if (part if parts else _at(years, index)) and year + part not in periods.values():
            periods[index] = year + part
    heading = " ".join(str(cells[0]) for _n, cells in rows[:position])
    unit = f"{_base_year(heading)}=100" if _base_year(heading) else ""
    section, stub = "", [""] * first
    for number, cells in body:
        own = [str(cell) for cell in cells[:first]]
        if all(cell == "" for cell in cells[first:]):
            section = " ".join(filter(None, own))
            continue
        lead = next((index for index, text in enumerate(own) if text), first)
        stub = stub[:lead] + own[lead:]
        units = [text for text in stub if re.fullmatch(r"\d{4}=100|.*%.?", text)]
        names = [text for text in stub if text and text not in units] or [heading]
        coded = len(names) > 1 and re.fullmatch(r"[A-Z0-9][A-Z0-9._-]*", names[0])
        section_unit = section if "%" in section or _base_year(section) else ""
        for index, period in periods.items():
            mark = "" if index + 1 in periods else str(_at(cells, index + 1))
            yield _Observation(
                row=number,
                code=" ".join(filter(None, (names[0] if coded else " ".join(names), section))),
                label=", ".join(filter(None, (*names[bool(coded) :], section))),
                unit=" ".join(units) or section_unit or unit,
                period=period,
                value=_at(cells, index),
                quality=mark,
                table=table,
            )


def _periods_down(rows: list[Row], table: str) -> Iterator[_Observation]:
    start = next((i for i, (_n, cells) in enumerate(rows) if _year(cells[0])), None)
    if start is None:
        return
    first = 2 if _part_of_year(_at(rows[start][1], 1)) else 1
    head = [cells for _n, cells in rows[:start] if any(cell != "" for cell in cells[first:])]
    titles = " ".join(str(cells[0]) for _n, cells in rows[:start])
    if first == 1 and not any(_base_year(str(cell)) for cell in chain(*head)):
        return
    body = rows[start:]
    width = max(len(cells) for _n, cells in body)
    marks = {
        index
        for index in range(first + 1, width)
        if all(str(_at(cells, index)) in {"", *QUALITY_MARKS} for _n, cells in body)
    }
    above = [""] * len(head)
    for index in (index for index in range(first, width) if index not in marks):
        above = [str(_at(cells, index)) or text for cells, text in zip(head, above, strict=True)]
        units = [text for text in above if "%" in text or _base_year(text)]
        label = ", ".join(text for text in above if text and text not in units) or "".join(units)
        year = section = ""
        for number, cells in body:
            part = _part_of_year(_at(cells, 1)) if first == 2 else ""
            if cells[0] != "" and not _year(cells[0]) and all(cell == "" for cell in cells[1:]):
                section = str(cells[0])
                continue
            year = _year(cells[0]) or year
            if not part if first == 2 else not _year(cells[0]):
                raise _no_period(number, " ".join(map(str, cells[:first])).strip())
            name = ", ".join(filter(None, (label, section)))
            yield _Observation(
                row=number,
                code=name,
                label=name,
                unit=" ".join(units) or (f"{_base_year(titles)}=100" if _base_year(titles) else ""),
                period=year + part,
                value=_at(cells, index),
                quality=str(_at(cells, index + 1)) if index + 1 in marks else "",
                table=table,
            )


def _no_period(row: int, text: object) -> Refusal:
    hint = _("Write a period like 2021, 2021-Q3 or 2021-07.")
    cause = _("“{value}” is not valid. {hint}").format(value=str(text)[:40], hint=hint)
    return Refusal(_("Row {row}: {cause}").format(row=row, cause=cause))


def read_period(cell: Cell) -> str:
    """A period as people write it: 2024-03, 03/2024, März 2024, Q1 2024, or a day in the month."""
    if isinstance(cell, date):
        return f"{cell:%Y-%m}"
    text = str(cell)
    if _year(text):
        return text
    match = re.fullmatch(r"(?P<year>\d{4})[-/. ]*(?P<part>\D.*|\d\d?)", text) or re.fullmatch(
        r"(?P<part>\d\d?|\D+|\d\D+|\D+\d)[-/. ]+(?P<year>\d{4}|(?<=[a-z][- ])\d\d)", text
    )
    if match and not isinstance(cell, Decimal):
        part = (
            f"-{int(match['part']):02}" if match["part"].isdigit() else _part_of_year(match["part"])
        )
        period = match["year"].rjust(3, "0").rjust(4, "2") + part
        if part and re.fullmatch(INDEX_PERIOD, period):
            return period
    days = set(read_dates(text).values())
    firsts = [day for day in days if day.day == 1 or len(days) == 1]
    return f"{firsts[0]:%Y-%m}" if len(firsts) == 1 else ""


def _plain(rows: list[Row]) -> list[_Observation]:
    """A column of periods, and one column for each series."""
    counts = [sum(bool(read_period(_at(cells, index))) for _n, cells in rows) for index in range(3)]
    column = counts.index(max(counts))
    start = next((i for i, (_n, cells) in enumerate(rows) if read_period(_at(cells, column))), None)
    if start is None:
        return []
    header = rows[start - 1][1] if start else []
    if any(read_number(str(cell)) and not _year(cell) for cell in header):
        raise _no_period(rows[start - 1][0], _at(header, column))
    heading = " ".join(str(cell) for _n, cells in rows[:start] for cell in cells)
    observations = []
    for number, cells in rows[start:]:
        if not (period := read_period(_at(cells, column))):
            raise _no_period(number, _at(cells, column))
        for index, cell in enumerate(cells):
            if index == column or str(cell) in QUALITY_MARKS:
                continue
            if cell != "" and index >= max(len(header), 2):
                cause = _("It has more values than the header has columns.")
                raise Refusal(_("Row {row}: {cause}").format(row=number, cause=cause))
            label = str(_at(header, index)) or _("Value")
            unit = label if _base_year(label) or "%" in label else f"{_base_year(heading)}=100"
            quality = str(_at(cells, index + 1))
            observations.append(_Observation(number, label, label, unit, period, cell, quality))
    return observations
