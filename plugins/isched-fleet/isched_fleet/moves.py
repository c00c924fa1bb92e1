"""The inner loop of the search: random changes of the task list, most of them on the critical path."""

import numpy as np

from isched_core.plugin import (
    Ints,
    RandomState,
    kernel,
    move_in_time,
    move_with_relatives,
    random_below,
    random_unit,
)
from isched_fleet.placing import NEAREST, FleetArrays, new_times, place

# Beside the objective, the mean end of all operations guides the search where the objective stays the same.
_MEAN_END_WEIGHT = 0.2
# In positions of the list, and in mean durations.
_LONGEST_SHIFT, _LONGEST_SHIFT_IN_TIME = 30, 8


@kernel
def search(
    arrays: FleetArrays, genome: Ints, best: Ints, record: float, steps: int, temperature: float, state: RandomState
) -> float:
    """A genome is the tasks, the modes and the vehicle genes in one array. Returns the value of `best`."""
    count = len(arrays.releases)
    trial, rows = genome.copy(), np.empty((4, 2 * count), np.int64)
    tasks, modes, genes = trial[: 2 * count], trial[2 * count : 3 * count], trial[3 * count :]
    times, path, causes, starts, durations = new_times(arrays), rows[0], rows[1], rows[2], rows[3]
    cost, length, unit = np.inf, 0, arrays.durations.mean()
    for step in range(steps):
        if step:
            task = path[random_below(state, length)] if random_below(state, 4) else random_below(state, 2 * count)
            if random_below(state, 4):
                _change(arrays, tasks, modes, genes, task, causes[task], state)
            else:
                shift = int((2 * random_unit(state) - 1) ** 3 * _LONGEST_SHIFT_IN_TIME * unit)
                _copy(starts, times.starts)
                move_in_time(tasks, arrays.next_tasks, times.starts, durations, task, starts[task] + shift)
        place(arrays, tasks, modes, genes, times)
        value, guide, last = _measure(arrays, times.ends[:count], state)
        if value + guide > cost - temperature * np.log(1.0 - random_unit(state)):
            _copy(genome, trial)
            continue
        cost, length = value + guide, 0
        _copy(trial, genome)
        for task in range(2 * count):
            causes[task], starts[task] = times.causes[task], times.starts[task]
            durations[task] = times.ends[task] - starts[task]
        while last >= 0:
            path[length], last = last, causes[last]
            length += 1
        if value < record:
            record = value
            _copy(trial, best)
    return record


@kernel
def _change(
    arrays: FleetArrays, tasks: Ints, modes: Ints, genes: Ints, task: int, cause: int, state: RandomState
) -> None:
    count, kind = len(modes), random_unit(state)
    op = task % count
    if kind < 0.35 and arrays.mode_offsets[-1] > count:
        # A trip is saved only if neighbours agree on a machine, so several of them change at a time.
        while op >= 0:
            modes[op] = random_below(state, arrays.mode_offsets[op + 1] - arrays.mode_offsets[op])
            op = arrays.next_tasks[count + op] if random_below(state, 2) else -1
        if random_below(state, 2):
            return
    elif kind < 0.45 and arrays.vehicles > 1:
        genes[op] = NEAREST if genes[op] != NEAREST else 1 + random_below(state, arrays.vehicles)
        return
    origin = _position(tasks, task)
    if cause >= 0 and arrays.next_tasks[cause] != task and random_below(state, 3):
        target = _position(tasks, cause)
        if random_below(state, 2):
            origin, target = target, origin
    else:
        target = min(max(origin + int((2 * random_unit(state) - 1) * _LONGEST_SHIFT), 0), len(tasks) - 1)
    move_with_relatives(tasks, arrays.next_tasks, origin, target)


@kernel(inner=True)
def _measure(arrays: FleetArrays, ends: Ints, state: RandomState) -> tuple[float, float, int]:
    """The objective, what guides the search beside it, and an operation that ends too late for it."""
    makespan, last, total = -1, 0, 0
    for op in range(len(ends)):
        total += ends[op]
        if ends[op] > makespan:
            makespan, last = ends[op], op
    guide = _MEAN_END_WEIGHT * total / len(ends)
    if not len(arrays.dues):
        return float(makespan), guide, last
    tardiness = 0.0
    for op in range(len(ends)):
        if ends[op] > arrays.dues[op]:
            cost = arrays.weights[op] * (ends[op] - arrays.dues[op])
            tardiness += cost
            last = op if random_unit(state) * tardiness < cost else last
    # The makespan breaks ties, and is all that is left to do once nothing is late.
    value = tardiness + makespan * 1e-9 if tardiness else -1.0 / (1 + makespan)
    return value, guide + _MEAN_END_WEIGHT * makespan, last


@kernel(inner=True)
def _position(tasks: Ints, task: int) -> int:
    position = 0
    while tasks[position] != task:
        position += 1
    return position


@kernel(inner=True)
def _copy(source: Ints, target: Ints) -> None:
    """Several times as fast in compiled code as assigning a slice."""
    for position in range(len(source)):
        target[position] = source[position]
