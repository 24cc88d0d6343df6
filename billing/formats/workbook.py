"""A workbook in which text stays text."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from io import BytesIO
from typing import Any

MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
Rows = Iterable[Sequence[object]]


def write_workbook(sheets: Mapping[str, Rows]) -> bytes:
    """Write an Excel file from rows by sheet name. The first row of each holds its titles."""
    from openpyxl import Workbook  # Slow to load.

    book, output = Workbook(write_only=True), BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for column in "ABCDEFGH":
            sheet.column_dimensions[column].width = 34 if column in "AB" else 20
        for number, row in enumerate(rows):
            sheet.append([_cell(sheet, value, bold=number == 0) for value in row])
    book.save(output)
    return output.getvalue()


def _cell(sheet: Any, value: Any, *, bold: bool) -> Any:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, "".join(char if char.isprintable() else " " for char in value))
        cell.data_type = "s"
    else:
        cell = WriteOnlyCell(sheet, value)
        formats = {Decimal: "#,##0.00", int: "#,##0", date: "DD.MM.YYYY"}
        cell.number_format = formats.get(type(value), "General")
    if bold:
        cell.font = Font(bold=True)
    return cell
