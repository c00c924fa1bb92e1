"""Makes room for one operation that was put somewhere by hand, or says why there is none."""

from collections.abc import Iterator, Mapping

import numpy as np

from isched_core.bundled.plant.replanning.history import when
from isched_core.decoding.ordering import priority_order
from isched_core.decoding.placing import Placer
from isched_core.errors import InputError, listed, quoted
from isched_core.model.checking.checker import broken_rules
from isched_core.model.critical import arrivals
from isched_core.model.flat import Flags, Ints
from isched_core.model.problem import Problem, closed_time_of, limits_of
from isched_core.model.schedule import Placement, Schedule, Timing, exact
from isched_core.model.violation import misses


def pushed(problem: Problem, old: Mapping[str, Placement], id: str, excused: frozenset[str]) -> Schedule:
    """The schedule nearest to `old` that keeps the pin of `id`. All work keeps its machines.

    In `problem` each operation has one mode. The `excused` ones miss a time rule already, and may go on doing so.
    Raises InputError, with the reason, if none is found.
    """
    own = problem.index[id]
    judged = np.array([op.id not in excused or op.id == id for op in problem.operations])
    for timing in _Attempts(problem, old, own, judged):
        if not (missed := misses(problem, timing) * judged).any():
            return Schedule.from_timing(problem, timing)
    raise InputError(_own_reason(problem, timing, own) if missed[own] else _others_reason(problem, timing, missed > 0))


class _Attempts:
    """Timings that disturb the plan more and more. Pinned work takes its time first in each."""

    def __init__(self, problem: Problem, old: Mapping[str, Placement], own: int, judged: Flags) -> None:
        self._problem, self._judged, self._modes = problem, judged, np.zeros(len(problem), np.int64)
        limits, op, tick = limits_of(problem), problem.operations[own], 1000 // problem.scale
        assert limits is not None and op.pin is not None and op.pin.start is not None
        self._pinned = limits.pinned
        spans = {
            **old,
            op.id: Placement(op.id, (), op.pin.start, closed_time_of(problem).finish(op, op.modes[0], op.pin.start)[0]),
        }
        times = (spans[each.id][2:4] if each.id in spans else (each.release,) * 2 for each in problem.operations)
        self._starts, self._ends = np.rint(np.array(list(times), np.float64) * 1000).astype(np.int64).T // tick

    def __iter__(self) -> Iterator[Timing]:
        problem, starts = self._problem, self._starts
        # Whatever is in the way goes later.
        yield (timing := self._forwards(starts, np.zeros(len(problem), np.bool_)))
        # What must come before the work that missed its time goes first, and as much earlier as it has to.
        urgent = self._with_predecessors((misses(problem, timing) > 0) & self._judged)
        order = priority_order(problem, np.where(urgent, self._ends + self._ends.max(), self._ends).astype(np.float64))
        latest = Placer(problem, backwards=True).not_after(order, self._modes, self._ends, self._pinned)
        yield self._forwards(np.where(urgent, latest.starts.clip(0, starts), starts), urgent)
        # Or as early as it can.
        yield self._forwards(np.where(urgent, 0, starts), urgent)

    def _forwards(self, earliest: Ints, first: Flags) -> Timing:
        # Of the members of a load, the longest comes first and opens it.
        keys = np.where(first, earliest - earliest.max() - 1, earliest) + 0.5 / (1 + self._problem.arrays.durations)
        return Placer(self._problem).not_before(priority_order(self._problem, keys), self._modes, earliest)

    def _with_predecessors(self, marked: Flags) -> Flags:
        arrays = self._problem.arrays
        for op in arrays.order[::-1].tolist():
            if marked[op]:
                marked[arrays.predecessors[arrays.predecessor_offsets[op] : arrays.predecessor_offsets[op + 1]]] = True
        return marked


def _own_reason(problem: Problem, timing: Timing, own: int) -> str:
    op, offsets = problem.operations[own], problem.arrays.predecessor_offsets
    assert op.pin is not None and op.pin.start is not None
    start, end = op.pin.start, closed_time_of(problem).finish(op, op.modes[0], op.pin.start)[0]
    if op.deadline is not None and end > op.deadline:
        return f"it would end at {when(problem, end)}, after its deadline at {when(problem, op.deadline)}"
    arrived = arrivals(problem, timing)[offsets[own] : offsets[own + 1]]
    if len(arrived) and (ready := problem.to_units(arrived.max())) > start:
        last_needed = quoted(op.predecessors[arrived.argmax()])
        return f"it needs {last_needed}, which is ready at {when(problem, ready)} even if it goes first"
    if problem.to_units(timing.starts[own]) == start:
        return _others_reason(problem, timing, np.arange(len(problem)) == own)
    first, last = (exact(time) * problem.scale // 1000 for time in (start, end))
    needs = _needs(problem, own)
    meeting = np.flatnonzero((timing.starts < last) & (timing.ends > first)).tolist()
    if pinned := [at for at in meeting if at != own and problem.operations[at].pin and needs & _needs(problem, at)]:
        shared = ", ".join(sorted(needs & _needs(problem, pinned[0])))
        return f"pinned or running work has {shared} then: {listed(quoted(problem.operations[at].id) for at in pinned)}"
    later = when(problem, problem.to_units(timing.starts[own]))
    return f"started or pinned work, with its changeovers and predecessors, leaves no room for it before {later}"


def _needs(problem: Problem, op: int) -> set[str]:
    mode = problem.operations[op].modes[0]
    return {*mode.machines, *mode.demands, *mode.setup_demands}


def _others_reason(problem: Problem, timing: Timing, missed: Flags) -> str:
    op = problem.operations[int(min(np.flatnonzero(missed), key=timing.starts.__getitem__))]
    if op.pin and op.pin.start is not None and op.pin.start != problem.to_units(timing.starts[problem.index[op.id]]):
        return f"it would push {quoted(op.id)}, which is pinned to {when(problem, op.pin.start)}"
    broken = broken_rules(problem, Schedule.from_timing(problem, timing))
    return "then " + next((str(each) for each in broken if op.id in each.operations), f"{quoted(op.id)} is late")
