import copy
import json
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import isched_core as isched
from isched_core.experiments import generate
from isched_core.plugin import ALL_FEATURES, Front, GapDecoder, Individual, Objective, Solver, priority_order


@pytest.fixture(scope="module")
def shop():
    return generate("shop", seed=1, operations=40, orders=6, machines=4)


class Sampled(Objective):
    def value(self, timing):
        return round(float(timing.ends.max() + np.random.normal(0, 10)), 2)


class GlobalDraws(Solver):
    supports = ALL_FEATURES

    def solve(self, run):
        keys = np.random.random(len(run.problem)) + [random.random() for _ in range(len(run.problem))]
        run.count()
        return GapDecoder(run.problem).decode(Individual(priority_order(run.problem, keys)))


def test_one_seed_covers_the_global_generators_and_restores_them(shop):
    before = random.getstate(), np.random.get_state()[1].tolist()
    first, again, other = (isched.solve(shop, GlobalDraws, seed=seed).schedule for seed in (1, 1, 2))
    assert first == again != other
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before


def test_runs_inside_a_solver_neither_block_it_nor_take_its_numbers(shop):
    class Portfolio(GlobalDraws):
        def solve(self, run):
            with ThreadPoolExecutor(2) as pool:
                list(pool.map(lambda seed: isched.solve(shop, "ga", max_evaluations=80, seed=seed), (None, None)))
            return super().solve(run)

    assert isched.solve(shop, Portfolio, seed=1).schedule == isched.solve(shop, GlobalDraws, seed=1).schedule


@pytest.mark.filterwarnings("ignore:GlobalDraws cannot minimise")
@pytest.mark.parametrize("solver", ["ga", "greedy", GlobalDraws])
def test_a_sampled_objective_has_one_value(shop, tmp_path, solver):
    result, again = (isched.solve(shop, solver, objective=Sampled, max_evaluations=200, seed=1) for _ in range(2))
    isched.save(result, tmp_path / "plan.json")
    saved = json.loads((tmp_path / "plan.json").read_text())
    assert result.value == result.value == again.value == saved["value"] == saved["history"][-1][2]
    assert solver != "ga" or result.value == min(result.logbook.select("min"))


def test_a_heuristic_is_scored_by_an_objective_that_it_cannot_minimise(shop):
    class Proving(GlobalDraws):
        def solve(self, run):
            run.prove((schedule := super().solve(run)).makespan)
            return schedule

    def twice(schedule):
        return 2 * schedule.makespan

    with pytest.warns(isched.IschedWarning, match="Proving cannot minimise twice: it ran for the makespan"):
        result = isched.solve(shop, Proving, objective=twice, seed=1)
    assert result.schedule == isched.solve(shop, Proving, seed=1, objective="makespan").schedule
    assert (result.value, result.status, result.lower_bound) == (2 * result.schedule.makespan, "feasible", None)


def test_a_front_keeps_its_objectives_and_values(shop):
    class Mine(Solver):
        supports = ALL_FEATURES

        def solve(self, run):
            schedules = [GlobalDraws().solve(run) for _ in range(30)]
            run.front = Front(schedules, ["flow-time", Sampled])
            return schedules[0]

    result = isched.solve(shop, Mine, seed=1)
    values = result.front_values
    assert result.front.objectives == ("flow-time", "Sampled")
    assert len(values) > 1
    assert (np.diff(values[:, 0]) > 0).all()
    assert (np.diff(values[:, 1]) < 0).all()
    assert np.array_equal(copy.deepcopy(result).front_values, values)
