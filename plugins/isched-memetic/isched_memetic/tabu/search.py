"""Drives the compiled tabu search: where it starts, what it aims at, and slices short enough to be interrupted."""

import numpy as np

from isched_core.plugin import Ints, Rng, Timing
from isched_memetic.goal import Score
from isched_memetic.space import SearchSpace, Solution
from isched_memetic.tabu.graph import FOREVER, Graph, build_changeovers, build_graph
from isched_memetic.tabu.loop import search

# Operations swept in one slice: a few hundredths of a second at most.
_SLICE_EFFORT = 2_000_000
_BEYOND_ANY_TENURE = 1000
_NO_FLOOR = Score(0, 0.0, 0)


def _graph_of(space: SearchSpace) -> Graph:
    """A pinned start is a release to it. Only what holds a window keeps work from being late for a pin."""
    arrays, limits = space.arrays, space.limits
    if limits is not None:
        arrays = arrays._replace(releases=np.maximum(arrays.releases, limits.pins))
    return build_graph(arrays, space.problem.delays, space.with_dues, limits)


class TabuSearch:
    """One thread's search. `start` it, `advance` it until it is `over`, and take its `best`."""

    def __init__(self, space: SearchSpace, rng: Rng, floor: Score = _NO_FLOOR, graph: Graph | None = None) -> None:
        self._space, self._rng = space, rng
        self._whole = self._graph = graph or _graph_of(space)
        calendar = space.problem.delays.calendar if "breaks" in space.problem.features else None
        charges = space.allowed_charges if "flexible" in space.problem.features else None
        self._extras = calendar, build_changeovers(space.problem.delays), charges
        self._status = self._graph.status[0]
        self._status["least_tardiness"], self._status["least_makespan"] = floor.cost, floor.makespan
        self._graph.modes["charge"] = space.charges
        self._status["mode_change_cost"] = space.parameters.mode_change_cost * space.typical_duration
        self._fresh, self._patience, self._moves_made = True, 0, 0

    @property
    def slice(self) -> int:
        """The most moves to ask of one `advance`. It starts small, since a first run may not be compiled yet."""
        return max(1, min(self._moves_made, _SLICE_EFFORT // int(self._status["high"] - self._status["low"] + 200)))

    def start(self, solution: Solution, patience: int) -> None:
        """The search will be over after `patience` moves in a row that do not improve its best."""
        # Shifting the plan late changes the order of operations with slack, so the search meets other moves.
        timing = self._space.justifier.late(solution.timing) if self._rng.random() < 0.5 else solution.timing
        self._load(self._space.order_by(timing.starts), timing.modes)
        if self._space.with_dues:
            self._set_deadlines(solution)
        self._begin(patience)

    def _load(self, order: Ints, modes: Ints) -> None:
        graph, status = self._whole, self._status
        graph.best["order"], graph.best["mode"] = order, modes
        graph.lines["before"] = graph.lines["after"] = status["high"] = self._space.size
        status["low"] = status["exit_weight"] = 0
        self._graph = graph

    def _begin(self, patience: int) -> None:
        status, parameters = self._status, self._space.parameters
        queue = (status["high"] - status["low"]) // max(1, len(self._graph.lines))
        shortest, longest = parameters.tenure
        status["tenure"] = shortest if self._space.with_dues else min(max(queue // 4, shortest), longest)
        status["clock"] += _BEYOND_ANY_TENURE
        status["last"], status["idle"], status["stuck"], status["leaves"] = self._space.size, 0, False, False
        status["tardiness"], status["makespan"], status["shortest"] = np.inf, FOREVER, FOREVER
        status["noise"] = 1 + parameters.noise * self._rng.random() * self._space.typical_duration
        self._fresh, self._patience = True, patience

    def advance(self, moves: int) -> int:
        """Make up to that many moves, and return how many."""
        fresh, self._fresh = self._fresh, False
        made = search(self._graph, *self._extras, fresh, moves, self._patience, self._rng.state)
        self._moves_made += made
        return made

    @property
    def over(self) -> bool:
        return bool(self._status["stuck"] or self._status["idle"] >= self._patience)

    @property
    def score(self) -> Score:
        return Score(0, float(self._status["tardiness"]), int(self._status["makespan"]))

    def best(self) -> Solution:
        """The best schedule since the start, once the search has advanced."""
        return Solution(
            Timing(*(self._graph.best[field].astype(np.int64) for field in ("start", "end", "mode"))), self.score
        )

    def _set_deadlines(self, solution: Solution) -> None:
        """Turn the tardiness into deadlines that are a little earlier than this schedule keeps.

        An operation that must end some margin before the horizon is, to the search, followed by a lag of that length.
        """
        space, finals, status = self._space, self._graph.finals, self._status
        _, tardiness, makespan = solution.score
        finals["allowance"] = lateness = np.maximum(solution.timing.ends[finals["op"]] - finals["due"], 0)
        step = space.typical_duration * self._rng.random()
        if tardiness <= status["least_tardiness"] or self._rng.random() < space.parameters.makespan_share:
            status["deadline_step"], status["horizon"] = 0, makespan - 1 - int(step)
        else:
            status["horizon"] = 2 * makespan
            self._set_deadline_step(step, space.weights.sum())
        margins = np.maximum(status["horizon"] - finals["due"] - lateness, 0)
        self._graph.arcs["lag"][finals["arc"]] = np.where(finals["weight"] > 0, margins, 0)

    def _set_deadline_step(self, step: float, total_weight: float) -> None:
        self._status["deadline_step"] = self._space.parameters.deadline_step * step * self._space.weights.mean()
        self._status["deadline_lead"] = self._space.parameters.deadline_lead * step * total_weight
