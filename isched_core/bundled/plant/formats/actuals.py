"""Reads a table of what really happened."""

import re
from collections.abc import Mapping
from math import inf
from os import PathLike
from typing import Any, NamedTuple

from isched_core.bundled.plant.formats.booked_lots import BookedLots
from isched_core.bundled.plant.formats.plans import own_source
from isched_core.bundled.plant.formats.schedules import clocked, times_of
from isched_core.bundled.plant.formats.sources import own_table
from isched_core.bundled.plant.frames import Rows, sheet_of
from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.reading.columns import find_columns
from isched_core.bundled.plant.reading.conventions import Conventions
from isched_core.bundled.plant.reading.finder import Finder, Key
from isched_core.bundled.plant.reading.ids import rests_in
from isched_core.bundled.plant.reading.layouts import ACTUALS
from isched_core.bundled.plant.reading.leftovers import report_leftovers
from isched_core.bundled.plant.reading.lexicon import OPEN_STATUSES, set_of
from isched_core.bundled.plant.reading.messages import Messages
from isched_core.bundled.plant.reading.near_names import NearNames
from isched_core.bundled.plant.reading.options import Options
from isched_core.bundled.plant.reading.shares import shares
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.reading.words import meaning_of
from isched_core.bundled.plant.tables.statuses import FINISHED_STATUSES
from isched_core.errors import InputError, quoted
from isched_core.files import AnyPath
from isched_core.formats.source import naming
from isched_core.model.copies import origin_of
from isched_core.model.facts import FINISHED, RUNNING, STOPPED, Actual
from isched_core.model.names import renumbered
from isched_core.model.problem import Problem
from isched_core.model.replanning import booking_times, problem_entries
from isched_core.model.schedule import Schedule
from isched_core.model.supply import Entry
from isched_core.notes import warnings_as_notes

_STATUSES = {
    **dict.fromkeys(OPEN_STATUSES | set_of("notstarted waiting queued todo")),
    **dict.fromkeys(FINISHED_STATUSES | set_of("closed ended beendet"), FINISHED),
    **dict.fromkeys(set_of("running started inprogress inprocess wip active begonnen läuft inarbeit 进行中"), RUNNING),
    **dict.fromkeys(set_of("stopped paused interrupted onhold suspended unterbrochen 暂停"), STOPPED),
}


class ActualsFile(NamedTuple):
    """A file with the options for reading it."""

    path: AnyPath
    encoding: str | None = None
    options: Options = Options()
    strict: bool = False
    require_mapped: bool = False


class _Known(NamedTuple):
    problem: Problem
    plan: Schedule
    entries: Mapping[str, Entry]
    rests: Mapping[str, str]


def read_actuals(
    given: ActualsFile | AnyPath | Rows,
    problem: Problem,
    plan: Schedule | None = None,
    entries: Mapping[str, Entry] | None = None,
) -> list[Actual]:
    """Rows of work that has not started are left out. A plant's rows may name the lots of a `plan`, with `entries`."""
    entries = problem_entries(problem) | dict(entries or {})
    known = _Known(problem, plan or Schedule(()), entries, rests_in(entries))
    file = ActualsFile(given) if isinstance(given, str | PathLike) else given
    if not isinstance(file, ActualsFile):
        sheet = sheet_of(file, "actuals")
        if not sheet.rows[1:]:
            return []
        return _actuals(Table(sheet, find_columns(sheet, ACTUALS), Messages()), known, Options())
    with naming(file.path), warnings_as_notes(strict=file.strict, require_mapped=file.require_mapped):
        table = own_table(own_source(file.path, file.encoding), ACTUALS, file.options.files.get("actuals"))
        return _actuals(table, known, file.options)


def _actuals(table: Table, known: _Known, options: Options) -> list[Actual]:
    messages, problem = table.messages, known.problem
    _leave_out_planned_times(table)
    _line_or_machine(table, problem)
    table.give_up_unless_numbers("done", "complete", "scrap", "line")
    conventions, machines = clocked(table, problem, options), NearNames(problem.machines)
    finder = Finder(known.entries, {op.id: op.description for op in problem.operations}, messages, "the actuals")
    keys, progress = finder.keys(table), _progress(table, conventions)
    starts, ends = (times_of(table, field, conventions) for field in ("start", "end"))
    remaining = conventions.spans(table, "remaining")
    teams = table.read_optional("machine", lambda cell: _machines(cell, problem, machines, messages))
    statuses = table.read_optional("status", lambda cell: _status(cell, messages))
    lengths = [None if left is None else conventions.rounded(left) for left in remaining]
    times = map(Actual, [""] * len(keys), teams, starts, ends, lengths)
    rows = [
        row._replace(status=status, **counts) for row, status, counts in zip(times, statuses, progress, strict=True)
    ]
    lots, actuals = BookedLots(known.plan, known.entries, booking_times(problem, known.entries)), []
    for position in sorted(range(len(rows)), key=lambda at: inf if starts[at] is None else starts[at] or 0):
        row = rows[position]
        try:
            if row.start is not None and row.end is not None and row.end < row.start:
                raise InputError("it ends before it starts")
            if row.end is not None and row.remaining and origin_of(problem) is None:
                raise InputError("it has an end, and work remaining too")
            if row.status == FINISHED and (row.left or row.remaining):
                raise InputError("it is finished, and has work remaining too")
            is_begun = row.start is not None or row.end is not None or bool(row.status or row.done or row.scrap)
            if is_begun or (row.left is not None and _is_less_than_all(row, finder.matches(keys[position]), known)):
                actuals += lots.book(row, ids) if (ids := _lots_of(keys[position], row, finder, known)) else []
        except InputError as error:
            table.fail(position, "", str(error))
    report_leftovers(table)
    messages.issue_warnings()
    messages.raise_errors()
    return actuals


