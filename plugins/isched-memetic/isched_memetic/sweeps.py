"""A sweep runs the tabu search in one window after another, through a plan that workers may share."""

from itertools import pairwise

import numpy as np

from isched_core.plugin import Ints
from isched_memetic.breeding import Draws
from isched_memetic.space import SearchSpace, Solution
from isched_memetic.tabu import WindowSearch
from isched_memetic.workers import Progress, Worker

# Cuts move by up to this share of a part, so that no place is always at the edge of one.
_CUT_JITTER = 0.1


def sweep_once(worker: Worker, solution: Solution) -> Solution:
    """One worker's sweep through the whole plan."""
    with worker.unlocked():
        sweep = Sweep(worker, solution, 1)
    try:
        sweep.search(worker, 0)
    finally:
        if worker.progress.threads.finished:
            worker.progress.note(sweep.result(), 0)
    return worker.evaluate(worker.space.justify, worker.evaluate(sweep.result))


def has_time_for_sweeps(progress: Progress) -> bool:
    """Whether the budget lets each worker sweep the whole plan many times."""
    space = progress.space
    return space.is_tabu_useful and progress.expected_moves >= space.parameters.moves_for_separate_sweeps * space.size


def usual_width(space: SearchSpace, solution: Solution) -> float:
    timing, parameters = solution.timing, space.parameters
    in_progress = float((timing.ends - timing.starts).sum()) / max(1, solution.score.makespan)
    return max(parameters.least_window, parameters.window_depth * in_progress)


class Sweep:
    """The plan is cut into parts, one for each worker. The slack of whatever crosses a cut is shared between its two
    sides, so that their gains add up."""

    def __init__(self, worker: Worker, solution: Solution, parts: int) -> None:
        space, draws, parameters, progress = worker.space, worker.draws, worker.space.parameters, worker.progress
        self._space, self._makespan = space, solution.score.makespan
        self._width = int(usual_width(space, solution) * parameters.window_variety ** draws.uniform(-1, 1))
        grown = 0 if space.with_dues else parameters.window_patience_share * progress.expected_moves * progress.spent
        self._patience = parameters.patience or max(parameters.window_patience, int(grown))
        early, relaxed = solution.timing, space.without_max_waits
        # Shifting the plan late changes the order of operations with slack, so the search meets other moves.
        if draws.random() < 0.5:
            early = relaxed.appending_placer.timing(space.order_by(relaxed.justifier.late(early).starts), early.modes)
        self._deadlines = np.full(space.size, self._makespan)
        if space.with_dues:
            self._deadlines = np.minimum(self._deadlines, np.maximum(space.arrays.dues, solution.timing.ends))
        if space.limits is not None:
            ruled = np.where(space.limits.pins >= 0, 0, space.limits.deadlines)
            self._deadlines = np.minimum(self._deadlines, np.maximum(ruled, solution.timing.ends))
        self._early = early
        self._late = relaxed.backward_appending_placer.not_after(
            space.order_by(early.starts), early.modes, self._deadlines
        )
        share = draws.random()
        self._order = space.order_by(share * early.starts + (1 - share) * self._late.starts)
        cuts = (np.arange(1, parts) + draws.uniform(-_CUT_JITTER, _CUT_JITTER)) * space.size / parts
        self._parts = list(pairwise([0, *map(int, cuts), space.size]))
        self._new_order, self._new_modes = self._order.copy(), early.modes.copy()

    def search(self, worker: Worker, part: int) -> None:
        """What was found counts even if the run ends."""
        search, (first, stop) = worker.tabu_search(), self._parts[part]
        with worker.unlocked():
            self._hold(search, first, stop)
        try:
            for low, high in self._windows(first, stop, worker.draws):
                search.open(low, high, self._patience)
                allowed = self._space.parameters.window_move_limit * self._patience
                while allowed and not search.over:
                    with worker.unlocked(min(allowed, search.slice)) as granted:
                        moves = max(1, search.advance(granted))
                    worker.progress.run.count(moves)
                    allowed -= moves
                search.close()
        finally:
            order, modes = search.plan()
            own = self._new_order[first:stop] = order[first:stop]
            self._new_modes[own] = modes[own]

    def result(self) -> Solution:
        space, relaxed = self._space, self._space.without_max_waits
        timing = relaxed.appending_placer.timing(self._new_order, self._new_modes)
        return space.rate(timing) if relaxed is space else space.place(space.order_by(timing.starts), timing.modes)

    def _windows(self, first: int, stop: int, draws: Draws) -> list[tuple[int, int]]:
        """Each overlaps the one before it by half."""
        stride = self._width // 2
        lows = range(first - int(draws.integers(stride)), stop - self._width + stride, stride)
        windows = [(max(first, low), min(stop, low + self._width)) for low in lows]
        return windows if self._width < stop - first else [(first, stop)]

    def _hold(self, search: WindowSearch, first: int, stop: int) -> None:
        ends, late, order = self._early.ends.copy(), self._late, self._order
        halfway: Ints = (ends + late.ends) // 2
        ends[order[:first]] = halfway[order[:first]]
        if stop < len(order):
            deadlines = self._deadlines.copy()
            deadlines[order[stop:]] = halfway[order[stop:]]
            late = self._space.without_max_waits.backward_appending_placer.not_after(order, late.modes, deadlines)
        search.hold(order, ends, late, self._makespan)
