"""The further sheets of a plan's workbook: when it was replanned and what that changed, and the tables of features."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime, time
from typing import Any

from isched_core.bundled.plant.formats.text import Rows
from isched_core.bundled.plant.reading.cells import is_blank, loose_text
from isched_core.bundled.plant.reading.sheet import Sheet
from isched_core.errors import InputError, quoted
from isched_core.model.data import Extras
from isched_core.model.problem import Problem, clock_of
from isched_core.model.rebasing import time_on, with_times
from isched_core.model.result import Changes, Move, Result
from isched_core.model.schedule import Schedule, signed_time
from isched_core.model.time.clock import Clock, checked_moment
from isched_core.model.units import Number
from isched_core.notes import warn

NAME = "replanning"
_NOW, _MOVED, _FINISH = "replanned at", "moved from", "was to finish at"
#: By field of `Changes`.
_FATES = {"added": "new", "cancelled": "gone", "paused": "paused by a break", "redone": "to be done again"}


def changes_sheet(result: Result) -> dict[str, Rows]:
    """By its name; nothing for a plan that was not replanned."""
    if (changes := result.changes) is None:
        return {}
    clock = clock_of(result.schedule.problem)

    def row(name: str | None, change: str, time: Number | None = None, machines: Iterable[str] = ()) -> list[Any]:
        return [name, change, clock.moment(time) if clock and time is not None else time, *machines]

    rows = [
        ["operation or order", "change", "time", "on"],
        row(None, _NOW, changes.now),
        *(row(id, fate) for field, fate in _FATES.items() for id in getattr(changes, field)),
        *(row(move.id, _MOVED, move.old_start, move.old_machines) for move in changes.moved),
        *(row(order, _FINISH, time) for order, time in result.earlier_finishes.items()),
    ]
    width = max(map(len, rows))
    return {NAME: [[*each, *[None] * (width - len(each))] for each in rows]}


def with_changes(schedule: Schedule, sheets: Iterable[Sheet]) -> Result:
    """The inverse of `changes_sheet`. An operation has moved to where the schedule has it, edited or not."""
    rows = next((sheet.rows[1:] for sheet in sheets if sheet.name == NAME), [])
    clock = clock_of(schedule.problem)

    def of(change: str) -> list[tuple[str, Any, tuple[str, ...]]]:
        own = ([*row, None] for row in rows if row[1:] and row[1] == change)
        return [
            (loose_text(name), time, tuple(loose_text(cell) for cell in machines if not is_blank(cell)))
            for name, _, time, *machines in own
        ]

    try:
        if not (nows := [_time(time, clock) for _, time, _ in of(_NOW)]):
            return Result(schedule=schedule)
        moves = [Move(id, on, _time(time, clock), *schedule[id][1:3]) for id, time, on in of(_MOVED) if id in schedule]
        finishes = {order: _time(time, clock) for order, time, _ in of(_FINISH)}
    except InputError as error:
        warn(f"the sheet {quoted(NAME)} is left out, so the plan does not tell when it was made: {error}")
        return Result(schedule=schedule)
    changes = Changes(
        now=nows[0],
        kept=tuple(each.id for each in schedule if each.start < nows[0] or each.id in schedule.facts),
        moved=tuple(move for move in moves if move[1:3] != move[3:5]),
        **{field: tuple(id for id, _, _ in of(fate)) for field, fate in _FATES.items()},
    )
    return Result(schedule=schedule, changes=changes, earlier_finishes=finishes)


def _time(cell: object, clock: Clock | None) -> Number:
    if clock is None:
        return signed_time(cell, "a time")
    if not isinstance(cell, date):
        raise InputError(f"{quoted(cell)} is no date")
    return time_on(clock, checked_moment(cell, "a time"))


def sheets_of_extras(schedule: Schedule) -> dict[str, Rows]:
    """With a clock, their starts and ends are dates."""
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
    clock = clock_of(problem)
    names = {table for name in problem.feature_settings for table in problem.feature(name).tables}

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