def _leave_out_planned_times(table: Table) -> None:
    """Beside an actual start, a planned end is no fact."""
    header = table.header("end") if "end" in table and not table.is_chosen("end") else ""
    if "any" in meaning_of(header).concepts and re.search(r"(?i)plan|sched|expect|estimat|\best|soll|计划", header):
        table.give_up("end")


def _line_or_machine(table: Table, problem: Problem) -> None:
    """Under `line` there may be production lines, or the numbers of an order's lines."""
    if "machine" in table and "line" not in table and not table.is_chosen("machine"):
        texts = {cells.machine_name(cells.loose_text(cell)).text for cell in table.raw("machine")} - {""}
        is_line = "line" in table.header("machine").casefold() and all(map(str.isdecimal, texts))
        if is_line and texts and not any(map(NearNames(problem.machines).alike, texts)):
            table.reassign("machine", "line")


def _machines(cell: object, problem: Problem, known: NearNames, messages: Messages) -> tuple[str, ...]:
    team, *others = cells.machine_teams(cell)
    if others:
        raise InputError("it needs the machines that were used, not a choice with |")
    names = [renumbered(known.restored(name.text, messages), problem.machines) for name in team]
    for name in names:
        if name not in problem.machines:
            raise InputError(f"unknown machine {quoted(name)}{messages.hint(name, problem.machines)}")
    return tuple(dict.fromkeys(names))


def _status(cell: object, messages: Messages) -> str | None:
    word = "".join(filter(str.isalnum, cells.loose_text(cell).casefold()))
    if word not in _STATUSES:
        text = "these statuses are not known to mean finished, running or stopped, so only times and pieces count"
        messages.warn(text, quoted(cells.loose_text(cell)))
    return _STATUSES.get(word)


def _is_less_than_all(row: Actual, ids: list[str], known: _Known) -> bool:
    """Work that has not begun is listed with all of it left."""
    whole = 1 if row.left_is_share else sum(known.entries[id].quantity or 0 for id in ids)
    return (row.left or 0) < whole


def _lots_of(key: Key, row: Actual, finder: Finder, known: _Known) -> list[str]:
    """The lots, loads and rests of the one step of one line that a row names. None for a closed line."""
    plan, entries, found = known.plan, known.entries, finder.matches(key)
    found = [id for id in found if id in plan] or found
    closed = origin.closed if (origin := origin_of(known.problem)) else set()
    if not found and any(order == finder.order_of(key) and key.item in (None, item) for order, item in closed):
        return []
    if origin is None or len({(entries[id].item, entries[id].step, entries[id].line) for id in found}) != 1:
        # Of different lines: that with this recorded start, or else the one that no report has begun.
        found = [id for id in found if id in plan.facts and plan[id].start == row.start] or found
        if (id := finder.id_of(key, [id for id in found if id not in plan.facts] or found)) is None:
            return []
        found = [id]
    id = found[0]
    is_guessed = key.operation != id and key.line is None and id in plan and id not in plan.facts
    if is_guessed and entries[id][:2] in closed and row.end is not None and row.end <= plan[id].start:
        raise InputError(f"this may be {quoted(id)} or work of a closed line; give the operation's id or the line")
    while id in known.rests and (id := known.rests[id]) not in found:
        found.append(id)
    return found


def _progress(table: Table, conventions: Conventions) -> list[dict[str, Any]]:
    """By row, the fields of an `Actual` that count pieces."""
    columns = [conventions.numbers(table, field) for field in ("done", "scrap", "remaining pieces")]
    rows = []
    for position, (done, scrap, left, share) in enumerate(
        zip(*columns, shares(table, "complete", conventions), strict=True)
    ):
        if share is not None and share > 1:
            table.fail(position, "complete", "no work is more than 100% complete")
        fields = {"done": done, "scrap": scrap, "left": 1 - share if left is None and share is not None else left}
        plain = {
            name: value if value is None or isinstance(value, int) else float(value) for name, value in fields.items()
        }
        rows.append({**plain, "left_is_share": left is None})
    return rows
