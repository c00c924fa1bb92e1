"""Windows, levelling and the search over orders. Most tests shrink the thresholds for a long plan."""

import random
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import isched_core as isched
from isched_core.experiments import generate
from isched_core.plugin import Rng, Run
from isched_core.testing import random_problem
from isched_memetic.breeding import dispatch_at_random
from isched_memetic.layouts import order_priorities
from isched_memetic.layouts.levelling import Levelling
from isched_memetic.layouts.rough_cut import RoughCut
from isched_memetic.parameters import DEFAULTS, Parameters
from isched_memetic.solver import Memetic
from isched_memetic.space import SEQUENCED, SearchSpace
from isched_memetic.sweeps import Sweep, sweep_once
from isched_memetic.workers import Progress, Worker


def feature_sets(*without):
    return st.frozensets(st.sampled_from(sorted(SEQUENCED - set(without))))


def objective_for(features):
    return "tardiness" if "tardiness" in features else "makespan"


class AlwaysLong(Memetic):
    defaults = Parameters(
        long_plan=0,
        long_plan_with_dues=0,
        least_window=8,
        window_depth=2,
        window_patience=10,
    )


def solve(problem, evaluations, solver="memetic", **options):
    return isched.solve(problem, solver, max_evaluations=evaluations, **{"seed": 1, "workers": 2, **options})


def swept(problem, objective, parts, seed, parameters=DEFAULTS):
    """A schedule, and what one sweep makes of it."""
    space = SearchSpace(problem, objective, parameters)
    start = dispatch_at_random(space, np.random.default_rng(seed))
    run = Run(problem, objective=objective, max_evaluations=10**5, seed=seed, workers=parts)
    run.offer(isched.Schedule.from_timing(problem, start.timing))
    progress = Progress(run, space)
    workers = [Worker(progress, number) for number in range(parts)]
    sweep = Sweep(workers[0], start, parts)
    progress.threads.run_each(lambda number: sweep.search(workers[number], number))
    return start, sweep.result()


@settings(derandomize=True, deadline=None, max_examples=150)
@given(feature_sets("breaks", "tardiness"), st.integers(1, 3), st.integers(0, 10**6))
def test_without_breaks_the_gains_of_windows_and_parts_never_cancel(features, parts, seed):
    problem = random_problem(features, operations=60, seed=seed)
    start, result = swept(problem, "makespan", parts, seed, AlwaysLong.defaults)
    assert result.score <= start.score


@pytest.mark.parametrize("parts", [1, 3])
@pytest.mark.parametrize(
    ("preset", "objective", "changes"),
    [("bom", "makespan", {"flexible": 3}), ("bom", "makespan", {"changeovers": 40}), ("shop", "tardiness", {})],
)
def test_one_sweep_gains(preset, objective, changes, parts):
    start, result = swept(generate(preset, operations=2000, seed=1, **changes), objective, parts, 1)
    term = "makespan" if objective == "makespan" else "cost"
    assert getattr(result.score, term) < getattr(start.score, term)


@settings(derandomize=True, deadline=None, max_examples=100)
@given(feature_sets(), st.integers(1, 60), st.integers(1, 3), st.integers(0, 10**6))
def test_every_feature_is_kept_and_runs_repeat(features, operations, workers, seed):
    problem = random_problem(features, operations=operations, seed=seed, shifts=seed % 4 == 0)
    first, second = (
        solve(problem, 2500, AlwaysLong, objective=objective_for(features), workers=workers) for _ in range(2)
    )
    assert isched.check(problem, first.schedule) == []
    assert first.schedule == second.schedule
    assert first.evaluations == 2500 or first.status == "optimal"


@settings(derandomize=True, deadline=None, max_examples=60)
@given(feature_sets(), st.sampled_from(["transfers", "deadlines", "resources"]), st.integers(0, 10**6))
def test_sweeps_keep_the_rules_that_they_see_only_in_part(features, rule, seed):
    problem = random_problem({*features, "tardiness", rule}, operations=30, seed=seed, shifts=seed % 4 == 0)
    _, result = swept(problem, "tardiness", 2, seed, AlwaysLong.defaults)
    faults = isched.check(problem, isched.Schedule.from_timing(problem, result.timing))
    assert {fault.kind for fault in faults} <= ({"deadline", "pin"} if result.score.violation else set())


def test_with_no_order_late_the_search_is_for_the_makespan():
    product = generate("bom", operations=500, machines=15, flexible=3, seed=1)
    root, *rest = product.operations
    problem = product.replace(operations=[isched.Operation(root.id, root.modes, root.predecessors, due=10**6), *rest])
    found = solve(problem, 10_000, objective="tardiness")
    assert found.value == 0
    assert found.schedule.makespan < 0.97 * isched.solve(problem, "greedy").value


def test_levelling_finds_a_plan_with_no_slack():
    problem = generate("planted", operations=3000, machines=40, seed=5)
    assert isched.solve(problem, "greedy").value > 1.25 * (found := solve(problem, 50_000)).lower_bound
    assert found.value < 1.03 * found.lower_bound


