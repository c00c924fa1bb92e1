"""A problem as rows of cells."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from datetime import time
from itertools import count
from operator import attrgetter
from typing import Any

from isched_core.bundled.plant.formats.text import Rows
from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.tables.matrices import SPECIAL_FAMILIES
from isched_core.errors import UnsupportedError, quoted
from isched_core.model.modes import Mode, Names, blocks_of, machines_of, phases_of
from isched_core.model.operation import DEFAULTS, Operation
from isched_core.model.problem import Problem, own_breaks
from isched_core.model.units import Number

MACHINE_MARKS = cells.MACHINE_SEPARATORS + cells.LIST_SEPARATORS + "/"
_NUMBERS = ("release", "due", "weight", "pausable", "wait", "max_wait", "deadline", "transfers", "size")
_HEADERS = {"max_wait": "max wait", "deadline": "hard deadline"}
_TEXTS = ("family", "item", "step", "description")


def spellings(names: Iterable[str], separators: str, *, as_text: bool) -> dict[str, str]:
    """How to write each name so that it is read back as it is, and so that a text file holds no formula."""
    folded = {name: cells.folded(name) for name in names}
    uses = Counter(folded.values())
    return {
        name: cells.written(
            name, separators, quote=uses[key] > 1 or (as_text and name.startswith(cells.FORMULA_STARTS))
        )
        for name, key in folded.items()
    }


def used_machines(problem: Problem) -> tuple[str, ...]:
    return tuple({machine: 0 for op in problem.operations for machine in machines_of(op.modes)})


def problem_sheets(problem: Problem, *, as_text: bool) -> dict[str, Rows]:
    names = spellings([*problem.machines, *problem.resources], MACHINE_MARKS, as_text=as_text)
    machines = {machine: names[machine] for machine in problem.machines}
    groups = {} if as_text else _groups(problem)
    rows: list[list[Any]]
    sheets = {"operations": _routing(problem, names, groups, as_text)}
    if problem.transport:
        rows = [[origin, *times] for origin, times in zip(machines.values(), problem.transport, strict=True)]
        sheets["transport"] = [["from \\ to", *machines.values()], *rows]
    if breaks := own_breaks(problem):
        rows = [[names[machine], *span] for machine, spans in breaks.items() for span in spans]
        sheets["breaks"] = [["machine", "from", "to"], *rows]
    if groups:
        memberships = ([name for members, name in groups.items() if machine in members] for machine in machines)
        rows = [[name, "; ".join(own) or None] for name, own in zip(machines.values(), memberships, strict=True)]
        sheets["machines"] = [["machine", "group"], *rows]
    elif used_machines(problem) != problem.machines or problem.batch_machines:
        sheets["machines"] = [["machine"], *([name] for name in machines.values())]
    if problem.batch_machines:
        loads = ["load", *map(problem.batch_machines.get, machines)]
        sheets["machines"] = [[*row, load] for row, load in zip(sheets["machines"], loads, strict=True)]
    sheets |= _calendars(problem, names)
    ids = spellings(problem.index, cells.LIST_SEPARATORS, as_text=as_text)
    if pins := [(ids[op.id], op.pin) for op in problem.operations if op.pin]:
        rows = [[id, "+".join(map(names.__getitem__, pin.machines or ())) or None, pin.start] for id, pin in pins]
        sheets["pins"] = [["operation", "machine", "start"], *rows]
    if problem.changeovers:
        sheets["changeovers"] = [["machine", "from", "to", "time"], *_changeovers(problem, machines)]
    if problem.unit:
        sheets["settings"] = [["setting", "value"], ["start", problem.start], ["unit", problem.unit]]
    return sheets


def _calendars(problem: Problem, names: dict[str, str]) -> dict[str, Rows]:
    """Each shift of a resource is a calendar of its own."""
    shifts: list[list[Any]] = []
    resources: list[list[Any]] = [[names[name], capacity, None] for name, capacity in problem.resources.items()]
    for number, shift in enumerate(problem.shifts, 1):
        hours = [",".join(shift.days), shift.start, "24:00" if shift.start == shift.end == time() else shift.end]
        shifts += [["|".join(map(names.__getitem__, shift.machines)), *hours, None]] * bool(shift.machines)
        shifts += [[None, *hours, f"shift {number}"]] * bool(shift.resources)
        resources += [[names[name], amount, f"shift {number}"] for name, amount in shift.resources.items()]
    header = ["machine", "days", "from", "to", "calendar"]
    sheets: dict[str, Rows] = {"shifts": [row[: 4 + bool(resources)] for row in (header, *shifts)]} if shifts else {}
    return sheets | ({"resources": [["resource", "capacity", "calendar"], *resources]} if resources else {})


def _groups(problem: Problem) -> dict[Names, str]:
    """Names for the groups of large crews, whose teams would fill too many rows."""
    groups = {group: 0 for op in problem.operations for crew, _ in blocks_of(op.modes) for group in crew.groups}
    taken = {machine.casefold() for machine in problem.machines}
    names = (name for number in count(1) if (name := f"group {number}") not in taken)
    return dict(zip(groups, names, strict=False))


def _changeovers(problem: Problem, machines: dict[str, str]) -> Iterator[list[Any]]:
    listed = [family for table in problem.changeovers for family in table.families]
    known = spellings([*listed, *(op.family for op in problem.operations if op.family)], "", as_text=False)
    known |= {family: cells.written(family, quote=True) for family in listed if family.casefold() in SPECIAL_FAMILIES}
    for names, families, times, initial in problem.changeovers:
        held, spelled = "|".join(map(machines.__getitem__, names)), [known[family] for family in families]
        for origin, row in [*zip(spelled, times, strict=True), *([(None, initial)] if any(initial) else [])]:
            yield from ([held, origin, target, length] for target, length in zip(spelled, row, strict=True))


def _routing(problem: Problem, machines: dict[str, str], groups: dict[Names, str], as_text: bool) -> Rows:
    operations = problem.operations
    ids = spellings(problem.index, cells.LIST_SEPARATORS, as_text=as_text)
    # A successor column is the easier one to edit, but it cannot say in which order predecessors were listed.
    listed_in_order = all(
        list(op.predecessors) == sorted(op.predecessors, key=problem.index.__getitem__)
        for op in operations
        if op.predecessors[1:]
    )
    if "non-tree" not in problem.features and listed_in_order:
        successor = {before: ids[op.id] for op in operations for before in op.predecessors}
        columns: dict[str, list[Any]] = {"successor": [successor.get(op.id) for op in operations]}
    else:
        columns = {"predecessors": ["; ".join(map(ids.__getitem__, op.predecessors)) or None for op in operations]}
    columns |= _optional_columns(problem, as_text)
    has_crews = problem.resources or any(
        mode.setup for op in operations if not blocks_of(op.modes) for mode in op.modes
    )
    header = ["machine", "duration", *(["crew", "setup", "setup crew"] if has_crews else [])]
    rows: list[list[Any]] = [["operation", *header, *columns]]
    for op, shared in zip(operations, zip(*columns.values(), strict=True), strict=True):
        rows += [[ids[op.id], *way[: len(header)], *shared] for way in _ways(op, machines, groups)]
    return rows


def _optional_columns(problem: Problem, as_text: bool) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {}
    for field in ("product", *_NUMBERS, *_TEXTS, "quantity"):
        values = list(map(attrgetter(field), problem.operations))
        if field == "pausable" and problem.shifts:
            columns[field] = ["yes" if value else "no" for value in values]
        elif values.count(DEFAULTS[field]) < len(values) or (
            field == "product" and any(op.item for op in problem.operations)
        ):
            spelled = spellings(filter(None, values), "", as_text=as_text) if field in ("product", *_TEXTS) else {}
            columns[field] = [
                None if value == DEFAULTS[field] else "yes" if value is True else spelled.get(value, value)
                for value in values
            ]
    if problem.batch_machines:  # a blank would stand for the quantity
        columns["size"] = [op.size for op in problem.operations]
    columns = {_HEADERS.get(field, field): values for field, values in columns.items()}
    # This says that the quantities are in the durations already.
    return columns | ({"per piece": [None] * len(problem)} if "quantity" in columns else {})


def _ways(op: Operation, names: dict[str, str], groups: dict[Names, str]) -> list[list[Any]]:
    """For each mode: its machines, its run, its crew, its setup and its setup crew."""

    def crew(amounts: Mapping[str, Number]) -> str | None:
        return "+".join(f"{amount} {names[name]}" for name, amount in amounts.items()) or None

    def way(team: Iterable[str], mode: Mode) -> list[Any]:
        run = phases_of(mode)[1][0] if mode.setup else mode.duration
        return ["+".join(team) or None, run, crew(mode.demands), mode.setup or None, crew(mode.setup_demands)]

    if groups and (blocks := blocks_of(op.modes)):
        ways = [way(map(groups.__getitem__, team.groups), Mode((), duration)) for team, duration in blocks]
    else:
        ways = [way(map(names.__getitem__, mode.machines), mode) for mode in op.modes]
    if len({(team, demands) for team, _, demands, *_ in ways}) < len(ways):
        raise UnsupportedError(f"a table cannot hold two modes of {quoted(op.id)} on the same machines")
    return ways
