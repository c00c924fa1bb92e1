"""The inner loop of the general search: random changes of the order, most of them on the critical path."""

import numpy as np

from isched_buffers.placing import BufferArrays, PartTimes, new_times, set_times, untangle
from isched_core.plugin import (
    Ints,
    RandomState,
    kernel,
    move_in_time,
    move_with_relatives,
    random_below,
    random_unit,
)

# Beside the objective, the mean end of all operations guides the search where the objective stays the same.
_MEAN_END_WEIGHT = 0.2
# In positions of the order, and in durations of the operation.
_LONGEST_SHIFT, _LONGEST_SHIFT_IN_TIME = 30, 10


@kernel
def search(
    arrays: BufferArrays, genome: Ints, best: Ints, record: float, steps: int, temperature: float, state: RandomState
) -> float:
    """A genome is the order and the modes in one array. Returns the value of `best`."""
    count, dues, weights = len(arrays.releases), arrays.dues, arrays.weights
    trial, rows = genome.copy(), np.empty((4, count), np.int64)
    order, modes = trial[:count], trial[count:]
    times, path, rivals, starts, durations = new_times(arrays), rows[0], rows[1], rows[2], rows[3]
    cost, length = np.inf, 0
    for step in range(steps):
        if cost < np.inf:
            op, rival = random_below(state, count), -1
            if length and random_below(state, 5):
                pick = random_below(state, length)
                op, rival = path[pick], rivals[pick]
            choices = arrays.mode_offsets[op + 1] - arrays.mode_offsets[op]
            if choices > 1 and random_below(state, 2):
                modes[op] = (modes[op] + 1 + random_below(state, choices - 1)) % choices
            elif random_below(state, 4):
                copy(starts, times.starts)
                further = 1 + int(random_unit(state) ** 3 * _LONGEST_SHIFT_IN_TIME * durations[op])
                other = op if rival < 0 else rival
                mover, start = (
                    (op, starts[other] - further) if random_below(state, 2) else (other, starts[op] + further)
                )
                move_in_time(order, arrays.successors, times.starts, durations, mover, start)
            else:
                _shift_in_order(arrays, order, op, rival, state)
        # Only the first genome may be one whose parts get by each other in transport, since those are slow to try.
        is_taken = (not untangle(arrays, order, modes, times) or not step) and set_times(arrays, order, modes, times)
        if is_taken:
            last = int(np.argmax(times.ends))
            makespan, tardiness = times.ends[last], 0.0
            for op in range(len(dues)):
                if times.ends[op] > dues[op]:
                    share = weights[op] * (times.ends[op] - dues[op])
                    tardiness += share
                    last = op if random_unit(state) * tardiness < share else last
            makespan_weight = _MEAN_END_WEIGHT if len(dues) else 1
            guided = tardiness + _MEAN_END_WEIGHT * times.ends.mean() + makespan * makespan_weight
            is_taken = guided <= cost - temperature * np.log(1.0 - random_unit(state))
        if not is_taken:
            copy(genome, trial)
            continue
        cost, length = guided, _trace_conflicts(arrays, times, last, path, rivals)
        copy(trial, genome)
        for op in range(count):
            starts[op], durations[op] = times.starts[op], times.ends[op] - times.starts[op]
        # The makespan breaks ties, and is all that is left to do once nothing is late.
        value = tardiness + makespan * 1e-9 if tardiness else -1.0 / (1 + makespan)
        if value < record:
            record = value
            copy(trial, best)
    return record


@kernel(inner=True)
def _trace_conflicts(arrays: BufferArrays, times: PartTimes, op: int, path: Ints, rivals: Ints) -> int:
    """Lists the operations on the critical path to `op` that have a rival or a choice. Returns how many."""
    length = 0
    for _ in range(len(path)):
        if times.rivals[op] >= 0 or arrays.mode_offsets[op + 1] - arrays.mode_offsets[op] > 1:
            path[length], rivals[length] = op, times.rivals[op]
            length += 1
        op = times.causes[op]
        if op < 0:
            break
    return length


@kernel
def _shift_in_order(arrays: BufferArrays, order: Ints, op: int, rival: int, state: RandomState) -> None:
    origin = target = 0
    for position, each in enumerate(order):
        origin, target = position if each == op else origin, position if each == rival else target
    # It just passes its rival, or goes somewhat further; or the rival passes it.
    further = 0 if random_below(state, 2) else random_below(state, _LONGEST_SHIFT)
    if rival < 0:
        target = origin + random_below(state, 2 * _LONGEST_SHIFT + 1) - _LONGEST_SHIFT
    elif random_below(state, 2):
        origin, target = target, origin + further
    else:
        target -= further
    move_with_relatives(order, arrays.successors, origin, min(max(target, 0), len(order) - 1))


@kernel(inner=True)
def copy(source: Ints, target: Ints) -> None:
    for position, value in enumerate(source):
        target[position] = value
