"""A stretch of a plan as a small problem of its own, in which a trial costs little however long the plan is."""

from dataclasses import replace
from typing import Any

import numpy as np

from isched_core.plugin import Flags, Timing
from isched_memetic.space import SearchSpace, Solution


class WindowProblem:
    """The `free` operations may move within the time that they span. Work beside them or linked to them is pinned."""

    def __init__(self, whole: SearchSpace, timing: Timing, free: Flags) -> None:
        problem, (starts, ends, modes), (sources, targets) = whole.problem, timing, whole.precedences
        opens, closes = starts[free].min(), ends[free].max()
        included = free | ((starts < closes) & (ends > opens))
        included[sources[free[targets]]] = included[targets[free[sources]]] = True
        self._whole, self._ops = whole, np.flatnonzero(included)
        followed = set(sources[included[targets]].tolist())
        operations, release, deadline = [], problem.to_units(opens), problem.to_units(closes)
        for index in self._ops.tolist():
            op = problem.operations[index]
            predecessors = tuple(id for id in op.predecessors if included[problem.index[id]])
            # A plain tuple forgets the modes that fit nowhere, of which the user has been warned already.
            op = replace(op, predecessors=predecessors, modes=tuple(op.modes))
            if index not in followed:
                op = replace(op, wait=0, max_wait=None, transfers=1)
            if not free[index]:
                pin: Any = {"start": problem.to_units(starts[index])}
                op = replace(op, modes=(op.modes[modes[index]],), pin=pin)
            elif op.pin is None:
                end = deadline if op.deadline is None else min(op.deadline, deadline)
                op = replace(op, release=max(op.release, release), deadline=end)
            operations.append(op)
        self.space = SearchSpace(problem.replace(operations=operations), "makespan", whole.parameters)
        self._free, self._tick = free[self._ops], problem.scale // self.space.problem.scale
        self.start = self.space.place_at(starts[self._ops] // self._tick, modes[self._ops] * self._free)

    def merged(self, found: Timing, into: Timing) -> Solution:
        """A whole plan with the times and modes that were found for the free operations."""
        starts, modes, ops = into.starts.copy(), into.modes.copy(), self._ops[self._free]
        starts[ops], modes[ops] = found.starts[self._free] * self._tick, found.modes[self._free]
        return self._whole.place_at(starts, modes)
