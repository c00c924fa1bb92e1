"""`lsa`: list scheduling for flexible machines."""

from typing import NamedTuple

import numpy as np

from isched_baselines.machines import mode_sites
from isched_baselines.paths import to_roots
from isched_core import Problem, Schedule
from isched_core.plugin import (
    AppendDecoder,
    Arrays,
    Delays,
    Floats,
    Individual,
    Ints,
    Run,
    Solver,
    kernel,
    lag,
    priority_order,
)

# How many ready operations the kernel looks at before the clock is read again.
_SLICE = 500_000
_NEVER = 2**62


class _Progress(NamedTuple):
    """What the kernel keeps from one call to the next."""

    queue: Ints  # the picked operations, followed by the ready ones
    modes: Ints  # by operation
    waiting: Ints  # by operation: how many of its predecessors are not picked yet
    arrivals: Ints  # by mode: when the parts can be there
    free: Ints  # by machine: when its last operation ends
    rows: Ints  # by machine: that operation's row of changeover times; empty without changeovers
    loads: Ints  # by machine: the work that is not picked yet and could run there


class Lsa(Solver):
    summary = "List scheduling: earliest start, fastest machine, most remaining work"
    source = "Birgin, Ferreira, Ronconi, Eur. J. Oper. Res. 247, 421-440, 2015"
    reconstruction = (
        "The order of the rules comes from second-hand notes. The measures of remaining work and machine load, "
        "the direction of the ties, and the handling of transport, releases, waits, changeovers and multi-device "
        "modes are our choice."
    )
    supports = frozenset({"flexible", "transport", "multi-device", "non-tree", "release", "wait", "changeovers"})

    def solve(self, run: Run) -> Schedule:
        individual = list_schedule(run)
        run.count()
        return AppendDecoder(run.problem).decode(individual)


def remaining_work(problem: Problem) -> Floats:
    """The longest path from each operation to the end, in mean durations and waits."""
    offsets = problem.arrays.mode_offsets
    means = np.add.reduceat(problem.arrays.durations, offsets[:-1]) / np.diff(offsets)
    # Rounded, so that sums of thirds tie where they should.
    return to_roots(problem, means + problem.delays.waits).round(6)


def list_schedule(run: Run) -> Individual:
    """The operations in the order in which the rules pick them, and their modes."""
    problem, arrays = run.problem, run.problem.arrays
    count, work, sites = len(problem), remaining_work(problem), mode_sites(problem)
    waiting = np.diff(arrays.predecessor_offsets)
    leaves = np.flatnonzero(waiting == 0)
    queue, modes = np.zeros(count, np.int64), np.zeros(count, np.int64)
    queue[: len(leaves)] = leaves
    arrivals = np.repeat(arrays.releases, np.diff(arrays.mode_offsets))
    free, loads = np.zeros((2, len(problem.machines)), np.int64)
    np.add.at(loads, arrays.machines, np.repeat(arrays.durations, np.diff(arrays.machine_offsets)))
    progress = _Progress(queue, modes, waiting, arrivals, free, problem.delays.first_rows.copy(), loads)

    picked, reached = 0, len(leaves)
    while True:
        picked, reached = _pick_some(arrays, problem.delays, sites, work, progress, picked, reached)
        if picked == count:
            return Individual(queue, modes)
        if run.done:
            # Out of time: the rest follow by remaining work, in their first modes.
            priorities = -work
            priorities[queue[:picked]] = np.arange(-picked, 0) - np.ceil(work.max())
            return Individual(priority_order(problem, priorities), modes)


@kernel
def _pick_some(
    arrays: Arrays, delays: Delays, sites: Ints, work: Floats, progress: _Progress, picked: int, reached: int
) -> tuple[int, int]:
    mode_offsets, durations, transport = arrays.mode_offsets, arrays.durations, arrays.transport
    machine_offsets, machines = arrays.machine_offsets, arrays.machines
    queue, modes, waiting, arrivals, free, rows, loads = progress
    columns, changeovers = delays.changeover_columns, delays.changeover_times
    looked_at = 0
    while picked < reached and looked_at < _SLICE:
        looked_at += reached - picked
        best, best_place, best_mode = (_NEVER, 0.0, 0, 0), 0, 0
        for place in range(picked, reached):
            op = queue[place]
            # The operation's own choice: earliest start, then shortest duration, then least load.
            choice = (_NEVER, 0, 0, 0)
            for mode in range(mode_offsets[op], mode_offsets[op + 1]):
                start, load = arrivals[mode], 0
                if start > best[0]:
                    continue
                for slot in range(machine_offsets[mode], machine_offsets[mode + 1]):
                    load += loads[machines[slot]]
                    if durations[mode]:
                        changing = changeovers[rows[machines[slot]] + columns[slot]] if len(rows) else 0
                        start = max(start, free[machines[slot]] + changing)
                if start <= best[0] and (start, durations[mode], load, mode) < choice:
                    choice = (start, durations[mode], load, mode)
            # Between operations: earliest start, then most remaining work, then most load.
            if choice[0] <= best[0] and (choice[0], -work[op], -choice[2], op) < best:
                best, best_place, best_mode = (choice[0], -work[op], -choice[2], op), place, choice[3]

        op, end = queue[best_place], best[0] + durations[best_mode]
        queue[best_place], queue[picked] = queue[picked], op
        picked += 1
        modes[op] = best_mode - mode_offsets[op]
        for mode in range(mode_offsets[op], mode_offsets[op + 1]):
            for slot in range(machine_offsets[mode], machine_offsets[mode + 1]):
                loads[machines[slot]] -= durations[mode]
                if mode == best_mode and durations[mode]:
                    free[machines[slot]] = end
                    if len(rows):
                        rows[machines[slot]] = delays.changeover_rows[slot]
        site = sites[best_mode]
        for edge in range(arrays.successor_offsets[op], arrays.successor_offsets[op + 1]):
            after = arrays.successors[edge]
            for mode in range(mode_offsets[after], mode_offsets[after + 1]):
                arrivals[mode] = max(arrivals[mode], end + lag(delays.waits[op], transport, site, sites[mode]))
            waiting[after] -= 1
            if not waiting[after]:
                queue[reached] = after
                reached += 1
    return picked, reached
