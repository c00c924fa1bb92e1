"""What the parts of the search share: the run's budget and record, and each thread's own tools."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, ParamSpec, TypeVar

import numpy as np

from isched_core import Schedule
from isched_core.plugin import Rng, Run
from isched_memetic.goal import Score
from isched_memetic.space import SearchSpace, Solution
from isched_memetic.tabu import WindowSearch
from isched_memetic.threads import Threads

Arguments = ParamSpec("Arguments")
Tool = TypeVar("Tool")

# Roughly how many operations one thread sweeps in a second, and the fixed cost of a move in such operations.
_OPERATIONS_A_SECOND = 1e8
_MOVE_OVERHEAD = 200


def _expected_moves(run: Run) -> float:
    """How many tabu moves on the whole plan the rest of the budget would pay for."""
    swept = run.seconds_left * run.workers * _OPERATIONS_A_SECOND
    return run.max_evaluations or swept / (len(run.problem) + _MOVE_OVERHEAD)


class Progress:
    """Counts evaluations and offers records. It is used in a worker's turn, or while no worker runs."""

    def __init__(self, run: Run, space: SearchSpace) -> None:
        assert run.best is not None
        self.run, self.space, self.threads = run, space, Threads(run)
        self.best = space.rate(run.best.timing())
        self.expected_moves = _expected_moves(run)
        self._budget = self._budget_left()

    def expected(self, moves: float) -> float:
        """How many evaluations the budget pays for, if each takes the time of so many tabu moves on the whole plan."""
        return self.run.max_evaluations or self.expected_moves / moves

    def _budget_left(self) -> float:
        """The clock must not steer a run that has an evaluation limit, or it could not be repeated."""
        return self.run.seconds_left if self.run.max_evaluations is None else self.run.evaluations_left

    @property
    def spent(self) -> float:
        """The share of the budget."""
        return 1 - self._budget_left() / self._budget if self._budget else 1.0

    @property
    def floor(self) -> Score:
        ticks = (self.run.lower_bound or 0) * self.run.problem.scale
        return Score(0, 0, round(ticks)) if self.space.objective == "makespan" else Score(0, round(ticks * 1000), 0)

    @property
    def only_makespan_remains(self) -> bool:
        """Whether the tardiness is proven least, so that the search is now for the makespan."""
        return self.space.with_dues and self.best.score[:2] <= self.floor[:2]

    def note(self, solution: Solution, evaluations: int = 1) -> None:
        """A tie becomes the best too, so that the search can cross a plateau."""
        self.run.count(evaluations)
        if solution.score < self.best.score:
            self.run.offer(Schedule.from_timing(self.run.problem, solution.timing))
        if solution.score <= self.best.score:
            self.best = solution


class Worker:
    """One thread's random numbers and working memory."""

    def __init__(self, progress: Progress, number: int) -> None:
        self.progress, self.space, self._number = progress, progress.space, number
        self.rng = Rng(progress.run.rng.getrandbits(64))
        self.draws = np.random.default_rng(self.rng.getrandbits(64))
        #: What a strategy keeps between two turns, under a key of its own.
        self.notes: dict[object, Any] = {}

    def unlocked(self, evaluations: int = 1) -> AbstractContextManager[int]:
        return self.progress.threads.unlocked(self._number, evaluations)

    def evaluate(
        self, maker: Callable[Arguments, Solution], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Solution:
        """One evaluation, while the other workers go on."""
        with self.unlocked():
            solution = maker(*args, **kwargs)
        self.progress.note(solution)
        return solution

    def tool(self, kind: Callable[..., Tool], *more: object) -> Tool:
        """This thread's own `kind(space, rng, *more)`, which is made once."""
        if kind not in self.notes:
            with self.unlocked():
                self.notes[kind] = kind(self.space, self.rng, *more)
        tool: Tool = self.notes[kind]
        return tool

    def tabu_search(self) -> WindowSearch:
        return self.tool(WindowSearch, self.progress.floor)
