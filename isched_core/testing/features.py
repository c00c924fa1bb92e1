"""What every feature must do."""

import pickle
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, ClassVar

import pytest

from isched_core.errors import NoScheduleError, UnsupportedError
from isched_core.formats.json_text import parse_document
from isched_core.formats.problems import read, write
from isched_core.formats.schedule_json import dump_result, result_of
from isched_core.genetics.toolboxes import toolbox
from isched_core.model.checking.checker import check
from isched_core.model.features import KNOWN_FEATURES
from isched_core.model.plugin_features import Feature
from isched_core.model.problem import Problem
from isched_core.model.schedule import Schedule
from isched_core.solving.solve import solve
from isched_core.testing.problems import feature_sets, random_problem


class FeatureConformance:
    """Subclass it under a name that starts with Test, and set `feature` to the class and `settings` to tight ones."""

    feature: ClassVar[type[Feature]]
    settings: ClassVar[Mapping[str, Any]] = {}

    def with_feature(self, problem: Problem) -> Problem:
        """Add the feature to a test problem. Override this if it needs data, or settings that depend on the problem.

        Args:
            problem: From `random_problem`, with the machines A, B and C.

        Returns:
            The problem with the feature.
        """
        return problem.replace(features={self.feature: self.settings})

    def _problems(self) -> Iterator[Problem]:
        """Those on which the decoder finds no schedule are left out, but they must not be all."""
        found = 0
        for features in feature_sets(self.feature.supports & KNOWN_FEATURES):
            for seed, size in enumerate((12, 7, 20, 2, 1)):
                problem = self.with_feature(random_problem(features, operations=size, seed=seed))
                try:
                    solve(problem, "ga", max_evaluations=1, seed=1)
                except NoScheduleError:
                    continue
                found += size > 2
                yield problem
        assert found, "hardly any test problem has a schedule: loosen the settings"

    def test_decodes_every_genome_to_a_schedule_that_passes_the_checker(self) -> None:
        for problem in self._problems():
            tools = toolbox("ga", problem, seed=1)
            for individual in tools.population(8):
                schedule, again = tools.decode(individual), tools.decode(individual)
                assert check(problem, schedule) == []
                assert (schedule, schedule.extras) == (again, again.extras), "one genome gave two schedules"
                assert set(schedule.extras) <= set(self.feature.tables), "`tables` must name every table"

    def test_its_checker_refuses_some_schedule_that_ignores_it(self) -> None:
        plans = ((problem, solve(problem.replace(features={}), "greedy").schedule) for problem in self._problems())
        assert any(check(problem, plan) for problem, plan in plans), "the rule never binds: tighten the settings"

    def test_is_refused_with_every_other_feature(self) -> None:
        for other in KNOWN_FEATURES - self.feature.supports - {"tardiness"}:
            with pytest.raises(UnsupportedError, match=other):
                self.with_feature(random_problem({other}, operations=8))

    def test_a_search_is_never_worse_than_its_initial_schedule(self) -> None:
        problem = next(self._problems())
        start = solve(problem, "ga", max_evaluations=200, seed=1)
        assert solve(problem, max_evaluations=20, seed=2, initial=start).value <= start.value

    def test_survives_files_and_pickling(self, tmp_path: Path) -> None:
        for problem in self._problems():
            result = solve(problem, "ga", max_evaluations=3, seed=1)
            write(problem, tmp_path / "problem.json")
            copy = read(tmp_path / "problem.json")
            assert copy == problem
            saved = result_of(parse_document(dump_result(result), "isched-schedule"), copy).schedule
            pickled: Schedule = pickle.loads(pickle.dumps(result.schedule))
            assert saved.extras == pickled.extras == result.schedule.extras
            assert check(copy, saved) == []
