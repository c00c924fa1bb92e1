"""The changeovers that a schedule's sequences need."""

from typing import NamedTuple

import numpy as np

from isched_core.model.flat import NOTHING, Ints, offsets_of, owners
from isched_core.model.problem import Problem, limits_of
from isched_core.model.schedule import Timing


class ScheduledChangeovers(NamedTuple):
    """One entry for each changeover that takes time, by machine and then by start.

    A load of a batch machine has one entry, for its first member.
    """

    machines: Ints
    operations: Ints
    #: The operation before it on that machine, or -1.
    previous: Ints
    #: The changeover before it, in ticks.
    times: Ints


def changeovers_in(problem: Problem, timing: Timing) -> ScheduledChangeovers:
    if "changeovers" not in problem.features:
        return ScheduledChangeovers(NOTHING, NOTHING, NOTHING, NOTHING)
    arrays, delays = problem.arrays, problem.delays
    chosen = arrays.mode_offsets[:-1] + timing.modes
    first_slots = arrays.machine_offsets[chosen]
    offsets = offsets_of((arrays.machine_offsets[chosen + 1] - first_slots) * (timing.ends > timing.starts))
    operations = owners(offsets)
    slots = first_slots[operations] + np.arange(len(operations)) - offsets[operations]
    in_turn = np.lexsort((timing.starts[operations], arrays.machines[slots]))
    operations, slots = operations[in_turn], slots[in_turn]
    machines = arrays.machines[slots]
    if (limits := limits_of(problem)) is not None:
        with_previous = (np.diff(machines, prepend=-1) == 0) & (np.diff(timing.starts[operations], prepend=-1) == 0)
        opens = ~(with_previous & (limits.holds[chosen[operations]] > 0))
        operations, slots, machines = operations[opens], slots[opens], machines[opens]
    is_first = np.diff(machines, prepend=-1) != 0
    rows = np.where(is_first, delays.first_rows[machines], np.roll(delays.changeover_rows[slots], 1))
    times = delays.changeover_times[rows + delays.changeover_columns[slots]]
    previous = np.where(is_first, -1, np.roll(operations, 1))
    return ScheduledChangeovers(*(values[times > 0] for values in (machines, operations, previous, times)))
