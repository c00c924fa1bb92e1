"""Copies of a problem with other notes, another origin or all its modes, and what a problem keeps of its plant."""

from collections.abc import Iterable
from typing import Any

from isched_core.errors import listed
from isched_core.model.modes import given_modes
from isched_core.model.operation import Operation
from isched_core.model.problem import Problem
from isched_core.model.supply import AddedRow, Allotment, Origin


def with_all_modes(problem: Problem) -> Problem:
    """For writing: with the modes that fit nowhere in this shop. No solver may get it."""
    if all(given_modes(op.modes) is op.modes for op in problem.operations):
        return problem
    copy = object.__new__(Problem)
    kept = {name: value for name, value in vars(problem).items() if name not in ("arrays", "delays", "_encoding")}
    vars(copy).update(kept, operations=problem._arguments()["operations"], _narrow=None)
    vars(copy)["features"] = problem.features | copy._features()
    return copy


def with_notes(problem: Problem, notes: Iterable[str]) -> Problem:
    """As `replace(notes=...)`, without validating all else again."""
    return _relabelled(problem, notes=tuple(dict.fromkeys(notes)))


def with_origin(problem: Problem, origin: Origin | None, supply: Iterable[Allotment]) -> Problem:
    return _relabelled(problem, _origin=origin, supply=tuple(supply))


def origin_of(problem: Problem) -> Origin | None:
    return problem._origin


def caveat_of(problem: Problem) -> str:
    """Words to follow a claim such as "optimal", where the explosion has made a choice that no search revisits."""
    items = problem._origin.choices if problem._origin else ()
    return f" with {listed(items)} shared out and cut into lots as here" if items else ""


def with_operations(problem: Problem, operations: Iterable[Operation], **changes: Any) -> Problem:
    """As `replace`, for a change that leaves a plant's lots as they are."""
    labels = {"_origin": problem._origin, "supply": problem.supply, "_added_rows": problem._added_rows}
    return _relabelled(problem.replace(operations=list(operations), **changes), **labels)


def added_rows(problem: Problem | None) -> tuple[AddedRow, ...]:
    """The orders and breaks that were added to it beside its own tables."""
    return () if problem is None else problem._added_rows


def with_added_rows(problem: Problem, rows: Iterable[AddedRow]) -> Problem:
    """Records the rows, but does not apply them."""
    return _relabelled(problem, _added_rows=tuple(rows))


def _relabelled(problem: Problem, **labels: Any) -> Problem:
    copy = object.__new__(Problem)
    vars(copy).update(vars(problem), **labels)
    if problem._narrow is not None:
        vars(copy)["_narrow"] = _relabelled(problem._narrow, **labels, _whole=copy)
    return copy
