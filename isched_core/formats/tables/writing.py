"""A problem as rows of cells."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from isched_core.errors import UnsupportedError, shown
from isched_core.formats.tables import cells
from isched_core.formats.tables.sheets import Rows
from isched_core.model.problem import Problem

MACHINE_MARKS = cells.MACHINE_SEPARATORS + cells.LIST_SEPARATORS + "/"
_OPTIONAL = {"release": 0, "due": None, "weight": 1, "pausable": False}


def spellings(names: Iterable[str], separators: str, *, as_text: bool) -> dict[str, str]:
    """How to write each name so that it is read back as it is, and so that a text file holds no formula."""
    folded = {name: " ".join(name.casefold().split()) for name in names}
    uses = Counter(folded.values())
    return {
        name: cells.written(
            name, separators, quote=uses[key] > 1 or (as_text and name.startswith(cells.FORMULA_STARTS))
        )
        for name, key in folded.items()
    }


def used_machines(problem: Problem) -> tuple[str, ...]:
    return tuple({machine: 0 for op in problem.operations for mode in op.modes for machine in mode.machines})


def problem_sheets(problem: Problem, *, as_text: bool) -> dict[str, Rows]:
    machines = spellings(problem.machines, MACHINE_MARKS, as_text=as_text)
    sheets = {"operations": _routing(problem, machines, as_text)}
    if problem.transport:
        rows = [[origin, *times] for origin, times in zip(machines.values(), problem.transport, strict=True)]
        sheets["transport"] = [["from \\ to", *machines.values()], *rows]
    if problem.breaks:
        rows = [[machines[machine], *span] for machine, spans in problem.breaks.items() for span in spans]
        sheets["breaks"] = [["machine", "from", "to"], *rows]
    if used_machines(problem) != problem.machines:
        sheets["machines"] = [["machine"], *([name] for name in machines.values())]
    return sheets


def _routing(problem: Problem, machines: dict[str, str], as_text: bool) -> Rows:
    operations = problem.operations
    ids = spellings(problem.index, cells.LIST_SEPARATORS, as_text=as_text)
    products = spellings((op.product for op in operations if op.product), "", as_text=as_text)
    optional = [key for key, default in _OPTIONAL.items() if any(getattr(op, key) != default for op in operations)]
    # A successor column is the easier one to edit, but it cannot say in which order predecessors were listed.
    listed_in_order = all(
        list(op.predecessors) == sorted(op.predecessors, key=problem.index.__getitem__) for op in operations
    )
    by_successor = "non-tree" not in problem.features and listed_in_order
    successor = {before: ids[op.id] for op in operations for before in op.predecessors}

    link = "successor" if by_successor else "predecessors"
    rows: list[list[Any]] = [["operation", "machine", "duration", link, *["product"] * bool(products), *optional]]
    for op in operations:
        if len({mode.machines for mode in op.modes}) < len(op.modes):
            raise UnsupportedError(f"a table cannot hold two modes of {shown(op.id)} on the same machines")
        shared: list[Any] = [
            successor.get(op.id) if by_successor else "; ".join(map(ids.__getitem__, op.predecessors)) or None
        ]
        shared += [products.get(op.product or "")] * bool(products)
        for key in optional:
            value = getattr(op, key)
            shared.append(None if value == _OPTIONAL[key] else "yes" if value is True else value)
        rows += [
            [ids[op.id], "+".join(map(machines.__getitem__, mode.machines)), mode.duration, *shared]
            for mode in op.modes
        ]
    return rows
