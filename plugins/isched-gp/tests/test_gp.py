import pickle
import random
import statistics

import pytest
from deap import gp

import isched_core as isched
from isched_core.experiments import generate
from isched_core.plugin import Dispatcher
from isched_core.testing import SolverConformance, random_problem
from isched_gp import train, trees
from isched_gp.solver import Gp
from isched_gp.trees import Tree, primitives


class TestConformance(SolverConformance):
    solver = "gp"
    max_evaluations = 30


def shops(first):
    return [generate("online", operations=150, orders=20, machines=5, tightness=1.2, seed=first + k) for k in range(4)]


@pytest.mark.parametrize("features", [{"release"}, {"flexible", "transport"}, {"multi-device", "breaks"}, Gp.supports])
def test_the_kernel_schedules_as_the_compiled_tree_does(features):
    language = primitives()
    random.seed(1)
    for seed in range(10):
        problem = random_problem({*features, "tardiness"}, operations=25, seed=seed)
        tree = Tree(gp.genHalfAndHalf(language, 1, 3))
        function, by_kernel, by_python = gp.compile(tree, language), Dispatcher(problem), Dispatcher(problem)
        by_kernel.finish(tree.formula())
        by_python.finish(lambda c, function=function: list(map(function, *(field.tolist() for field in c[1:]))))
        assert by_kernel.schedule() == by_python.schedule(), tree.formula()


def test_a_trained_rule_beats_the_stock_rules_on_unseen_shops():
    def mean(rule):
        return statistics.mean(isched.solve(each, "greedy", rule=rule, objective="tardiness").value for each in unseen)

    rule, unseen = train(shops(1), objective="tardiness", max_evaluations=400, seed=1), shops(101)
    assert mean(str(rule)) < 0.9 * min(map(mean, ["atc", "wspt", "slack", "critical-ratio", "order-priority", "best"]))
    assert rule.score == rule.logbook[-1]["min"] < 1
    assert sum(rule.logbook.select("nevals")) == 400


def test_a_rule_for_online_use_is_scored_as_it_is_simulated():
    (problem,) = problems = shops(1)[:1]
    start, end = (train(problems, objective="tardiness", max_evaluations=n, seed=1, online=True) for n in (1, 200))
    values = [isched.simulate(problem, rule, objective="tardiness").value for rule in (start, end)]
    assert values[1] / values[0] == pytest.approx(end.score / start.score)
    assert end.score < 1


def test_training_repeats_on_any_number_of_threads_and_leaves_the_random_module_alone():
    problems, before = shops(1), random.getstate()
    one, other = (train(problems, max_evaluations=130, seed=3, workers=workers) for workers in (1, 3))
    assert (one, one.score) == (other, other.score)
    assert random.getstate() == before
    assert pickle.loads(pickle.dumps(one)).score == one.score


def test_training_repeats_wherever_its_types_lie_in_memory(monkeypatch):
    class Hashed(type):
        def __hash__(cls):
            return cls.place

    rules, time = set(), trees.Time
    for place in (0, 7):
        moved = Hashed("Time", (), {"place": place})
        with monkeypatch.context() as patch:
            patch.setattr(trees, "Time", moved)
            for name, (function, takes, gives, text) in trees._PRIMITIVES.items():
                gives, *takes = (moved if kind is time else kind for kind in (gives, *takes))
                patch.setitem(trees._PRIMITIVES, name, trees._Primitive(function, takes, gives, text))
            rules.add(train(shops(1)[:1], max_evaluations=300, seed=3))
    assert len(rules) == 1


def test_the_solver_returns_the_rule_behind_its_schedule():
    problem = shops(1)[0]
    result = isched.solve(problem, "gp", objective="flow-time", max_evaluations=100, seed=1)
    assert isched.solve(problem, "greedy", rule=result.population[0], objective="flow-time").value == result.value


@pytest.mark.parametrize(
    ("problems", "options", "message"),
    [
        ([], {}, "one problem at least"),
        (["example:shop"], {}, "not a str"),
        (None, {"objective": "tardyness"}, "tardyness"),
        (None, {"objective": "tardiness"}, "due dates"),
        (None, {"population": 1}, "population"),
        (None, {"time_limit": -1}, "time limit"),
    ],
)
def test_bad_input_is_refused(problems, options, message):
    with pytest.raises(isched.IschedError, match=message):
        train([isched.read("example:product-h")] if problems is None else problems, **options)


@pytest.mark.parametrize(
    "rule", ["atc", "critical-ratio", "abs(slack - 3) * duration", "-weight + 2 * min(tail, 9)", "7"]
)
def test_training_starts_from_given_rules(rule):
    problem = generate("online", operations=40, orders=8, machines=3, tightness=1.2, seed=1)
    first = train([problem], initial=rule, max_evaluations=1, seed=1)
    assert isched.solve(problem, "greedy", rule=first).schedule == isched.solve(problem, "greedy", rule=rule).schedule
    assert train([problem], initial=[first], max_evaluations=120, population=8, seed=1).score <= first.score


def test_a_given_rule_that_cannot_be_used_is_named():
    with pytest.raises(isched.InputError, match="did you mean 'slack'"):
        train(shops(1)[0], initial=["slak"])
    with pytest.raises(isched.InputError, match="online use cannot read mean_duration"):
        train(shops(1)[0], initial=["atc"], online=True)
