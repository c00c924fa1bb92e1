"""What every solver must do."""

import pickle
from collections.abc import Mapping
from typing import Any, ClassVar

import pytest

from isched_core.errors import NoScheduleError, UnsupportedError
from isched_core.model.checking.checker import check
from isched_core.model.features import KNOWN_FEATURES
from isched_core.model.problem import Problem
from isched_core.model.result import Result
from isched_core.running.solver import SOLVERS, Solver
from isched_core.solving.solve import solve
from isched_core.testing.problems import brute_force, feature_sets, objective_to_test, random_problem


class SolverConformance:
    """Subclass it under a name that starts with Test, and set `solver` to an installed name or to the class."""

    solver: ClassVar[str | type[Solver]]
    parameters: ClassVar[Mapping[str, Any]] = {}
    #: The budget of each short run.
    max_evaluations: ClassVar[int] = 300
    #: Features that every test problem gets, for a solver that cannot do without them.
    needs: ClassVar[frozenset[str]] = frozenset()

    def _supports(self) -> frozenset[str]:
        return frozenset((SOLVERS.load(self.solver) if isinstance(self.solver, str) else self.solver).supports)

    def _problem(self, features: frozenset[str], operations: int, seed: int) -> Problem:
        return random_problem(features | self.needs, operations=operations, seed=seed)

    def _solve(self, problem: Problem, features: frozenset[str], **options: Any) -> Result:
        options = {
            "seed": 1,
            "max_evaluations": self.max_evaluations,
            "objective": objective_to_test(features),
            **options,
        }
        try:
            result = solve(problem, self.solver, parameters=self.parameters, **options)
        except NoScheduleError as error:
            # A short run may well miss a longest wait, a deadline or a pin. `solve` has checked all else.
            assert error.status == "unknown", "a problem that has a schedule was called infeasible"
            assert isinstance(error.nearest, Result), "no schedule at all was offered"
            return error.nearest
        assert check(problem, result.schedule) == []
        return result

    def test_is_feasible_on_every_declared_feature(self) -> None:
        for features in feature_sets(self._supports()):
            results = [self._solve(self._problem(features, 6 + 5 * seed, seed), features) for seed in range(4)]
            assert not all(result.violations for result in results), f"no schedule was found with {sorted(features)}"

    def test_is_feasible_on_shifts_if_it_takes_breaks(self) -> None:
        features = self._supports()
        for seed in range(3):
            self._solve(random_problem(features | self.needs, operations=10, seed=seed, shifts=True), features)

    def test_refuses_every_other_feature(self) -> None:
        for feature in KNOWN_FEATURES - self._supports():
            with pytest.raises(UnsupportedError, match=feature):
                self._solve(self._problem(frozenset({feature}), 8, 0), frozenset({feature}))

    def test_solves_one_and_two_operations(self) -> None:
        for features in (frozenset[str](), self._supports()):
            for seed in range(6):
                self._solve(self._problem(features, 1 + seed % 2, seed), features)

    def test_claims_no_bound_above_the_optimum(self) -> None:
        features = self._supports() - {"tardiness"}
        for seed in range(6):
            problem = self._problem(features, 5, seed)
            assert (self._solve(problem, features).lower_bound or 0) <= brute_force(problem).makespan

    def test_repeats_with_the_same_seed(self) -> None:
        features = self._supports()
        for workers in (1, 2):
            problem = self._problem(features, 40, workers)
            first, second = (self._solve(problem, features, seed=7, workers=workers) for _ in range(2))
            assert first.schedule == second.schedule, "the same seed gave two different schedules"

    def test_keeps_the_evaluation_budget(self) -> None:
        features = self._supports()
        for budget in (1, 25):
            result = self._solve(self._problem(features, 40, 3), features, max_evaluations=budget)
            assert result.evaluations <= budget, f"{result.evaluations} evaluations on a budget of {budget}"

    def test_keeps_the_time_limit(self) -> None:
        features = self._supports()
        result = self._solve(self._problem(features, 80, 4), features, max_evaluations=None, time_limit=0.2)
        # The margin is wide, so that only ignoring the limit fails and never a busy machine.
        assert result.seconds < 3, f"{result.seconds:.1f} s on a limit of 0.2 s"

    def test_is_never_worse_than_its_initial_schedule(self) -> None:
        features = self._supports()
        problem = self._problem(features, 20, 5)
        start = solve(problem, "ga", max_evaluations=500, seed=1, objective=objective_to_test(features))
        assert self._solve(problem, features, initial=start.schedule).value <= start.value

    def test_result_survives_pickling(self) -> None:
        result = self._solve(self._problem(frozenset(), 12, 6), frozenset())
        assert pickle.loads(pickle.dumps(result)).schedule == result.schedule
