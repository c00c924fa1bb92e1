"""From an order to times, in two steps: a sequence in which no machine overflows, and then its earliest starts."""

from typing import NamedTuple

import numpy as np

from isched_core import Problem
from isched_core.plugin import Floats, Ints, kernel, lag

UNLIMITED = 0
_UNKNOWN = 2**62
# Times that are still rising after this many visits of each operation are taken to rise for ever.
_MOST_VISITS = 40
# Parts that are stuck may yet get by each other while one of them is in transport. That is worth a try if they are few.
_MOST_STUCK = 20


class BufferArrays(NamedTuple):
    """What the kernels read of a problem. Most are the fields of `Arrays` with these names."""

    successors: Ints  # by operation; -1 for a finished product
    predecessor_offsets: Ints
    predecessors: Ints
    mode_offsets: Ints
    durations: Ints  # by mode
    machines: Ints  # by mode
    transport: Ints
    releases: Ints
    dues: Ints  # empty for a search that minimises the makespan
    weights: Floats
    #: By machine, the parts that it can hold with the one in work, or UNLIMITED.
    capacities: Ints


class PartTimes(NamedTuple):
    """What `set_times` works out. All but the last two are by operation."""

    starts: Ints
    ends: Ints
    machines: Ints
    #: The operation for which it waited last, or -1; and the one on its machine that was in its way, or -1.
    causes: Ints
    rivals: Ints
    #: Room for the kernels to work in, which is faster than letting them allocate: by operation, and by machine.
    rows: Ints
    places: Ints


def buffer_arrays(problem: Problem, places: dict[str, int]) -> BufferArrays:
    arrays = problem.arrays
    successors = np.full(len(problem), -1)
    successors[np.diff(arrays.successor_offsets) > 0] = arrays.successors
    users = zip(problem.machines, np.bincount(arrays.machines, minlength=len(problem.machines)).tolist(), strict=True)
    capacities = [places[name] + 1 if places.get(name, count) + 1 < count else UNLIMITED for name, count in users]
    arcs = successors, arrays.predecessor_offsets, arrays.predecessors
    modes = arrays.mode_offsets, arrays.durations, arrays.machines
    dates = arrays.releases, arrays.dues, arrays.weights
    return BufferArrays(*arcs, *modes, arrays.transport, *dates, np.array(capacities))


@kernel
def new_times(arrays: BufferArrays) -> PartTimes:
    rows = np.empty((10, len(arrays.successors)), np.int64)
    places = np.empty((len(arrays.capacities), arrays.capacities.max() + 2), np.int64)
    return PartTimes(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5:], places)


def placed(arrays: BufferArrays, order: Ints, modes: Ints) -> PartTimes | None:
    """None if the order ends in a deadlock."""
    times, sequence = new_times(arrays), order.copy()
    stuck = untangle(arrays, sequence, modes, times)
    return times if stuck <= _MOST_STUCK and set_times(arrays, sequence, modes, times) else None


@kernel(allocates=False)
def untangle(arrays: BufferArrays, order: Ints, modes: Ints, times: PartTimes) -> int:
    """Reorders so that each operation finds a place. Returns how many are stuck; they go to the end.

    For an operation whose machine is full, the next operation of one of the parts there is brought forward, and so on.
    If that leads round in a circle, those parts swap their machines. If it leads nowhere, the operation waits.
    """
    count, successors, machines, rows = len(order), arrays.successors, times.machines, times.rows
    # `missing` counts an operation's predecessors that have not started, and is -1 once it has started itself.
    given, positions, missing, chain, depths = rows[0], rows[1], rows[2], rows[3], rows[4]
    parts, loads = times.places, times.places[:, -1]
    for machine in range(len(loads)):
        loads[machine] = 0
    for position, op in enumerate(order):
        given[position], positions[op], depths[op] = op, position, 0
        missing[op] = arrays.predecessor_offsets[op + 1] - arrays.predecessor_offsets[op]
        machines[op] = arrays.machines[arrays.mode_offsets[op] + modes[op]]
    done = first = position = 0
    while position < count:
        op, position = given[position], position + 1
        if missing[op]:
            continue
        length, circle = 0, -1
        while op >= 0 and circle < 0:
            chain[length], depths[op] = op, length
            length += 1
            machine, mover = machines[op], -1
            if loads[machine] < arrays.capacities[machine] or arrays.capacities[machine] == UNLIMITED:
                circle = length - 1
                break
            for place in range(loads[machine]):
                next_op = successors[parts[machine, place]]
                if next_op == op:  # its own part makes room
                    mover = op
                    break
                if not missing[next_op] and (mover < 0 or positions[next_op] < positions[mover]):
                    mover = next_op
            op = mover
            if op >= 0 and depths[op] < length and chain[depths[op]] == op:
                circle = depths[op]
        if circle < 0:
            continue
        for op in chain[circle:length]:
            for arc in range(arrays.predecessor_offsets[op], arrays.predecessor_offsets[op + 1]):
                machine = machines[arrays.predecessors[arc]]
                for place in range(loads[machine]):
                    if parts[machine, place] == arrays.predecessors[arc]:
                        loads[machine] -= 1
                        parts[machine, place] = parts[machine, loads[machine]]
                        break
        for op in chain[circle:length]:
            order[done], missing[op], machine = op, -1, machines[op]
            done += 1
            if successors[op] >= 0:
                missing[successors[op]] -= 1
                if arrays.capacities[machine] != UNLIMITED:
                    parts[machine, loads[machine]] = op
                    loads[machine] += 1
        while first < count and missing[given[first]] < 0:
            first += 1
        position = first
    stuck = count - done
    for op in given[first:]:
        if missing[op] >= 0:
            order[done] = op
            done += 1
    return stuck


