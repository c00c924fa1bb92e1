"""A plan as the annealing holds it, and the two passes that make one from the times that are wished for."""

from typing import NamedTuple

import numpy as np

from isched_core.plugin import ANY_MODE, Engine, Flags, Ints, kernel, place_order
from isched_memetic.goal import Goal
from isched_memetic.serial.sorting import sort_by
from isched_memetic.space import SearchSpace, Solution

# A plan is one array with these rows. All are by operation, but for the order. The last two are room to work in.
START, END, LATE_START, LATE_END, MODE, ORDER, SPARE, _BOUND = range(8)


class ProblemData(NamedTuple):
    """What the annealing must know of the operations."""

    #: The precedences, in a topological order of their sources.
    sources: Ints
    targets: Ints
    #: By operation: a number that it shares with all that longest waits tie it to, and whether its modes are so alike
    #: that the choice is always left to placing.
    bundles: Ints
    has_free_mode: Flags
    #: The last operation of each order; or with no due dates, of each product if they share groups of machines.
    last_ops: Ints
    #: By mode, a rank that keeps a load together, the longest first, and is 0 off batch machines. Empty without them.
    load_ranks: Ints


def problem_data_of(space: SearchSpace) -> ProblemData:
    arrays, limits, firsts = space.arrays, space.limits, space.arrays.mode_offsets[:-1]
    bundles, has_free_mode, ranks = np.arange(space.size), np.zeros(space.size, np.bool_), np.empty(0, np.int64)
    if limits is not None:
        bundles = limits.bundles.copy()
        if limits.holds.any():
            families = limits.families[space.mode_ops]
            ranks = np.argsort(np.lexsort((-arrays.durations, space.sites, families))) * (limits.holds > 0)
    if space.groups:
        classes = space.groups.mode_classes
        has_free_mode = np.minimum.reduceat(classes, firsts) == np.maximum.reduceat(classes, firsts)
        has_free_mode &= np.diff(arrays.mode_offsets) > 1
    products = np.flatnonzero(np.diff(arrays.successor_offsets) == 0)
    last_ops = products if space.groups and len(products) > 1 and not space.with_dues else space.dated
    return ProblemData(*space.precedences, bundles, has_free_mode, last_ops, ranks)


def plan_of(space: SearchSpace, solution: Solution) -> Ints:
    starts, ends, modes = solution.timing
    return np.stack([starts, ends, starts, ends, modes, space.order_by(starts), starts, starts])


@kernel(allocates=False)
def copy_plan(source: Ints, target: Ints) -> None:
    for row in range(SPARE):
        for op in range(source.shape[1]):
            target[row, op] = source[row, op]


@kernel(inline=True)
def place_by(engine: Engine, backwards: bool, data: ProblemData, goal: Goal, plan: Ints, target_times: Ints) -> bool:
    """Fill the plan's early times in the order of the starts wished for, or its late times in that of the ends."""
    modes, keys, bounds = plan[MODE], plan[SPARE], plan[_BOUND]
    for op in range(len(target_times)):
        keys[op], bounds[op] = target_times[op], 0
        if len(data.load_ranks):  # the members of a load must stand side by side, or it would not wait for them
            rank = data.load_ranks[goal.mode_offsets[op] + modes[op]]
            keys[op] = keys[op] * len(data.load_ranks) + (-rank if backwards else rank)
        if data.has_free_mode[op]:
            modes[op] = ANY_MODE
    sort_by(plan[ORDER], keys)
    if backwards:
        _find_latest_ends(goal, plan, bounds)
    first = LATE_START if backwards else START
    return place_order(engine, plan[ORDER], modes, bounds, target_times, plan[first : first + 2])


@kernel(inner=True)
def _find_latest_ends(goal: Goal, plan: Ints, ends: Ints) -> None:
    """The latest ends at which the makespan, the lateness and the missed rules get no worse."""
    makespan = 0
    for op in range(len(ends)):
        makespan = max(makespan, plan[END, op])
    for op in range(len(ends)):
        ends[op] = makespan
    for row in range(len(goal.dated)):
        op = goal.dated[row]
        ends[op] = min(makespan, max(goal.dues[row], plan[END, op]))
    for row in range(len(goal.deadlines)):
        op = goal.deadlines[row, 0]
        ends[op] = min(ends[op], max(goal.deadlines[row, 1], plan[END, op]))
    for row in range(len(goal.pins)):
        ends[goal.pins[row, 0]] = plan[END, goal.pins[row, 0]]
