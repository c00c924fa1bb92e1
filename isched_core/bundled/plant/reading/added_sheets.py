"""The rows that a plan adds to its plant, as sheets and from sheets."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from isched_core.bundled.plant.reading.cells import is_blank
from isched_core.bundled.plant.reading.sheet import Sheet
from isched_core.errors import InputError, quoted
from isched_core.model.supply import AddedRow
from isched_core.model.time.clock import iso

#: By table, the name of its sheet in a plan's workbook.
_SHEETS = {"orders": "added orders", "breaks": "added breaks"}


def added_row(table: object, row: object) -> AddedRow:
    if not isinstance(table, str) or table not in _SHEETS or not isinstance(row, Mapping):
        raise InputError(f"an added row is one of the orders or of the breaks, not {quoted(row)} of {quoted(table)}")
    cells = {str(column): _plain(cell) for column, cell in row.items() if not is_blank(cell)}
    if table == "orders" and "order" not in cells:
        raise InputError("an added order needs its name, in the column 'order'")
    return AddedRow(table, cells)


def _plain(cell: Any) -> Any:
    """A text or a number, so that the row is the same in any file."""
    if isinstance(cell, datetime) and cell.time() != time():
        return iso(cell, " ")
    if isinstance(cell, date):
        return cell.isoformat()[:10]
    if isinstance(cell, float | Decimal):
        return int(cell) if float(cell).is_integer() else float(cell)
    return cell if isinstance(cell, int) else str(cell)


def rows_in(sheets: Iterable[Sheet]) -> list[AddedRow]:
    """Those of a plan's workbook."""
    tables = {name: table for table, name in _SHEETS.items()}
    return [
        added_row(tables[sheet.name], dict(zip(sheet.rows[0], row, strict=False)))
        for sheet in sheets
        if sheet.name in tables
        for row in sheet.rows[1:]
        if not all(map(is_blank, row))
    ]


def sheets_for(rows: Sequence[AddedRow]) -> list[Sheet]:
    """The inverse of `rows_in`."""
    sheets = []
    for table, name in _SHEETS.items():
        if own := [row.cells for row in rows if row.table == table]:
            header = list({column: 0 for cells in own for column in cells})
            lines: list[list[Any]] = [header, *([cells.get(column) for column in header] for cells in own)]
            sheets.append(Sheet(lines, name, f"the {name}", role=table, is_change=True))
    return sheets
