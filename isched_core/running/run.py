"""One run of one solver, as the solver sees it."""

import math
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from typing import Any

from isched_core.errors import InputError, PluginError
from isched_core.model.problem import Problem, whole
from isched_core.model.schedule import Schedule, rebound
from isched_core.model.units import Number
from isched_core.rng import Rng, checked_seed
from isched_core.running.budget import UNLIMITED, Budget, checked_count, checked_seconds
from isched_core.running.incumbent import Incumbent, score_bound_of

_MOST_UNCOUNTED_OFFERS = 100
_CHECK_SECONDS_PER_OPERATION = 1e-5


def checked_problem(problem: object) -> Problem:
    if not isinstance(problem, Problem):
        raise InputError(f"a Problem is needed, not a {type(problem).__name__}; isched.read() loads one from a file")
    return problem


def checking_seconds(problem: Problem) -> float:
    """An estimate of how long the checker will take. It is reserved from the time limit."""
    slower = len(problem.features & {"breaks", "multi-device", "changeovers", "resources", "transfers"}) + 2 * bool(
        problem.shifts
    )
    return _CHECK_SECONDS_PER_OPERATION * len(problem) * (1 + slower / 2)


class Run:
    """What a solver is given. It offers schedules and counts evaluations here until `done`.

    `offer`, `count`, `prove` and `done` may be used from several threads.

    Args:
        problem: The problem.
        objective: The name of an objective.
        time_limit: In seconds.
        max_evaluations: The other budget.
        seed: For `rng`.
        workers: How many threads the solver may use.
        parameters: A value for each of the solver's parameters.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        objective: str = "makespan",
        time_limit: float | None = None,
        max_evaluations: int | None = None,
        seed: int | None = None,
        workers: int = 1,
        parameters: Mapping[str, Any] | None = None,
    ) -> None:
        self.problem = problem
        self.objective = objective
        self.time_limit = checked_seconds(time_limit)
        self.max_evaluations = checked_count(max_evaluations, "the evaluation limit")
        self.seed = checked_seed(seed)
        self.workers = checked_count(workers, "the number of workers") or 1
        self.parameters = dict(parameters or {})
        self.rng = Rng(self.seed)
        #: A solver may leave a logbook, a `Front`, its last population or its operators' record for the result.
        self.logbook: Any = None
        self.front: tuple[Schedule, ...] = ()
        self.population: list[Any] = []
        self.operators: dict[str, Any] = {}

        # The rest is for the core, which drives the run; a solver needs none of it.
        #: The user's problem. With large crews `problem` has only some of their teams, and so proves nothing about it.
        self.given_problem = whole(problem)
        self.budget = Budget(time_limit or math.inf, max_evaluations or UNLIMITED)
        self.budget.reserve_seconds(checking_seconds(problem))
        self.incumbent = Incumbent(problem, objective, self.budget, score_bound_of(problem, objective))
        self.solvers_used: list[str] = []
        self.conflict: tuple[str, ...] | None = None
        self._offers = 0

    @property
    def best(self) -> Schedule | None:
        """The best schedule so far. At the start it is the user's initial schedule, made feasible, if there is one."""
        return self.incumbent.schedule

    @best.setter
    def best(self, schedule: Schedule | None) -> None:
        self.incumbent.schedule = self.incumbent.score = None
        if schedule is not None:
            self.offer(schedule)

    @property
    def violation(self) -> float:
        """By how much `best` misses the longest waits, deadlines, pins and constraints; 0 if it keeps them all."""
        return self.incumbent.violation

    @property
    def evaluations(self) -> int:
        return self.budget.evaluations

    @evaluations.setter
    def evaluations(self, count: int) -> None:
        self.budget.evaluations = count

    @property
    def done(self) -> bool:
        """Whether the budget is spent, the best schedule is proven optimal or the user has interrupted."""
        return self.budget.done

    @property
    def seconds(self) -> float:
        """Time since the start, without the time taken to load or compile kernels."""
        return self.budget.seconds

    @property
    def seconds_left(self) -> float:
        """Infinite if there is no time limit."""
        return self.budget.seconds_left

    @property
    def evaluations_left(self) -> int:
        """Very large if there is no evaluation limit."""
        return self.budget.evaluations_left

    @property
    def lower_bound(self) -> Number | None:
        """The best proven bound on the objective, in the user's units."""
        return self.incumbent.bound[0] if self.incumbent.bound else None

    def count(self, evaluations: int = 1) -> None:
        """Charge the budget for candidate schedules.

        Args:
            evaluations: How many.
        """
        self.budget.count(evaluations)

    def offer(self, schedule: Schedule) -> bool:
        """Keep a schedule if it is better than the best so far.

        Args:
            schedule: A complete schedule of the problem.

        Returns:
            Whether it was.
        """
        if not isinstance(schedule, Schedule):
            raise PluginError(f"a solver must offer or return a Schedule, not a {type(schedule).__name__}")
        self._offers += 1
        if not self.evaluations and self._offers > max(self.budget.evaluation_limit, _MOST_UNCOUNTED_OFFERS):
            raise PluginError(
                "the solver keeps offering schedules, but never calls run.count(), so it would never stop"
            )
        if schedule.problem is not self.problem:
            schedule = rebound(schedule, self.problem)
        return self.incumbent.offer(schedule)

    def prove(self, bound: Number) -> None:
        """Report a proven lower bound on the objective.

        Args:
            bound: In the user's units.
        """
        if self.given_problem is self.problem:
            self.incumbent.prove(bound)

    def refute(self, conflict: Iterable[str]) -> None:
        """Report a proof that no schedule exists.

        Args:
            conflict: The ids of operations whose longest waits, deadlines and pins cannot all hold, even without those
                of any other. The smallest such set is kept.
        """
        ids = tuple(conflict)
        if self.given_problem is self.problem and (self.conflict is None or len(ids) < len(self.conflict)):
            self.conflict = ids

    def ignoring_bound(self) -> AbstractContextManager[None]:
        """Return a block in which reaching the lower bound does not end the run: a front may still improve."""
        return self.incumbent.stopping_at_bound(False)

    def stop(self) -> None:
        """End the run, because no better schedule exists or can be found."""
        self.budget.stop()