@kernel(allocates=False)
def set_times(arrays: BufferArrays, sequence: Ints, modes: Ints, times: PartTimes) -> bool:
    """The earliest starts with each machine's operations in this sequence. Returns False if there are none.

    Each operation takes over a place from an earlier part. If that part's next operation comes later in the sequence
    and turns out to start too late, the times are worked out again from there.
    """
    count, successors = len(sequence), arrays.successors
    starts, ends, machines, causes, rivals, rows, holders = times
    # By operation: the one before it on its machine, the part whose place it takes, and who takes its part's place.
    positions, earlier, replaced, heirs = rows[0], rows[1], rows[2], rows[3]
    # By machine, `holders` has the last part in each place, and in the last column its last operation.
    holders.fill(-1)
    for position, op in enumerate(sequence):
        positions[op], starts[op], replaced[op], heirs[op] = position, 0, -1, -1
    position = seen = 0
    for _ in range(_MOST_VISITS * count):
        op = sequence[position]
        machine = machines[op]
        if position == seen:
            seen += 1
            earlier[op], holders[machine, -1] = holders[machine, -1], op
            chosen, soonest = -1, 0
            for place in range(arrays.capacities[machine]):
                part = holders[machine, place]
                next_op = successors[part] if part >= 0 else -1
                if next_op < 0 or next_op == op:
                    chosen = place
                    break
                leaves = departure(arrays, times, part)
                leaves = leaves if positions[next_op] < position else _UNKNOWN + positions[next_op]
                if chosen < 0 or leaves < soonest:
                    chosen, soonest = place, leaves
            if chosen >= 0:
                part, holders[machine, chosen] = holders[machine, chosen], op
                if part >= 0 and successors[part] >= 0 and successors[part] != op:
                    replaced[op], heirs[part] = part, op
        start, cause, rival = arrays.releases[op], -1, -1
        for arc in range(arrays.predecessor_offsets[op], arrays.predecessor_offsets[op + 1]):
            part = arrays.predecessors[arc]
            time = ends[part] + lag(0, arrays.transport, machines[part], machine)
            if time > start:
                start, cause = time, part
        if earlier[op] >= 0 and ends[earlier[op]] > start:
            start, cause, rival = ends[earlier[op]], earlier[op], earlier[op]
        if replaced[op] >= 0:
            time = departure(arrays, times, replaced[op])
            if time > start:
                start, cause, rival = time, successors[replaced[op]], replaced[op]
        if start > starts[op] or cause < 0:
            causes[op], rivals[op] = cause, rival
        starts[op], ends[op] = start, start + arrays.durations[arrays.mode_offsets[op] + modes[op]]
        position += 1
        for arc in range(arrays.predecessor_offsets[op], arrays.predecessor_offsets[op + 1]):
            part = arrays.predecessors[arc]
            if heirs[part] >= 0 and starts[heirs[part]] < departure(arrays, times, part):
                position = min(position, positions[heirs[part]])
        if position == count:
            return True
    return False


@kernel(inline=True)
def departure(arrays: BufferArrays, times: PartTimes, part: int) -> int:
    """When a part leaves its machine, which is just in time for its next operation."""
    next_op = arrays.successors[part]
    return int(times.starts[next_op]) - lag(0, arrays.transport, times.machines[part], times.machines[next_op])
