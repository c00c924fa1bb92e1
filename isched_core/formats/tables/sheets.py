"""Grids of cells, read from and written to delimited text and workbooks."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from typing import Any

from isched_core.errors import InputError, UnsupportedError
from isched_core.formats.source import MAX_FILE_BYTES
from isched_core.formats.tables.cells import Unreadable, is_blank
from isched_core.model.units import plain

Rows = Sequence[Sequence[Any]]

_LONGEST_CELL = 32_767
_WORKBOOK_DIGITS = 15


@dataclass
class Sheet:
    """`rows[0]` is row 1. A text file has a delimiter and no name."""

    rows: list[list[Any]]
    name: str = ""
    delimiter: str = ""


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def parse_text(text: str, delimiter: str, limit: int | None = None) -> Sheet:
    """With a `limit`, a lenient look at the first rows."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_FILE_BYTES))
    text = (text if limit is None else text[:200_000]).replace("\r\r\n", "\n")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = list(islice(reader, limit))
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None
    # An unclosed quote swallows the rest of the file into the last cell.
    if limit is None and rows and rows[-1] and re.search(r"[\r\n]", rows[-1][-1]) and text.count('"') % 2:
        raise InputError(f"row {len(rows)}: a quotation mark is never closed")
    return Sheet(rows, delimiter=delimiter)


def parse_workbook(data: bytes) -> list[Sheet]:
    if not data.startswith(b"PK"):
        raise InputError("this is an old .xls or a password-protected workbook; save it as a plain .xlsx")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that do not matter here
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError("unpacked, the workbook is over the limit of 200 MB")
            return [_read_sheet(sheet, archive, data) for sheet in _open(data, values=True).worksheets]
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in many ways, in zipfile, the XML parser and openpyxl
        raise InputError(f"this is not a readable xlsx workbook; it may be truncated ({error})") from None


def _open(data: bytes, *, values: bool) -> Any:
    import openpyxl

    workbook: Any = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
    for sheet in workbook.worksheets:
        sheet.reset_dimensions()  # the recorded size is often wrong
    return workbook


def _read_sheet(sheet: Any, archive: zipfile.ZipFile, data: bytes) -> Sheet:
    from openpyxl.utils import range_boundaries

    def value_of(cell: Any) -> Any:
        if cell.data_type == "e":
            return Unreadable(f"it holds the spreadsheet error {cell.value}")
        return "" if cell.value is None and cell.data_type != "n" else cell.value

    rows = [[value_of(cell) for cell in row] for row in sheet.iter_rows()]
    # openpyxl's streaming reader shows neither merged cells nor which empty cells are formulas.
    markup = archive.read(sheet._worksheet_path)
    if re.search(rb"<(\w+:)?f[ >]", markup):
        for row, cells in zip(rows, _open(data, values=False)[sheet.title].iter_rows(), strict=True):
            for column, cell in enumerate(cells):
                if cell.data_type == "f" and row[column] is None:
                    row[column] = Unreadable("its formula has no saved value; open the workbook and save it again")
    for area in re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', markup):
        left, top, _, bottom = (edge or 1 for edge in range_boundaries(area.decode()))
        value = rows[top - 1][left - 1] if top <= len(rows) and left <= len(rows[top - 1]) else None
        for row in rows[top:bottom]:
            if not all(map(is_blank, row)):
                row.extend([None] * (left - len(row)))
                row[left - 1] = value
    return Sheet(rows, name=sheet.title)


def dump_text(rows: Rows, delimiter: str) -> bytes:
    output = io.StringIO()
    csv.writer(output, delimiter=delimiter).writerows(
        [plain(cell) if isinstance(cell, float | Decimal) else cell for cell in row] for row in rows
    )
    text = output.getvalue()
    # Excel takes a file without a byte-order mark for the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def dump_workbook(sheets: Mapping[str, Rows]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    for rows in sheets.values():
        if any(isinstance(value, str) and len(value) > _LONGEST_CELL for row in rows for value in row):
            raise UnsupportedError(f"a workbook cell holds at most {_LONGEST_CELL:,} characters")

    def cell_for(sheet: Any, value: Any, bold: bool) -> Any:
        if isinstance(value, Decimal) or (isinstance(value, int) and value >= 10**_WORKBOOK_DIGITS):
            value = plain(value)
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, value)
        cell.data_type, cell.number_format = "s", "@"  # text now, and still text after the cell is edited
        if bold:
            cell.font = Font(bold=True)
        return cell

    workbook = Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        sheet.freeze_panes = "A2"
        for column, values in enumerate(zip(*rows[:200], strict=True), 1):
            width = max(len(str(value or "")) for value in values)
            sheet.column_dimensions[get_column_letter(column)].width = min(max(width + 3, 10), 50)
        for position, row in enumerate(rows):
            sheet.append([cell_for(sheet, value, bold=position == 0) for value in row])
    output = io.BytesIO()
    workbook.save(output)
    return output.getvalue()