def loose_routes_that_join(machines, steps, seed):
    """Cut from a plan of `1000 * steps` with no idle time. A step leads to one of the next few that start after it."""
    draws, pieces = np.random.default_rng(seed), []
    for machine in range(machines):
        cuts = [0, *sorted(draws.choice(np.arange(1, 1000 * steps), steps - 1, replace=False).tolist()), 1000 * steps]
        pieces += [(start, end, f"M{machine}") for start, end in pairwise(cuts)]
    pieces.sort()
    starts, predecessors = [start for start, _, _ in pieces], [[] for _ in pieces]
    for op, (_, end, _) in enumerate(pieces):
        if soon := range(len(pieces))[np.searchsorted(starts, end) :][: machines // 2]:
            predecessors[min(draws.permutation(soon), key=lambda later: len(predecessors[later]))].append(f"O{op}")
    operations = [
        isched.Operation(f"O{op}", (isched.Mode((machine,), end - start),), tuple(predecessors[op]))
        for op, (start, end, machine) in enumerate(pieces)
    ]
    return isched.Problem([operations[op] for op in draws.permutation(len(operations))])


@pytest.mark.parametrize("forks", [False, True])
def test_levelling_spreads_the_slack_of_routes_that_join_or_fork(forks):
    problem = loose_routes_that_join(40, 50, seed=1)
    assert solve(problem.reversed() if forks else problem, 20_000).value < 1.04 * 50_000


@pytest.mark.parametrize("is_even", [True, False])
def test_levelling_keeps_waits_and_machines_apart_where_there_is_room(is_even):
    mode = (isched.Mode(("A",), 4),)
    problem = isched.Problem(
        [
            isched.Operation("coat", mode, wait=4),
            isched.Operation("fit", mode, ("coat",)),
            isched.Operation("cut", mode),
        ]
    )
    levelling = Levelling(SearchSpace(problem, "makespan"), np.zeros(3, np.int64), np.ones(3), is_even)
    assert levelling.least_horizon == 12
    levelling.advance(200, 12.0, 1.0)
    assert levelling.midpoints() == pytest.approx([2, 10, 6], abs=0.1)


def test_levelling_lets_routes_with_much_slack_keep_their_own_pace():
    problem = generate("bom", operations=5000, machines=60, multi_device=0.3, seed=1000)
    found = solve(problem, 12_000, workers=1)
    assert found.value < 1.05 * found.lower_bound  # 1.08 from an even pace alone


def one_machine(*orders, **shop):
    """Each order is one operation, given by its duration, due date, weight and family."""
    operations = [
        isched.Operation(f"order {number}", (isched.Mode(("A",), duration),), due=due, weight=weight, family=family)
        for number, (duration, due, weight, family) in enumerate(orders)
    ]
    return SearchSpace(isched.Problem(operations, **shop), "tardiness")


def test_the_rough_cut_gives_up_one_order_to_save_five():
    space = one_machine((50, 50, 1, None), *((10, 51 + number, 1, None) for number in range(5)))
    rough_cut = RoughCut(space, np.arange(6), np.zeros(6, np.int64), 100)
    assert rough_cut.improve(np.arange(6), 1.0, 0.0, 1000, Rng(1).state)[-1] == 0


@pytest.mark.parametrize("pace", [1.0, 1.25, 1.5])
def test_the_rough_cut_finds_the_pace_of_a_slower_machine(pace):
    orders = [(20, 15 * number, 1 + number % 3, None) for number in range(8)]
    slower = one_machine(*((int(pace * duration), *rest) for duration, *rest in orders))
    cost = slower.place(np.arange(8), np.zeros(8, np.int64)).score.cost
    rough_cut = RoughCut(one_machine(*orders), np.arange(8), np.zeros(8, np.int64), 160)
    assert rough_cut.pace_for(np.arange(8), 0.0, cost) == pytest.approx(pace, abs=0.002)


def test_priorities_of_orders_beat_the_dispatch_rules_in_a_loaded_shop():
    problem = generate("shop", operations=6000, orders=150, machines=40, flexible=3, seed=3)
    dispatched = isched.solve(problem, "greedy", objective="tardiness")
    assert solve(problem, 10_000, objective="tardiness").value < 0.93 * dispatched.value


@pytest.mark.parametrize("seed", range(12))
def test_swept_layouts_repeat_under_rules_that_placing_keeps(seed, monkeypatch):
    features = {name for name in Memetic.supports if random.Random(f"{name}{seed}").random() < 0.4}
    problem = random_problem(
        features - {"max-wait", "deadlines"} | {"tardiness", "changeovers"}, operations=30, seed=seed
    )
    sweeps = []
    monkeypatch.setattr(order_priorities, "sweep_once", lambda *given: sweeps.append(1) or sweep_once(*given))
    first, second = (solve(problem, 6000, AlwaysLong, objective="tardiness") for _ in range(2))
    assert list(first.schedule) == list(second.schedule)
    assert sweeps or first.status == "optimal"


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.frozensets(st.sampled_from(sorted(Memetic.supports))), st.integers(1, 40), st.integers(0, 10**6))
def test_layouts_take_every_rule(features, operations, seed):
    problem = random_problem(features, operations=operations, seed=seed, shifts=seed % 4 == 0)
    try:
        found = solve(problem, 1000, AlwaysLong, objective=objective_for(features))
    except isched.NoScheduleError as error:
        assert error.status == "unknown"
        found = error.nearest
    assert {each.kind for each in isched.check(problem, found.schedule)} <= {"max-wait", "deadline", "pin"}
