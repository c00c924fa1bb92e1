"""The further tables of a schedule as sheets of its workbook. With a clock, their starts and ends are dates."""

from collections.abc import Sequence
from datetime import date, datetime, time
from typing import Any

from isched_core.bundled.plant.formats.text import Rows
from isched_core.bundled.plant.reading.sheet import Sheet
from isched_core.model.data import Extras
from isched_core.model.problem import Problem, clock_of
from isched_core.model.rebasing import time_on, with_times
from isched_core.model.schedule import Schedule


def sheets_of_extras(schedule: Schedule) -> dict[str, Rows]:
    clock = clock_of(schedule.problem)
    sheets: dict[str, Rows] = {}
    for name, rows in (with_times(schedule.extras, clock.moment) if clock else schedule.extras).items():
        if header := list({key: None for row in rows for key in row}):
            sheets[name] = [header, *([row.get(key) for key in header] for row in rows)]
    return sheets


def extras_in(sheets: Sequence[Sheet], problem: Problem | None) -> Extras:
    """The tables that the problem's features name."""
    if problem is None:
        return {}
    clock, names = (
        clock_of(problem),
        {table for name in problem.feature_settings for table in problem.feature(name).tables},
    )

    def value(cell: Any) -> Any:
        if isinstance(cell, date) and clock:
            return time_on(clock, cell if isinstance(cell, datetime) else datetime.combine(cell, time()))
        if isinstance(cell, float) and cell.is_integer():
            return int(cell)
        return cell if isinstance(cell, int | float) else str(cell)

    def row_of(header: list[Any], cells: list[Any]) -> dict[str, Any]:
        return {str(key): value(cell) for key, cell in zip(header, cells, strict=False) if cell not in (None, "")}

    tables = {sheet.name: sheet.rows for sheet in sheets if sheet.name in names}
    return {name: [row for cells in rows[1:] if (row := row_of(rows[0], cells))] for name, rows in tables.items()}
