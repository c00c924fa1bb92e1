"""Drives the compiled tabu search: where it starts, what it aims at, and slices short enough to be interrupted."""

import numpy as np

from isched_core.plugin import Ints, Rng
from isched_memetic.graph import FOREVER, build_graph
from isched_memetic.knobs import K
from isched_memetic.shop import Score, Shop, Solution
from isched_memetic.tabu_kernels import search

# Operations swept in one slice: a few hundredths of a second at most.
_SLICE_EFFORT = 2_000_000
# Longer than any tenure.
_AMNESTY = 10_000


class TabuSearch:
    """One thread's search. `start` it, `advance` it until it is `over`, and take its `best`."""

    def __init__(self, shop: Shop, rng: Rng, floor: Score = (0.0, 0)) -> None:
        self._shop, self._rng = shop, rng
        self._graph = build_graph(shop.arrays, shop.with_dues, shop.charges)
        self._status = self._graph.status[0]
        self._status["least_tardiness"], self._status["least_makespan"] = floor
        self._fresh, self._patience = True, 0
        #: The most moves to ask of one `advance`.
        self.slice = max(1, _SLICE_EFFORT // (shop.size + 200))

    def start(self, solution: Solution, patience: int) -> None:
        """The search will be over after `patience` moves in a row that do not improve its best."""
        graph, status, rng = self._graph, self._status, self._rng
        graph.best_order[:] = self._shop.order_by(solution.timing.starts)
        graph.best_modes[:] = solution.timing.modes
        graph.lines["stop"] = graph.lines["first"]
        status["clock"] += _AMNESTY
        status["idle"] = status["stuck"] = 0
        status["tardiness"], status["makespan"], status["shortest"] = np.inf, FOREVER, FOREVER
        status["tenure"], status["tenure_spread"] = K.get("t", 4), K.get("ts", 6)
        status["mode_tenure"] = K.get("mt", 8)
        status["thrift"] = K.get("thrift", 0.5)
        if self._shop.with_dues:
            graph.arcs["lag"][graph.finals["arc"]] = self._margins(solution)
        self._fresh, self._patience = True, patience

    def advance(self, moves: int) -> int:
        """Make up to that many moves, and return how many."""
        fresh, self._fresh = self._fresh, False
        return search(self._graph, fresh, moves, self._patience, self._rng.state)

    @property
    def over(self) -> bool:
        return bool(self._status["stuck"] or self._status["idle"] >= self._patience)

    @property
    def score(self) -> Score:
        return float(self._status["tardiness"]), int(self._status["makespan"])

    def best(self) -> Solution:
        return self._shop.place(self._graph.best_order, self._graph.best_modes)

    def _margins(self, solution: Solution) -> Ints:
        """Tardiness is attacked through deadlines that are a little out of reach.

        An operation that must end some margin before the others is, to the search, followed by a lag of that length.
        """
        finals, rng = self._graph.finals, self._rng
        ends, (tardiness, makespan) = solution.timing.ends[finals["op"]], solution.score
        step = self._shop.typical_duration * K.get("step", 2) * rng.random() + 1
        deadlines = np.where(finals["weight"] > 0, np.maximum(finals["due"], ends), FOREVER)
        if tardiness <= self._status["least_tardiness"]:
            horizon = makespan - int(step)
        else:
            horizon = 2 * makespan
            draws = np.random.default_rng(rng.getrandbits(64))
            gains = step * (draws.random(len(ends)) < K.get("share", 0.5))
            deadlines = np.maximum(finals["due"], deadlines - gains.astype(np.int64))
        return np.maximum(horizon - deadlines, 0)
