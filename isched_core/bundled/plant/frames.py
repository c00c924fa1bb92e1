"""`explode`: a plant's tables as lists of dicts or as data frames."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, TypeAlias

from isched_core.bundled.plant.building import problem_of
from isched_core.bundled.plant.plant import Plant
from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.reading.options import options_of
from isched_core.bundled.plant.reading.sheet import Sheet
from isched_core.collector import without_collector
from isched_core.errors import InputError
from isched_core.model.copies import with_notes
from isched_core.model.problem import Problem
from isched_core.notes import warnings_as_notes

#: Dicts, one for each row, or a data frame of pandas or polars.
Rows: TypeAlias = Iterable[Mapping[str, Any]] | Any


@without_collector()
def explode(
    routings: Rows,
    *,
    orders: Rows | None = None,
    bill: Rows | None = None,
    stock: Rows | None = None,
    machines: Rows | None = None,
    shifts: Rows | None = None,
    breaks: Rows | None = None,
    changeovers: Rows | None = None,
    transport: Rows | None = None,
    items: Rows | None = None,
    receipts: Rows | None = None,
    resources: Rows | None = None,
    pins: Rows | None = None,
    name: str = "problem",
    start: date | str | None = None,
    unit: str | None = None,
    day_first: bool | None = None,
    priority: str | None = None,
    mapping: Mapping[str, Any] | None = None,
    strict: bool = False,
    require_mapped: bool = False,
) -> Problem:
    """Make the problem of a plant from its tables.

    Args:
        routings: The steps of each item or order. Each table is a list of dicts or a data frame, with the columns that
            a spreadsheet may have.
        orders: What is to be made, and when.
        bill: The components of each item.
        stock: What lies on the shelf.
        machines: Their groups, calendars and speeds.
        shifts: The working hours.
        breaks: Holidays and downtime.
        changeovers: The times between families.
        transport: The times between machines.
        items: Units, lead times and lot sizes.
        receipts: Parts that are still to come.
        resources: Amounts that work shares.
        pins: Operations that stay where they are put.
        name: The problem's name.
        start: As for `read`.
        unit: As for `read`.
        day_first: As for `read`.
        priority: As for `read`.
        mapping: As for `read`.
        strict: As for `read`.
        require_mapped: As for `read`.

    Returns:
        The problem.

    Raises:
        InputError: A table cannot be read. Rows are counted as in a spreadsheet, with the keys as row 1.
    """
    others = {"orders": orders, "bill": bill, "stock": stock, "machines": machines, "shifts": shifts}
    others |= {"breaks": breaks, "changeovers": changeovers, "transport": transport}
    others |= {"items": items, "receipts": receipts, "resources": resources, "pins": pins}
    sheets = [sheet_of(rows, role) for role, rows in {"routings": routings, **others}.items() if rows is not None]
    if routings is None or not sheets[0].rows[1:]:
        raise InputError("the rows must be a non-empty list of dicts")
    sheets = [sheet for sheet in sheets if sheet.rows[1:] or sheet.role == "orders"]
    sheets[0].place *= len(sheets) > 1
    with warnings_as_notes(strict=strict, require_mapped=require_mapped) as warned:
        problem = problem_of(Plant(sheets, options_of(mapping, start, unit, day_first, priority)), name)
        return with_notes(problem, [*warned(), *problem.notes])


def sheet_of(table: Any, role: str) -> Sheet:
    if hasattr(table, "to_dicts"):
        table = table.to_dicts()
    elif hasattr(table, "reset_index"):
        # An index that was set, or the labels of a matrix, are a column like any other.
        is_counter = table.index.names == [None] and table.index.dtype.kind == "i"
        table = (table if is_counter else table.reset_index()).to_dict("records")
    rows: list[Any] = list(table) if isinstance(table, Iterable) else [None]
    if not all(isinstance(row, Mapping) for row in rows):
        raise InputError(f"the {role} must be a non-empty list of dicts, or a data frame")
    header = list({key: 0 for row in rows for key in row})
    return Sheet([header, *([cells.plain_cell(row.get(key)) for key in header] for row in rows)], role, role, role=role)
