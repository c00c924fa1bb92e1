"""Copies of a problem with other notes, another origin or all its modes, and what a problem keeps of its plant."""

from collections.abc import Iterable
from typing import Any

from isched_core.errors import listed
from isched_core.model.modes import given_modes
from isched_core.model.operation import Operation, as_given
from isched_core.model.problem import Problem, unchecked_copy
from isched_core.model.supply import AddedRow, Allotment, Origin


def with_all_modes(problem: Problem) -> Problem:
    """For writing: with the modes that fit nowhere in this shop. No solver may get it."""
    if all(given_modes(op.modes) is op.modes for op in problem.operations):
        return problem
    copy = unchecked_copy(problem, operations=tuple(map(as_given, problem.operations)), _narrow=None)
    for cached in ("arrays", "delays", "_encoding"):
        vars(copy).pop(cached, None)
    vars(copy)["features"] = problem.features | copy._encoding.features()
    return copy


def with_notes(problem: Problem, notes: Iterable[str]) -> Problem:
    """As `replace(notes=...)`, without validating all else again."""
    return _with_labels(problem, notes=tuple(dict.fromkeys(notes)))


def with_origin(problem: Problem, origin: Origin | None, supply: Iterable[Allotment]) -> Problem:
    return _with_labels(problem, _origin=origin, supply=tuple(supply))


def origin_of(problem: Problem) -> Origin | None:
    return problem._origin


def caveat_of(problem: Problem) -> str:
    """Words to follow a claim such as "optimal", where the explosion has made a choice that no search revisits."""
    items = problem._origin.choices if problem._origin else ()
    return f" with {listed(items)} shared out and cut into lots as here" if items else ""


def with_operations(problem: Problem, operations: Iterable[Operation], **changes: Any) -> Problem:
    """As `replace`, for a change that leaves a plant's lots as they are."""
    labels = {"_origin": problem._origin, "supply": problem.supply, "_added_rows": problem._added_rows}
    return _with_labels(problem.replace(operations=list(operations), **changes), **labels)


def added_rows(problem: Problem | None) -> tuple[AddedRow, ...]:
    """The orders and breaks that were added to it beside its own tables."""
    return () if problem is None else problem._added_rows


def with_added_rows(problem: Problem, rows: Iterable[AddedRow]) -> Problem:
    """Records the rows, but does not apply them."""
    return _with_labels(problem, _added_rows=tuple(rows))


def _with_labels(problem: Problem, **labels: Any) -> Problem:
    copy = unchecked_copy(problem, **labels)
    if problem._narrow is not None:
        vars(copy)["_narrow"] = _with_labels(problem._narrow, **labels, _whole=copy)
    return copy
