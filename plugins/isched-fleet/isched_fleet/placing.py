"""From a list of tasks to times. Of `n` operations, task `op` is the operation and task `n + op` its part's trip."""

from typing import NamedTuple

import numpy as np

from isched_core import Problem
from isched_core.plugin import Floats, Ints, kernel, lag

#: The value of a vehicle gene that leaves the choice to the decoder. The value k stands for the k-th vehicle.
NEAREST = 0


class FleetArrays(NamedTuple):
    """What the kernels read of a problem. Most are the fields of `Arrays` with these names."""

    next_tasks: Ints  # by task, the one that follows it in the product, or -1
    mode_offsets: Ints
    durations: Ints  # by mode
    machines: Ints  # by mode
    transport: Ints
    releases: Ints
    dues: Ints  # empty for a search that minimises the makespan
    weights: Floats
    machine_count: int
    home: int
    vehicles: int


class TaskTimes(NamedTuple):
    """What `place` works out. All but the last are by task."""

    starts: Ints
    ends: Ints
    #: An operation's machine or a trip's vehicle; -1 for a part that needs no trip.
    resources: Ints
    #: The task for which it waited last, or -1.
    causes: Ints
    #: Three rows by machine and then by vehicle, for `place` to work in. It is faster if it allocates nothing.
    state: Ints


def fleet_arrays(problem: Problem, vehicles: int, home: int) -> FleetArrays:
    arrays, count = problem.arrays, len(problem)
    successors = np.full(count, -1)
    successors[np.diff(arrays.successor_offsets) > 0] = arrays.successors
    next_tasks = np.concatenate([np.arange(count) + count, successors])
    fields = (
        arrays.mode_offsets,
        arrays.durations,
        arrays.machines,
        arrays.transport,
        arrays.releases,
        arrays.dues,
        arrays.weights,
    )
    return FleetArrays(next_tasks, *fields, len(problem.machines), home, min(vehicles, count))


def tasks_of(arrays: FleetArrays, order: Ints) -> Ints:
    """Each trip goes just before the operation that needs its part. An assembly's parts come in their own order."""
    count, positions = len(order), np.argsort(order)
    successors = arrays.next_tasks[count:][order]
    keys = np.concatenate([np.where(successors < 0, count, positions[successors]), np.arange(count)])
    tasks: Ints = np.concatenate([order + count, order])[np.argsort(keys, kind="stable")]
    return tasks


@kernel
def new_times(arrays: FleetArrays) -> TaskTimes:
    rows = np.empty((4, len(arrays.next_tasks)), np.int64)
    state = np.empty((3, arrays.machine_count + arrays.vehicles), np.int64)
    return TaskTimes(rows[0], rows[1], rows[2], rows[3], state)


@kernel(allocates=False)
def place(arrays: FleetArrays, tasks: Ints, modes: Ints, genes: Ints, times: TaskTimes) -> None:
    """Starts each task as early as its part and the last task of its machine or vehicle allow."""
    count, machine_count, transport = len(modes), arrays.machine_count, arrays.transport
    starts, ends, resources, causes, state = times
    # When each is free, its last task, and where a vehicle is then.
    free, last, location = state[0], state[1], state[2]
    for resource in range(len(free)):
        free[resource], last[resource], location[resource] = 0, -1, arrays.home
    for op in range(count):
        starts[op], causes[op] = arrays.releases[op], -1
        resources[op] = arrays.machines[arrays.mode_offsets[op] + modes[op]]
    for task in tasks:
        if task < count:
            machine = resources[task]
            if free[machine] > starts[task]:
                starts[task], causes[task] = free[machine], last[machine]
            free[machine] = ends[task] = starts[task] + arrays.durations[arrays.mode_offsets[task] + modes[task]]
            last[machine] = task
            continue
        op, successor = task - count, arrays.next_tasks[task]
        starts[task], ends[task], resources[task], causes[task] = ends[op], ends[op], -1, op
        if successor < 0:
            continue
        origin, destination = resources[op], resources[successor]
        drive = lag(0, transport, origin, destination)
        if origin != destination:
            chosen, pickup = -1, 0
            for vehicle in range(machine_count, len(free)):
                if genes[op] == NEAREST or genes[op] == vehicle - machine_count + 1:
                    time = max(free[vehicle] + lag(0, transport, location[vehicle], origin), ends[op])
                    # Of those that are there in time, the one that has been free for the shortest time goes.
                    if chosen < 0 or time < pickup or (time == pickup and free[vehicle] > free[chosen]):
                        chosen, pickup = vehicle, time
            if pickup > ends[op]:
                starts[task], causes[task] = pickup, last[chosen]
            free[chosen], last[chosen], location[chosen] = pickup + drive, task, destination
            resources[task] = chosen - machine_count
        ends[task] = starts[task] + drive
        if ends[task] > starts[successor]:
            starts[successor], causes[successor] = ends[task], task
