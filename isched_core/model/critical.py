"""The operations that hold the makespan where it is."""

import numpy as np

from isched_core.jit import kernel
from isched_core.model.arrays import Arrays, Flags, Ints
from isched_core.model.problem import Problem
from isched_core.model.schedule import Timing


def critical_operations(problem: Problem, timing: Timing) -> Flags:
    """By operation, whether it lies on an unbroken chain of work, transport and breaks that ends at the makespan."""
    starts, ends, modes = timing
    order = problem.arrays.order
    return _critical(problem.arrays, order[np.argsort(starts[order], kind="stable")], starts, ends, modes)


@kernel(checked=True)
def _critical(arrays: Arrays, by_start: Ints, starts: Ints, ends: Ints, modes: Ints) -> Flags:
    # First collect the tight arcs, in order of start; then walk them back from the makespan.
    arcs = np.empty((len(arrays.predecessors) + len(arrays.machines), 2), np.int64)
    arc_count = 0
    last_on_machine = np.full(len(arrays.break_offsets) - 1, -1, np.int64)
    anchored = np.zeros(len(starts), np.bool_)
    for op in by_start:
        mode = arrays.mode_offsets[op] + modes[op]
        first_arc = arc_count
        anchored[op] = starts[op] == arrays.releases[op]
        for edge in range(arrays.predecessor_offsets[op], arrays.predecessor_offsets[op + 1]):
            before = arrays.predecessors[edge]
            ready = ends[before]
            if arrays.transport.size:
                origin = arrays.machines[arrays.machine_offsets[arrays.mode_offsets[before] + modes[before]]]
                ready += arrays.transport[origin, arrays.machines[arrays.machine_offsets[mode]]]
            if _holds_up(arrays, mode, arrays.pausable[op], ready, starts[op]):
                arcs[arc_count, 0], arcs[arc_count, 1] = before, op
                arc_count += 1
        if ends[op] > starts[op]:
            for slot in range(arrays.machine_offsets[mode], arrays.machine_offsets[mode + 1]):
                before = last_on_machine[arrays.machines[slot]]
                last_on_machine[arrays.machines[slot]] = op
                if before >= 0 and _holds_up(arrays, mode, arrays.pausable[op], ends[before], starts[op]):
                    arcs[arc_count, 0], arcs[arc_count, 1] = before, op
                    arc_count += 1
        anchored[op] |= _holds_up(arrays, mode, arrays.pausable[op], arrays.releases[op], starts[op])
        for arc in range(first_arc, arc_count):
            anchored[op] |= anchored[arcs[arc, 0]]

    makespan = 0
    for end in ends:
        makespan = max(makespan, end)
    critical = np.zeros(len(starts), np.bool_)
    spans_all = False
    for op in by_start:
        critical[op] = ends[op] == makespan
        spans_all |= critical[op] and anchored[op]
    for arc in range(arc_count - 1, -1, -1):
        critical[arcs[arc, 0]] |= critical[arcs[arc, 1]]
    # A schedule with deliberate waiting may have no chain from the start; the chain into its end is then the answer.
    if spans_all:
        for op in by_start:
            critical[op] &= anchored[op]
    return critical


@kernel(inline=True)
def _holds_up(arrays: Arrays, mode: int, pausable: bool, ready: int, start: int) -> bool:
    """Whether work that is ready at `ready` cannot start before `start`, if need be because of a break."""
    if ready == start or not len(arrays.break_starts):
        return ready == start
    needed = 1 if pausable else arrays.durations[mode]
    for slot in range(arrays.machine_offsets[mode], arrays.machine_offsets[mode + 1]):
        machine = arrays.machines[slot]
        for pause in range(arrays.break_offsets[machine], arrays.break_offsets[machine + 1]):
            if arrays.break_ends[pause] == start and arrays.break_starts[pause] < ready + needed:
                return True
    return False
