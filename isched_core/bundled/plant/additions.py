"""Adds a table of transport times, breaks or pins to a problem that did not come from tables."""

from dataclasses import replace

from isched_core.bundled.plant.plant import table_of
from isched_core.bundled.plant.reading.conventions import Conventions
from isched_core.bundled.plant.reading.leftovers import report_leftovers
from isched_core.bundled.plant.reading.messages import Messages
from isched_core.bundled.plant.reading.options import Options
from isched_core.bundled.plant.reading.sheet import Sheet
from isched_core.bundled.plant.tables.breaks import read_breaks
from isched_core.bundled.plant.tables.machines import Machines
from isched_core.bundled.plant.tables.matrices import read_transport
from isched_core.bundled.plant.tables.pins import with_pins
from isched_core.errors import InputError
from isched_core.model.operation import as_given
from isched_core.model.problem import Problem, own_breaks
from isched_core.model.replanning import problem_entries


def with_table(problem: Problem, sheet: Sheet, options: Options) -> Problem:
    """Breaks add to the problem's own."""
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
