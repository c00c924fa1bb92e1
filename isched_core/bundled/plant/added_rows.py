"""Tables and rows that are given beside a problem's own. Its plans carry such rows from one file to the next."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from isched_core.bundled.plant.plant import table_of
from isched_core.bundled.plant.reading.added_sheets import added_row, sheets_for
from isched_core.bundled.plant.reading.conventions import Conventions
from isched_core.bundled.plant.reading.leftovers import report_leftovers
from isched_core.bundled.plant.reading.messages import Messages
from isched_core.bundled.plant.reading.options import Options
from isched_core.bundled.plant.reading.sheet import Sheet
from isched_core.bundled.plant.tables.breaks import read_breaks
from isched_core.bundled.plant.tables.machines import Machines
from isched_core.bundled.plant.tables.matrices import read_transport
from isched_core.bundled.plant.tables.pins import with_pins
from isched_core.errors import InputError, UnsupportedError, quoted
from isched_core.model.copies import added_rows, origin_of, with_added_rows
from isched_core.model.operation import as_given
from isched_core.model.problem import Problem, own_breaks
from isched_core.model.replanning import problem_entries
from isched_core.model.supply import AddedRow


def with_row(problem: Problem, table: str, row: Mapping[str, Any]) -> Problem:
    """Return the problem with one more order or break. Its plans keep the row, in JSON and in workbooks, and reading
    or rescheduling such a plan adds the row to the problem again.

    Args:
        problem: For an order, one that was read from a plant's tables.
        table: "orders" or "breaks".
        row: Its cells by the columns' names, as the plant's table would have them. An order needs "order".

    Raises:
        InputError: The row cannot be read, or there is an order of its name.
        UnsupportedError: The problem has no plant, and so no routings for an order.
    """
    added, origin = added_row(table, row), origin_of(problem)
    if origin and table == "orders" and str(row["order"]) in origin.orders:
        raise InputError(f"there is an order {quoted(row['order'])} already")
    return with_rows(problem, [added])


def with_rows(problem: Problem, rows: Iterable[AddedRow]) -> Problem:
    """With those of them that it lacks."""
    if origin := origin_of(problem):
        plant: Problem = origin.with_rows(problem, rows)
        return plant
    own = added_rows(problem)
    if not (new := [row for row in rows if row not in own]):
        return problem
    if any(row.table == "orders" for row in new):
        raise UnsupportedError("an order can be added only to a problem that was read from a plant's tables")
    return with_added_rows(with_table(problem, sheets_for(new)[0], Options()), [*own, *new])


def with_table(problem: Problem, sheet: Sheet, options: Options) -> Problem:
    """For a problem that did not come from tables: transport times, pins, or breaks that add to its own."""
    if sheet.role == "transport" and "transport" in problem.features:
        raise InputError("the problem has transport times of its own already")
    messages = Messages()
    table = table_of(sheet, sheet.role or "breaks", messages, options.sheets.get(sheet.name))
    messages.raise_errors()
    assert table is not None
    conventions = Conventions([table], replace(options, start=problem.start, unit=problem.unit), messages)
    if problem.start is None and conventions.has_dates:
        raise InputError(f"{sheet.title} has dates, but the problem has no start: give --start and --unit")
    machines = Machines(None, conventions, messages)
    machines.names, machines.resources = dict.fromkeys(problem.machines), {name: [] for name in problem.resources}
    if sheet.role == "transport":
        changes: dict[str, object] = {"transport": read_transport([table], machines, conventions)}
    elif sheet.role == "pins":
        operations = [as_given(op) for op in problem.operations]
        changes = {"operations": with_pins(operations, table, conventions, problem_entries(problem))}
    else:
        own, more = own_breaks(problem), read_breaks(table, machines, conventions)
        changes = {"breaks": {name: [*own.get(name, ()), *more.get(name, ())] for name in own.keys() | more.keys()}}
    report_leftovers(table)
    messages.raise_errors()
    messages.issue_warnings()
    return problem.replace(**changes, notes=[*problem.notes, *messages.notes])
