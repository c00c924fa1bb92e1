"""A partial schedule, and the problem as the kernels that fill it read it."""

from typing import NamedTuple

import numpy as np

from isched_core.decoding.neighbours import Changeovers
from isched_core.decoding.timelines import clear_timelines
from isched_core.jit import kernel
from isched_core.model.encoded.arrays import Arrays
from isched_core.model.encoded.limits import Limits
from isched_core.model.flat import Ints
from isched_core.model.time.working_time import NEVER

#: In place of a mode: take the one that suits best.
ANY_MODE = -1
UNPLACED = -2
LOAD_FIELDS = 6


class PlacingShop(NamedTuple):
    """What placing reads. Changeovers and `Limits` go beside it, so that numba can drop their code when one is None."""

    arrays: Arrays
    waits: Ints  # by arc
    calendar: Ints
    first_gaps: Ints  # by machine: where its gaps, and its loads, are stored
    charges: Ints  # by mode: what counts beside its end when modes are compared
    ignores_changeovers: bool  # the changeover time that a mode adds does not count
    backwards: bool
    into_gaps: bool
    fills_loads: bool  # a load waits for the work that directly follows its first member in the order
    undoable: bool  # gaps of no length are kept, so that every operation has one on either side
    most_steps: int  # of a resource's profile


class Partial(NamedTuple):
    """The operations placed so far, and what they leave free. A pinned operation holds its time before it is placed."""

    times: Ints  # starts and ends
    modes: Ints  # by operation: the mode, numbered through the problem, in which it holds time, or UNPLACED
    sites: Ints  # by operation: its first machine, NOWHERE, or UNPLACED
    earliest_starts: Ints  # by operation
    last_gaps: Ints
    gap_starts: Ints
    gap_ends: Ints
    gap_rows: Ints
    gap_columns: Ints
    machine_ends: Ints  # by machine: the end of what was last placed on it. This and the rest are for `Limits`
    earlier_machine_ends: Ints  # by slot: what its machine's end was before, for `undo`
    steps: Ints  # by resource: the times at which its use changes, and the use from then on
    step_counts: Ints  # by resource, and then 1 if a profile has run out of room
    loads: Ints
    load_counts: Ints


@kernel
def empty_partial(shop: PlacingShop, changeovers: Changeovers | None, limits: Limits | None, times: Ints) -> Partial:
    count, machines = len(shop.arrays.order), len(shop.first_gaps) - 1
    gaps = shop.first_gaps[machines]
    modes, sites, earliest_starts = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count, np.int64)
    for op in range(count):
        modes[op], sites[op], earliest_starts[op] = UNPLACED, UNPLACED, shop.arrays.releases[op]
    last_gaps, gap_starts, gap_ends = np.empty(machines, np.int64), np.empty(gaps, np.int64), np.empty(gaps, np.int64)
    clear_timelines(shop.first_gaps, last_gaps, gap_starts, gap_ends)
    rows = columns = machine_ends = earlier_machine_ends = step_counts = load_counts = np.empty(0, np.int64)
    steps = loads = times
    if changeovers is not None:
        rows, columns = np.empty(gaps, np.int64), np.empty(gaps, np.int64)
        for machine in range(machines):
            rows[shop.first_gaps[machine]], columns[shop.first_gaps[machine]] = changeovers[2][machine], 0
    if limits is not None:
        resources = len(limits.level_offsets) - 1
        machine_ends, load_counts = np.zeros(machines, np.int64), np.zeros(machines, np.int64)
        earlier_machine_ends, loads = (
            np.empty(len(shop.arrays.machines), np.int64),
            np.empty((gaps, LOAD_FIELDS), np.int64),
        )
        steps, step_counts = np.empty((2 * resources, shop.most_steps), np.int64), np.zeros(resources + 1, np.int64)
        for resource in range(resources):
            step_counts[resource] = 2
            steps[2 * resource, 0], steps[2 * resource, 1] = -1, NEVER
            steps[2 * resource + 1, 0], steps[2 * resource + 1, 1] = 0, 0
        for op in range(count):
            earliest_starts[op] = max(earliest_starts[op], limits.pins[op])
    return Partial(
        times, modes, sites, earliest_starts, last_gaps, gap_starts, gap_ends, rows, columns,
        machine_ends, earlier_machine_ends, steps, step_counts, loads, load_counts,
    )  # fmt: skip
