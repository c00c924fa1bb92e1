import pytest

import isched_core as isched
from isched_core.experiments import generate
from isched_memetic import strategies
from isched_memetic.layouts import layout_for
from isched_memetic.parameters import Parameters
from isched_memetic.space import SearchSpace

SHOP = generate("shop", operations=100, seed=1)


@pytest.mark.parametrize(
    ("objective", "parameters", "leader"),
    [
        ("makespan", Parameters(), "whole-plan"),
        ("makespan", Parameters(long_plan=100), "windows"),
        ("tardiness", Parameters(long_plan_with_dues=100), "reordering"),
        ("makespan", Parameters(without=frozenset({"whole-plan"})), "serial"),
        ("makespan + tardiness", Parameters(), "serial"),
    ],
)
def test_the_first_strategy_that_suits_leads(objective, parameters, leader):
    assert strategies.strategies_for(SearchSpace(SHOP, objective, parameters))[0].name == leader


@pytest.mark.parametrize(("rules", "leader"), [({"setters": 2}, "crews"), ({"setters": 2, "ovens": 1}, "serial")])
def test_the_tabu_search_helps_where_resources_are_all_that_it_misses(rules, leader):
    problem = generate("bom", operations=200, seed=1, **rules)
    assert strategies.strategies_for(SearchSpace(problem, "makespan"))[0].name == leader


@pytest.mark.parametrize(
    ("objective", "parameters", "layout"),
    [
        ("makespan", Parameters(), None),
        ("makespan", Parameters(long_plan=100), "levelling"),
        ("makespan", Parameters(long_plan=100, without=frozenset({"levelling"})), None),
        ("tardiness", Parameters(long_plan_with_dues=100), "order-priorities"),
    ],
)
def test_only_a_long_plan_is_laid_out(objective, parameters, layout):
    assert getattr(layout_for(SearchSpace(SHOP, objective, parameters)), "name", None) == layout


def test_a_new_strategy_needs_only_its_line(monkeypatch):
    improved = []

    class Packing(strategies.Strategy):
        name = "packing"

        @classmethod
        def suits(cls, space):
            return True

        def improve(self, worker, solution):
            improved.append(worker.evaluate(self.space.justify, solution))
            return improved[-1]

    monkeypatch.setattr(strategies, "STRATEGIES", (Packing, *strategies.STRATEGIES))
    result = isched.solve(SHOP, "memetic", objective="tardiness", max_evaluations=200, seed=1, workers=1)
    assert len(improved) > 50
    assert result.value == min(solution.score.cost for solution in improved) / 1000
