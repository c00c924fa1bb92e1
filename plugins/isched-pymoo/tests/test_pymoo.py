import json

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

import isched_core as isched
from isched_core.experiments import generate
from isched_core.plugin import Constraint, Feature, GapDecoder, Individual, Timing
from isched_core.testing import SolverConformance
from isched_pymoo import RandomKeys

SHOP = generate("shop", seed=1, operations=30, orders=6, machines=4, flexible=2)


class TestConformance(SolverConformance):
    solver = "pymoo"
    max_evaluations = 25
    parameters = {"population": 10}


@pytest.mark.parametrize("algorithm", ["de", "pso", "cma-es", "brkga", "moead", "nsga3", GA(pop_size=10)])
def test_each_algorithm_spends_the_budget_exactly_and_repeats(algorithm, tmp_path):
    options = {"algorithm": algorithm, "population": 10, "max_evaluations": 95, "stop_at_bound": False}
    first, again, other = (isched.solve(SHOP, "pymoo", seed=seed, **options) for seed in (0, 0, 1))
    assert first.evaluations == 95
    assert first.schedule == again.schedule != other.schedule
    assert bool(first.front) == (algorithm in ("moead", "nsga3"))
    isched.save(first, tmp_path / "plan.json")
    assert len(json.loads((tmp_path / "plan.json").read_text()).get("front", ())) == len(first.front)


@pytest.mark.parametrize("algorithm", ["moead", "nsga3", NSGA2(pop_size=10)])
def test_a_front_names_its_objectives_and_keeps_the_constraints(algorithm):
    class FirstEndsLate(Constraint):
        def violation(self, timing):
            return max(0, np.median(timing.ends) - timing.ends[0])

    names = ["flow-time", "makespan", "tardiness"]
    options = {"algorithm": algorithm, "objectives": names, "population": 10, "constraints": [FirstEndsLate]}
    result = isched.solve(SHOP, "pymoo", max_evaluations=105, seed=1, **options)
    assert (list(result.front.objectives), result.evaluations) == (names, 105)
    assert result.front_values[:, 1:].tolist() == [[each.makespan, each.tardiness] for each in result.front] != []
    assert not any(isched.check(SHOP, each, constraints=[FirstEndsLate]) for each in result.front)


def test_the_keys_reach_a_feature_s_further_genes():
    class Delayed(Feature):
        name, supports, genes = "delayed-for-pymoo", GapDecoder.supports, [4]

        def check(self, schedule):
            return ["too early"] * (min(each.start for each in schedule) < 1)

        def decode(self, order, modes, genes):
            starts, ends, modes = GapDecoder(self.problem).timing(Individual(order, modes))
            return Timing(starts + 4 - genes[0], ends + 4 - genes[0], modes)

    problem = isched.ProblemBuilder().add("a", "M", 5).build().replace(features={Delayed: {}})
    assert isched.solve(problem, "pymoo", max_evaluations=50, seed=1).value == 6


def test_the_problem_serves_pymoo_s_own_loop():
    keys = RandomKeys(SHOP)
    found = minimize(keys, GA(pop_size=10), ("n_gen", 3), seed=1)
    assert keys.decode(found.X).makespan == found.F[0]
    plan = isched.solve(SHOP, "greedy").schedule
    assert keys.decode(keys.encode(plan)).makespan <= plan.makespan


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "cma"}, "must be one of de, pso"),
        ({"algorithm": "de", "objectives": "makespan,tardiness"}, "has one objective"),
        ({"algorithm": "nsga3", "objectives": "makespan"}, "two or more"),
    ],
)
def test_bad_settings_are_named(options, message):
    with pytest.raises(isched.InputError, match=message):
        isched.solve(SHOP, "pymoo", max_evaluations=10, **options)
