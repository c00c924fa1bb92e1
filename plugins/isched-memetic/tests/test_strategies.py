import pytest

import isched_core as isched
from isched_core.experiments import generate
from isched_memetic import strategies
from isched_memetic.layouts import layout_for
from isched_memetic.parameters import Parameters
from isched_memetic.space import SearchSpace

SHOP = generate("shop", operations=100, seed=1)


def names_for(*arguments):
    return [strategy.name for strategy in strategies.strategies_for(SearchSpace(*arguments))]


@pytest.mark.parametrize(
    ("objective", "parameters", "names"),
    [
        ("makespan", Parameters(), ["whole-plan"]),
        ("makespan", Parameters(long_plan=100), ["windows", "whole-plan"]),
        ("tardiness", Parameters(long_plan_with_dues=100), ["windows", "whole-plan", "serial"]),
        ("makespan", Parameters(without=frozenset({"whole-plan"})), ["serial"]),
        ("makespan + tardiness", Parameters(), ["serial"]),
    ],
)
def test_all_strategies_that_suit_take_part(objective, parameters, names):
    assert names_for(SHOP, objective, parameters) == names


@pytest.mark.parametrize(
    ("rules", "names"),
    [
        ({"setters": 2}, ["whole-plan", "serial"]),
        ({"max_wait": 0.03}, ["whole-plan", "serial"]),
        ({"max_wait": 0.3}, ["serial"]),
    ],
)
def test_the_tabu_search_takes_part_unless_many_rules_are_hidden_from_it(rules, names):
    assert names_for(generate("bom", operations=200, seed=1, **rules), "makespan") == names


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

    monkeypatch.setattr(strategies, "STRATEGIES", (Packing,))
    result = isched.solve(SHOP, "memetic", objective="tardiness", max_evaluations=200, seed=1, workers=1)
    assert len(improved) > 50
    assert result.value == min(solution.score.cost for solution in improved) / 1000
