"""From a list of tasks to times. Of `n` operations, task `op` is the operation and task `n + op` its part's trip."""

from typing import NamedTuple

import numpy as np

from isched_core import Problem
from isched_core.plugin import Ints, kernel

#: The value of a vehicle gene that leaves the choice to the decoder. The value k stands for the k-th vehicle.
NEAREST = 0


class Shop(NamedTuple):
    next_tasks: Ints  # by task, the one that follows it in the product, or -1
    mode_offsets: Ints
    durations: Ints  # by mode
    machines: Ints  # by mode
    transport: Ints
    releases: Ints
    home: int
    vehicles: int


class Plan(NamedTuple):
    """By task, but for the last."""

    starts: Ints
    ends: Ints
    #: An operation's machine or a trip's vehicle; -1 for a part that needs no trip.
    resources: Ints
    #: The task for which it waited last, or -1.
    causes: Ints
    #: Three rows by machine and then by vehicle, for `place` to work in. It is faster if it allocates nothing.
    state: Ints


def shop_of(problem: Problem, vehicles: int, home: int) -> Shop:
    arrays, count, machines = problem.arrays, len(problem), len(problem.machines)
    successors = np.full(count, -1)
    successors[np.diff(arrays.successor_offsets) > 0] = arrays.successors
    transport = arrays.transport if arrays.transport.size else np.zeros((machines, machines), np.int64)
    fields = arrays.mode_offsets, arrays.durations, arrays.machines, transport, arrays.releases
    offsets, durations, sites, transport, releases = (np.array(each, np.int64, order="C") for each in fields)
    next_tasks = np.concatenate([np.arange(count) + count, successors])
    return Shop(next_tasks, offsets, durations, sites, transport, releases, home, min(vehicles, count))


def tasks_of(shop: Shop, order: Ints) -> Ints:
    """Each trip goes just before the operation that needs its part. An assembly's parts come in their own order."""
    count, positions = len(order), np.argsort(order)
    successors = shop.next_tasks[count:][order]
    keys = np.concatenate([np.where(successors < 0, count, positions[successors]), np.arange(count)])
    tasks: Ints = np.concatenate([order + count, order])[np.argsort(keys, kind="stable")]
    return tasks


@kernel
def new_plan(shop: Shop) -> Plan:
    rows = np.empty((4, len(shop.next_tasks)), np.int64)
    return Plan(rows[0], rows[1], rows[2], rows[3], np.empty((3, len(shop.transport) + shop.vehicles), np.int64))


def placed(shop: Shop, tasks: Ints, modes: Ints, genes: Ints) -> Plan:
    plan = new_plan(shop)
    place(shop, tasks, modes, genes, plan)
    return plan


@kernel(allocates=False)
def place(shop: Shop, tasks: Ints, modes: Ints, genes: Ints, plan: Plan) -> None:
    """Starts each task as early as its part and the last task of its machine or vehicle allow."""
    count, machine_count, transport = len(modes), len(shop.transport), shop.transport
    starts, ends, resources, causes, state = plan
    # When each is free, its last task, and where a vehicle is then.
    free, last, location = state[0], state[1], state[2]
    for resource in range(len(free)):
        free[resource], last[resource], location[resource] = 0, -1, shop.home
    for op in range(count):
        starts[op], causes[op] = shop.releases[op], -1
        resources[op] = shop.machines[shop.mode_offsets[op] + modes[op]]
    for task in tasks:
        if task < count:
            machine = resources[task]
            if free[machine] > starts[task]:
                starts[task], causes[task] = free[machine], last[machine]
            free[machine] = ends[task] = starts[task] + shop.durations[shop.mode_offsets[task] + modes[task]]
            last[machine] = task
            continue
        op, successor = task - count, shop.next_tasks[task]
        starts[task], ends[task], resources[task], causes[task] = ends[op], ends[op], -1, op
        if successor < 0:
            continue
        origin, destination = resources[op], resources[successor]
        if origin != destination:
            chosen, pickup = -1, 0
            for vehicle in range(machine_count, len(free)):
                if genes[op] == NEAREST or genes[op] == vehicle - machine_count + 1:
                    time = max(free[vehicle] + transport[location[vehicle], origin], ends[op])
                    # Of those that are there in time, the one that has been free for the shortest time goes.
                    if chosen < 0 or time < pickup or (time == pickup and free[vehicle] > free[chosen]):
                        chosen, pickup = vehicle, time
            if pickup > ends[op]:
                starts[task], causes[task] = pickup, last[chosen]
            free[chosen], last[chosen], location[chosen] = pickup + transport[origin, destination], task, destination
            resources[task] = chosen - machine_count
        ends[task] = starts[task] + transport[origin, destination]
        if ends[task] > starts[successor]:
            starts[successor], causes[successor] = ends[task], task
