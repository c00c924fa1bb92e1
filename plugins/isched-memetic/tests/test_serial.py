from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import isched_core as isched
from isched_core.experiments import generate
from isched_core.plugin import Rng, misses
from isched_core.testing import brute_force, random_problem
from isched_memetic.breeding import dispatch_at_random, graft
from isched_memetic.parameters import Parameters
from isched_memetic.serial.annealing import Annealing
from isched_memetic.serial.sorting import sort_by
from isched_memetic.solver import Memetic
from isched_memetic.space import SEQUENCED, SearchSpace
from isched_memetic.tabu.anchors import TIME_RULES, AnchoredSearch

RULES = sorted(Memetic.supports - SEQUENCED)
feature_sets = st.builds(
    frozenset.union,
    st.frozensets(st.sampled_from(sorted(SEQUENCED))),
    st.frozensets(st.sampled_from(RULES), min_size=1),
)


def solve(problem, evaluations, solver="memetic", **options):
    return isched.solve(problem, solver, max_evaluations=evaluations, **{"seed": 1, "workers": 2, **options})


def step(id, machine, duration, *predecessors, **more):
    return isched.Operation(id, (isched.Mode((machine,), duration),), predecessors, **more)


@given(st.lists(st.integers(-(2**40), 2**40) | st.integers(0, 3), min_size=1, max_size=50))
@settings(derandomize=True, deadline=None)
def test_the_sort_is_stable(keys):
    order = np.arange(len(keys))
    sort_by(order, np.array(keys))
    assert order.tolist() == sorted(range(len(keys)), key=keys.__getitem__)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(feature_sets, st.integers(1, 30), st.integers(0, 10**6))
def test_every_plan_keeps_all_rules_but_those_in_its_score(features, operations, seed):
    problem = random_problem(features, operations=operations, seed=seed, shifts=seed % 4 == 0)
    space, draws = (
        SearchSpace(problem, "tardiness" if "tardiness" in features else "makespan"),
        np.random.default_rng(1),
    )
    first, second = (dispatch_at_random(space, draws) for _ in range(2))
    start, annealing = space.place(*graft(space, first.timing, second.timing, draws)), Annealing(space, Rng(seed))
    annealing.start(start, 10**6)
    for temperature in (100, 1, 0):
        assert annealing.advance(20, temperature) == 20
        best = annealing.best()
        assert space.rate(best.timing).score == best.score <= start.score
        assert best.score.violation == misses(problem, best.timing).sum()
        broken = {each.kind for each in isched.check(problem, isched.Schedule.from_timing(problem, best.timing))}
        assert broken <= {"max-wait", "deadline", "pin"}
        assert bool(broken) == bool(best.score.violation)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(feature_sets, st.integers(0, 10**6))
def test_no_order_of_a_tiny_problem_is_better(features, seed):
    problem = random_problem(features - {"tardiness"}, operations=5, seed=seed)
    if not isched.check(problem, best := brute_force(problem)):
        assert solve(problem, 3000, workers=1).value <= best.makespan


def test_an_oven_waits_for_a_fuller_load():
    operations = [step("cut", "Saw", 2), step("early", "Oven", 10), step("late", "Oven", 10, "cut")]
    problem = isched.Problem([*operations, step("pack", "Bench", 3, "early")], batch_machines={"Oven": 2})
    found = solve(problem, 200).schedule
    assert (found["early"].start, found["late"].start, found.makespan) == (2, 2, 15)


@pytest.mark.parametrize("rule", [{"ovens": 2}, {"setters": 1}, {"max_wait": 0.4}, {"transfers": 4}])
def test_auto_improves_on_dispatching_under_each_rule(rule):
    problem = generate("bom", operations=200, machines=12, seed=1, **rule)
    found = solve(problem, 1500, "auto")
    assert found.solvers_used == ("greedy", "memetic")
    assert found.value < isched.solve(problem, "greedy").value


def no_wait_routes(jobs, machines, seed):
    durations = np.random.default_rng(seed).integers(1, 50, (jobs, machines)).tolist()
    return isched.Problem(
        [
            step(
                f"{job}/{at}", f"M{at}", duration, *[f"{job}/{at - 1}"][:at], max_wait=0 if at < machines - 1 else None
            )
            for job, route in enumerate(durations)
            for at, duration in enumerate(route)
        ]
    )


def test_a_tour_of_the_products_beats_annealing_where_nothing_may_wait():
    class WithoutTours(Memetic):
        defaults = Parameters(without=frozenset({"flow-line"}))

    problem = no_wait_routes(30, 6, 1)
    assert solve(problem, 1500).value < solve(problem, 1500, WithoutTours).value


@pytest.mark.parametrize(
    "objective", ["changeover-time", "late-orders", "0.5*tardiness + 2*makespan + 3*changeover-time + 7*late-orders"]
)
@pytest.mark.parametrize("seed", range(3))
def test_the_cost_of_a_sum_is_its_value(objective, seed):
    problem = random_problem(SEQUENCED, operations=30, seed=seed)
    found = solve(problem, 100, objective=objective)
    cost = SearchSpace(problem, objective).rate(found.schedule.timing()).score.cost
    assert cost / 1000 / problem.scale == pytest.approx(found.value)


@pytest.mark.parametrize("objective", ["changeover-time", "late-orders", "tardiness + 20*changeover-time"])
def test_sums_improve_on_dispatching(objective):
    problem = generate("shop", operations=300, orders=15, changeovers=20, seed=1)
    assert solve(problem, 1500, objective=objective).value < solve(problem, 1500, "greedy", objective=objective).value


@settings(derandomize=True, deadline=None, max_examples=100)
@given(feature_sets, st.sampled_from(sorted(TIME_RULES)), st.booleans(), st.integers(2, 30), st.integers(0, 10**6))
def test_the_anchored_search_breaks_only_the_rules_in_its_score(features, rule, alone, operations, seed):
    features = (features & SEQUENCED if alone else features) | {rule}
    problem = random_problem(features, operations=operations, seed=seed, shifts=seed % 4 == 0)
    if (space := SearchSpace(problem, "makespan")).limits is not None:
        tabu = AnchoredSearch(space, Rng(seed))
        tabu.start(dispatch_at_random(space, np.random.default_rng(seed)), 10**6)
        assert 0 < tabu.advance(100) <= 100
        best = tabu.best()
        broken = {each.kind for each in isched.check(problem, isched.Schedule.from_timing(problem, best.timing))}
        assert broken <= {"max-wait", "deadline", "pin"}
        assert bool(broken) == bool(best.score.violation)


@pytest.mark.parametrize("seed", range(3))
def test_finds_a_schedule_where_dispatching_finds_none(seed):
    problem = generate("bom", operations=300, machines=10, promised=0.3, seed=seed)
    with pytest.raises(isched.NoScheduleError):
        isched.solve(problem, "greedy")

    def stop_at_a_schedule(run):
        if run.best is not None and not run.violation:
            run.stop()

    assert isched.check(problem, solve(problem, 300_000, progress=stop_at_a_schedule).schedule) == []


def test_more_patience_spends_the_budget_on_fewer_annealings(monkeypatch):
    start, searches = Annealing.start, Counter()

    def counted(self, solution, patience):
        searches[patience] += 1
        start(self, solution, patience)

    monkeypatch.setattr(Annealing, "start", counted)
    for patience in (5, 200):
        solve(generate("bom", operations=100, machines=10, setters=1, seed=1), 2000, patience=patience)
    assert searches[5] > 5 * searches[200] > 0
