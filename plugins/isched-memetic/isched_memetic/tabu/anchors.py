"""The tabu search on time rules alone: it shortens the path that misses a deadline most, whatever the objective.

A pin is a release with a deadline. A longest wait gets an anchor in time: the successor must start by then, and the
predecessor may end no more than the wait before it. Every few moves each anchor is put anew between its two sides.
"""

import numpy as np

from isched_core.plugin import NO_DUE, Ints, Rng, Timing, misses
from isched_memetic.space import SEQUENCED, SearchSpace, Solution
from isched_memetic.tabu.graph import FOREVER, build_graph
from isched_memetic.tabu.search import TabuSearch

TIME_RULES = frozenset({"max-wait", "deadlines"})
# Later than any plan, and yet an estimate that includes it is exact as a float.
_HORIZON = 2**50


class AnchoredSearch(TabuSearch):
    """It knows no resource or load, and transfers only roughly, so with those its `best` is placed once more."""

    def __init__(self, space: SearchSpace, rng: Rng) -> None:
        assert space.limits is not None
        arrays, (sources, targets, _), (pinned, pins) = space.arrays, space.goal.max_waits.T, space.goal.pins.T
        self._releases = arrays.releases.copy()
        self._releases[pinned] = np.maximum(pins, arrays.releases[pinned])
        self._deadlines = np.minimum(space.limits.deadlines, _HORIZON)
        # The graph has an arc for a release or a deadline only where it is given one.
        opens, closes = self._releases > 0, self._deadlines < _HORIZON
        opens[sources] = closes[targets] = closes[pinned] = True
        given = arrays._replace(releases=opens.astype(np.int64), dues=np.where(closes, 0, NO_DUE))
        super().__init__(space, rng, graph=build_graph(given, space.problem.delays, True, space.limits))
        self._opens, self._draws = np.flatnonzero(opens), np.random.default_rng(rng.getrandbits(64))

    def start(self, solution: Solution, patience: int) -> None:
        """The search will be over after `patience` moves in a row that do not miss the rules by less."""
        self._load(self._space.order_by(solution.timing.starts), solution.timing.modes)
        self._begin(patience)
        self._status["tenure"] = self._space.parameters.tenure[0]
        self._status["tardiness"] = -np.inf  # so that the kernel keeps no best of its own
        self._timing = self._nearest = solution.timing
        self._anchors = solution.timing.starts[self._space.goal.max_waits[:, 1]]
        self._least, self._idle = FOREVER, 0

    def advance(self, moves: int) -> int:
        made = 0
        while made < moves and not self.over:
            self._set_lags()
            step = max(1, super().advance(min(moves - made, self._space.parameters.anchor_moves)))
            made, self._idle, tasks = made + step, self._idle + step, self._graph.tasks
            ends, modes = self._graph.heads["time"][:-1].copy(), tasks["mode"] - tasks["first_mode"]
            self._timing = Timing(ends - tasks["duration"] - tasks["paused"], ends, modes.astype(np.int64))
            if (violation := int(misses(self._space.problem, self._timing).sum())) < self._least:
                self._nearest, self._least, self._idle = self._timing, violation, 0
            self._move_anchors()
        return made

    @property
    def over(self) -> bool:
        return not self._least or self._idle >= self._patience

    def best(self) -> Solution:
        space, (starts, _, modes) = self._space, self._nearest
        if space.problem.features <= SEQUENCED | TIME_RULES:
            return space.rate(self._nearest)
        return space.rate(space.placer.not_before(space.order_by(starts), modes, starts))

    def _set_lags(self) -> None:
        graph, status, (sources, targets, waits) = self._graph, self._status, self._space.goal.max_waits.T
        lengths, (pinned, pins) = self._timing.ends - self._timing.starts, self._space.goal.pins.T
        releases, deadlines = self._releases.copy(), self._deadlines.copy()
        np.maximum.at(releases, sources, self._anchors - waits - lengths[sources])
        np.minimum.at(deadlines, targets, self._anchors + lengths[targets])
        np.minimum.at(deadlines, pinned, pins + lengths[pinned])
        graph.arcs["lag"][graph.heads["stop"][self._opens] - 1] = releases[self._opens]
        graph.arcs["lag"][graph.finals["arc"]] = _HORIZON - deadlines[graph.finals["op"]]
        status["stale_from"], status["stale_to"] = 0, self._space.size - 1
        status["stuck"] = status["idle"] = status["shortest"] = 0

    def _move_anchors(self) -> None:
        """Each to a random time between the successor's start and the last that the predecessor can wait for."""
        tails, (sources, targets, waits) = self._graph.tails, self._space.goal.max_waits.T
        soonest = self._timing.starts[targets]
        latest: Ints = _HORIZON - tails["time"][sources] + tails["span"][sources] + waits
        self._anchors = soonest + np.rint((latest - soonest) * self._draws.random(len(sources))).astype(np.int64)
