"""For a long plan with due dates: a first search on the work at the busiest machines alone, if they have changeovers.

Their campaigns decide most of the lateness. Without the other work, a window of the same cost spans many of them.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from isched_core import Mode, Operation, Schedule
from isched_core.plugin import Flags, Number, Placer, Run, priority_order
from isched_memetic.layouts.orders import orders_of
from isched_memetic.layouts.rough_cut import RoughCut
from isched_memetic.network import Network, earliest_starts, latest_starts
from isched_memetic.space import SearchSpace, items_of

# To this search, a deadline or a pin is a due date with so many times the greatest weight.
_WEIGHT_OF_A_RULE = 100
# No problem takes a greater time or weight. The reduced one only guides the search, so its numbers are cut to this.
_GREATEST_NUMBER = 10**9


class BottleneckRun(Run):
    """It spends a share of another run's budget, and offers that run each of its records with all work placed."""

    @classmethod
    def of(cls, outer: Run, space: SearchSpace) -> "BottleneckRun | None":
        """None unless the bottleneck has changeovers, and a small part of the operations."""
        assert outer.best is not None
        parameters, (_, ends, modes) = space.parameters, outer.best.timing()
        if not (space.is_long and space.with_dues and space.objective == "tardiness") or _is_least(outer):
            return None
        if "changeovers" not in space.problem.features:
            return None
        cut, network = RoughCut(space, orders_of(space), modes, int(ends.max())), Network.of(space, modes)
        is_busy = cut.pool_loads >= parameters.bottleneck_load
        # Only a plain chain can become one wait, so ends, forks and their successors stay, and all that has a date.
        is_fork = np.diff(space.arrays.successor_offsets) != 1
        is_kept, goal = is_busy | is_fork, space.goal
        for ops in (space.dated, goal.deadlines[:, 0], goal.pins[:, 0], network.targets[is_fork[network.sources]]):
            is_kept[ops] = True
        busy_slots = items_of(space.arrays.machine_offsets, (space.arrays.mode_offsets[:-1] + modes)[is_busy])[1]
        has_changeovers = space.problem.delays.changeover_columns[busy_slots].any()
        if not has_changeovers or is_kept.mean() > parameters.most_bottleneck_operations:
            return None
        durations = np.where(is_busy, network.durations, np.ceil(cut.durations))
        return cls(outer, space, network._replace(durations=durations), is_busy, is_kept)

    def __init__(self, outer: Run, space: SearchSpace, network: Network, is_busy: Flags, is_kept: Flags) -> None:
        assert outer.best is not None
        share, self._ops = space.parameters.bottleneck_share, np.flatnonzero(is_kept)
        super().__init__(
            space.problem.replace(operations=_reduced(space, network, is_busy, is_kept), transport=None),
            objective=outer.objective,
            time_limit=None if outer.max_evaluations else share * outer.seconds_left + 1e-3,
            max_evaluations=outer.max_evaluations and 1 + int(share * outer.evaluations_left),
            seed=outer.rng.getrandbits(32),
            workers=outer.workers,
            parameters=outer.parameters,
        )
        self._outer, self._space, self._network, self._is_busy = outer, space, network, is_busy
        starts, _, modes = outer.best.timing()  # it may be a good plan from an earlier run
        order = priority_order(self.problem, starts[self._ops].astype(np.float64))
        known = Placer(self.problem).timing(order, (modes * is_busy)[self._ops])
        super().offer(Schedule.from_timing(self.problem, known))

    @property
    def done(self) -> bool:
        return super().done or self._outer.done

    def count(self, evaluations: int = 1) -> None:
        super().count(evaluations)
        self._outer.count(evaluations)

    def offer(self, schedule: Schedule) -> bool:
        if not super().offer(schedule):
            return False
        space, (_, ends, chosen) = self._space, schedule.timing()
        deadlines = np.full(space.size, np.inf)
        deadlines[self._ops] = ends * space.problem.scale / self.problem.scale
        order = space.order_by(latest_starts(self._network, deadlines))
        is_allowed = ~self._is_busy[space.mode_ops]
        is_allowed[space.arrays.mode_offsets[self._ops] + chosen] = True
        timing = space.place_sparingly(order, is_allowed)
        self._outer.offer(Schedule.from_timing(self._outer.problem, timing))
        if _is_least(self) or _is_least(self._outer):
            self.stop()
        return True


def _is_least(run: Run) -> bool:
    """Whether the tardiness is at its bound. The run itself would go on, for the makespan."""
    return run.best is not None and not run.violation and run.best.tardiness <= (run.lower_bound or 0)


def _reduced(space: SearchSpace, network: Network, is_busy: Flags, is_kept: Flags) -> list[Operation]:
    """The work between two kept operations becomes a wait. One that is kept but not busy holds no machine."""
    problem, goal, heads = space.problem, space.goal, earliest_starts(network)

    def time_of(ticks: float) -> Number:
        return min(problem.to_units(int(ticks)), _GREATEST_NUMBER)

    (pinned, pins), durations = goal.pins.T, network.durations.astype(np.int64)
    deadlines = dict([*goal.deadlines.tolist(), *zip(pinned.tolist(), pins + durations[pinned], strict=True)])
    heads[pinned] = pins
    next_kept, waits = np.arange(space.size), np.zeros(space.size)
    predecessors: defaultdict[int, list[str]] = defaultdict(list)
    for source, target, lag in zip(network.sources[::-1], network.targets[::-1], network.lags[::-1], strict=True):
        waits[source] = lag if is_kept[target] else lag + durations[target] + waits[target]
        if is_kept[source]:
            predecessors[next_kept[target]].append(problem.operations[source].id)
        else:
            next_kept[source] = next_kept[target]
    operations, heaviest = [], _WEIGHT_OF_A_RULE * max(problem.operations[op].weight for op in space.dated)
    for index in np.flatnonzero(is_kept).tolist():
        op = replace(problem.operations[index], max_wait=None, deadline=None, pin=None, transfers=1)
        if index in deadlines:
            op = replace(op, due=time_of(deadlines[index]), weight=min(heaviest, _GREATEST_NUMBER))
        modes = tuple(op.modes) if is_busy[index] else (Mode((), time_of(durations[index])),)
        release, wait = time_of(heads[index]), time_of(waits[index])
        operations.append(replace(op, modes=modes, predecessors=tuple(predecessors[index]), release=release, wait=wait))
    return operations
