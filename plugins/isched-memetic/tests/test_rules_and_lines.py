"""Rules that cannot bind, mending in windows, and flow lines."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import isched_core as isched
from isched_core.experiments import generate
from isched_core.testing import random_problem
from isched_memetic.breeding import dispatch_at_random
from isched_memetic.layouts.flow_line import stages_of
from isched_memetic.layouts.orders import orders_of
from isched_memetic.layouts.rough_cut import RoughCut
from isched_memetic.parameters import Parameters
from isched_memetic.serial.window import WindowProblem
from isched_memetic.solver import Memetic
from isched_memetic.space import SearchSpace
from isched_memetic.turns import Turns


def solve(problem, evaluations, without=(), **options):
    solver = type("Ablated", (Memetic,), {"defaults": Parameters(without=frozenset(without))})
    return isched.solve(problem, solver, max_evaluations=evaluations, seed=1, workers=1, **options)


def with_rule(problem, count, **rule):
    followed = {id for op in problem.operations for id in op.predecessors}
    chosen = set(sorted(followed)[:: len(followed) // count][:count])
    return problem.replace(operations=[replace(op, **rule) if op.id in chosen else op for op in problem.operations])


SHOP = generate("shop", operations=500, orders=15, seed=1)


@pytest.mark.parametrize("rule", ["max_wait", "deadline"])
def test_a_rule_that_cannot_bind_changes_nothing(rule):
    options = {"objective": "tardiness", "initial": solve(SHOP, 500, objective="tardiness")}
    plain, ruled = (solve(each, 5000, **options) for each in (SHOP, with_rule(SHOP, 1, **{rule: 10**7})))
    assert ruled.value == plain.value


def test_sweeps_serve_a_long_plan_whose_longest_waits_bind():
    problem = with_rule(SHOP, 25, max_wait=30)
    found = solve(problem, 20_000, {"order-priorities"}, objective="tardiness")
    assert found.value < 0.8 * isched.solve(problem, "greedy", objective="tardiness").value


@settings(derandomize=True, deadline=None, max_examples=80)
@given(st.frozensets(st.sampled_from(sorted(Memetic.supports))), st.integers(2, 30), st.integers(0, 10**6))
def test_any_plan_of_a_window_merges_into_a_whole_plan(features, operations, seed):
    problem = random_problem(features | {"deadlines"}, operations=operations, seed=seed, shifts=seed % 4 == 0)
    space, draws = SearchSpace(problem, "makespan"), np.random.default_rng(seed)
    timing = dispatch_at_random(space, draws).timing
    window = WindowProblem(space, timing, np.abs(timing.starts - draws.choice(timing.starts)) <= timing.ends.max() / 4)
    merged = window.merged(dispatch_at_random(window.space, draws).timing, timing)
    broken = {each.kind for each in isched.check(problem, isched.Schedule.from_timing(problem, merged.timing))}
    assert broken <= ({"max-wait", "deadline", "pin"} if merged.score.violation else set())


def turns_taken(gain_of, **options):
    """Which of two methods gets each of 200 equal turns."""
    progress, calls = SimpleNamespace(spent=0.0), []
    turns = Turns(progress, 0.01, **options)
    for number in range(200):
        calls.append(turns.next([0, 1]))
        progress.spent += 0.001
        turns.note(gain_of(calls[-1], number))
    return calls


@pytest.mark.parametrize("favours_first", [False, True])
def test_the_budget_follows_the_method_that_gains_now(favours_first):
    calls = turns_taken(lambda method, number: float(method == (number > 100)), favours_first=favours_first)
    assert 0 < np.mean(calls[20:100]) < 0.2 and 0.8 < np.mean(calls[160:]) < 1


def test_while_nothing_gains_only_a_favoured_method_gets_more():
    assert np.mean(turns_taken(lambda *_: 0.0)) == 0.5
    assert 0 < np.mean(turns_taken(lambda *_: 0.0, favours_first=True)) < 0.15


def line(routes, machines=1):
    draws, operations = np.random.default_rng(1), []
    for product, route in enumerate(routes):
        for step, stage in enumerate(route):
            duration = int(draws.integers(1, 100))
            modes = tuple(isched.Mode((f"{stage}{number}",), duration) for number in range(machines))
            operations.append(isched.Operation(f"{product}/{step}", modes, (f"{product}/{step - 1}",)[:step]))
    return isched.Problem(operations[::-1])


@pytest.mark.parametrize(
    ("routes", "shape"), [(["ABC", "AC", "ABC", "BC"], (3, 4)), (["ABC", "ACB"], None), (["ABA", "ABA"], None)]
)
def test_products_of_a_flow_line_may_skip_stages_but_not_turn_back(routes, shape):
    stages = stages_of(SearchSpace(line(routes, 2), "makespan"))
    assert getattr(stages, "shape", None) == shape


def test_the_sequence_of_products_beats_the_tabu_search_on_a_flow_line():
    problem = line(["ABCDEFGHIJKLMNOP"] * 40)
    assert solve(problem, 30_000).value < solve(problem, 30_000, {"flow-line"}).value


def test_annealing_beats_the_tabu_search_where_stages_have_several_machines(monkeypatch):
    problem = line(["ABCDEFGHIJ"] * 40, 4)
    annealed = solve(problem, 15_000).value
    monkeypatch.setattr("isched_memetic.strategies.whole_plan.is_hybrid_line", lambda space: False)
    assert annealed < solve(problem, 15_000, {"serial"}).value


def test_the_rough_cut_does_not_depend_on_the_order_of_the_machines():
    mode = isched.Mode(("Lathe",), 10, demands={"Crew": 1})
    operations = [isched.Operation(f"O{number}", (mode,), due=10 * number) for number in range(1, 5)]
    for machines in (["Idle", "Lathe"], ["Lathe", "Idle"]):
        problem = isched.Problem(operations, machines=machines, resources={"Crew": 1}, breaks={"Idle": [(0, 30)]})
        space = SearchSpace(problem, "tardiness")
        cut = RoughCut(space, orders_of(space), np.zeros(4, np.int64), 40)
        assert cut.lateness(np.arange(4), 0.0, 1.5) == pytest.approx([5, 10, 15, 20], abs=1e-6)
