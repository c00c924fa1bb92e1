"""The best schedule of a run, how it got there, and the bound that it is held against."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from isched_core.model.bounds import bounds
from isched_core.model.constraints import BreakableRules
from isched_core.model.objectives import CLASSIC, WeightedSum
from isched_core.model.problem import Problem
from isched_core.model.result import Improvement
from isched_core.model.schedule import Schedule
from isched_core.model.units import Number
from isched_core.running.budget import Budget

#: The objective's value, then whatever breaks ties.
Score: TypeAlias = tuple[Number, ...]


def score_bound_of(problem: Problem, objective: str) -> Score:
    """The least score that is possible; empty if nothing is known."""
    if objective in CLASSIC:
        found = bounds(problem, tardiness=objective == "tardiness")
        return (found.tardiness, found.makespan) if objective == "tardiness" else (found.makespan,)
    bound = None if objective == "custom" else WeightedSum(problem, objective).lower_bound()
    return () if bound is None else (bound, bounds(problem, tardiness=False).makespan)


class Incumbent:
    """The least violation comes first, and then the score. It stops the budget when the score reaches the bound.

    The history, `on_improvement` and the bound concern only schedules that break nothing.
    """

    def __init__(self, problem: Problem, objective: str, budget: Budget, bound: Score) -> None:
        self.breakable, self.violation = BreakableRules(problem), 0.0
        self.schedule: Schedule | None = None
        self.score: Score | None = None
        self.history: list[Improvement] = []
        self.bound = bound
        self.objective = objective
        self.on_improvement: Callable[[Schedule], None] = lambda schedule: None
        self._measure = None if objective in (*CLASSIC, "custom") else WeightedSum(problem, objective)
        self._budget, self._stops_at_bound = budget, True
        self._lock = threading.Lock()

    def offer(self, schedule: Schedule) -> bool:
        if self._measure is not None:
            return self.keep(schedule, (self._measure.value(schedule.timing()), schedule.makespan))
        makespan = schedule.makespan
        return self.keep(schedule, (schedule.tardiness, makespan) if self.objective == "tardiness" else (makespan,))

    def keep(self, schedule: Schedule, score: Score) -> bool:
        violation = self.breakable.violation(schedule.timing()) if self.breakable else 0.0
        with self._lock:
            if self.score is not None and (violation, score) >= (self.violation, self.score):
                return False
            self.schedule, self.score, self.violation = schedule, score, violation
            self._budget.note_progress()
            if not violation:
                self.history.append(Improvement(round(self._budget.seconds, 4), self._budget.evaluations, score[0]))
                self.on_improvement(schedule)
                self._stop_if_optimal()
            return True

    def choose_among(self, schedules: Iterable[Schedule]) -> None:
        """Make the best of these the result, even if another that was offered is better."""
        history, self.history, self.score = self.history, [], None
        for schedule in schedules:
            self.offer(schedule)
        if self.history:
            last = self.history[-1]
            reached = [point for point in history if point.value == last.value]
            self.history = [*(point for point in history if point.value > last.value), *(reached or [last])]

    def restore(self, schedule: Schedule, score: Score, history: list[Improvement]) -> None:
        self.schedule, self.score, self.history = schedule, score, history
        self.violation = self.breakable.violation(schedule.timing()) if self.breakable else 0.0
        self._stop_if_optimal()

    def prove(self, bound: Number) -> None:
        with self._lock:
            self.bound = (max([bound, *self.bound[:1]]), *self.bound[1:])
            self._stop_if_optimal()

    @property
    def stopping_bound(self) -> Score:
        return self.bound if self._stops_at_bound else ()

    @contextmanager
    def stopping_at_bound(self, wanted: bool) -> Iterator[None]:
        """Unless `wanted`, keep the run going in the block when its objective reaches the lower bound."""
        outer, self._stops_at_bound = self._stops_at_bound, self._stops_at_bound and wanted
        if not wanted:
            self._budget.undo_stop()
        try:
            yield
        finally:
            self._stops_at_bound = outer

    def _stop_if_optimal(self) -> None:
        if self.stopping_bound and self.score is not None and self.score <= self.bound and not self.violation:
            self._budget.stop()
