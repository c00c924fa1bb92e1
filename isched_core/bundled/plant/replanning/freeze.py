"""Leaves the work that starts soon where it is, as far as that is still possible."""

from collections.abc import Iterable, Iterator, Mapping

from isched_core.bundled.plant.replanning.history import Past, conflicts_among, warn_of
from isched_core.errors import quoted
from isched_core.model.checking.record import Violation
from isched_core.model.modes import modes_on
from isched_core.model.problem import Problem, closed_time_of
from isched_core.model.schedule import Placement, exact, mode_of
from isched_core.model.units import Number

_CLASHES = {
    **dict.fromkeys(("precedence", "wait", "transport"), "waits for"),
    "overlap": "would overlap",
    "changeover": "needs a changeover after",
}


def frozen_work(
    problem: Problem, old: Mapping[str, Placement], past: Past, now: Number, until: Number
) -> dict[str, Placement]:
    soon = [each for each in old.values() if now <= each.start < until and each.id not in past.kept]
    frozen = {each.id: each for each in _as_of_today(problem, sorted(soon, key=lambda each: each.start))}
    causes: list[str] = []
    while True:
        for id in list(frozen):
            if unsettled := _unsettled_before(problem, id, past, frozen):
                causes.append(f"{quoted(id)} waits for {quoted(unsettled)}")
                del frozen[id]
        conflicts = conflicts_among(problem, [*past.kept.values(), *frozen.values()], past.facts)
        thawed = {next((id for id in found.operations if id in frozen), ""): _cause(found) for found in conflicts}
        thawed.pop("", None)
        if not thawed and not any(_unsettled_before(problem, id, past, frozen) for id in frozen):
            warn_of("some frozen work cannot stay where it is, and is planned again", causes)
            return frozen
        causes += thawed.values()
        frozen = {id: placement for id, placement in frozen.items() if id not in thawed}


def _as_of_today(problem: Problem, placements: Iterable[Placement]) -> Iterator[Placement]:
    """A changed quantity or a new break moves an end, which need not move the start."""
    closed = closed_time_of(problem)
    for each in placements:
        op, start = problem.operations[problem.index[each.id]], exact(each.start)
        if (mode := mode_of(op, each)) is not None and not closed.first_within(each.machines, start, start + 1):
            ends = [closed.finish(op, op.modes[at], each.start)[0] for at in (mode, *modes_on(op.modes, each.machines))]
            each = each if each.end in ends else each._replace(end=ends[0])
        yield each._replace(product=op.product)


def _cause(found: Violation) -> str:
    """Short, since one overrun thaws many."""
    if found.kind in _CLASHES and len(found.operations) == 2:
        return f" {_CLASHES[found.kind]} ".join(map(quoted, found.operations))
    return str(found)


def _unsettled_before(problem: Problem, id: str, past: Past, frozen: Mapping[str, Placement]) -> str | None:
    """An operation that it needs and that is still to be planned, also behind work that was done out of order."""
    pending, seen = [id], set()
    while pending:
        for before in problem.operations[problem.index[pending.pop()]].predecessors:
            if before not in past.kept and before not in frozen:
                return before
            if before in past.facts and before not in seen:
                seen.add(before)
                pending.append(before)
    return None
