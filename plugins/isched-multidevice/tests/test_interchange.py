from itertools import pairwise

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import isched_core as isched
from isched_core.experiments import generate
from isched_core.plugin import ALL_FEATURES
from isched_core.testing import SolverConformance, random_problem
from isched_multidevice import swaps

ADJUSTMENTS = ["gap_insertion", "keep_order"]
FEATURES = sorted(ALL_FEATURES | {"wait", "changeovers"})


class TestInterchange(SolverConformance):
    solver = "interchange"


class TestRepeatedKeepOrder(SolverConformance):
    solver = "interchange"
    parameters = {"adjustment": "keep_order", "repeat": True}


def planned(*rows):
    """A reversed product and its schedule, from (id, machines, start, duration, predecessor) rows under a root."""
    builder = isched.ProblemBuilder().add("root", "R", 0)
    placements = [isched.Placement("root", ("R",), 0, 0)]
    for id, machines, start, duration, after in rows:
        builder.add(id, list(machines), duration, after=after)
        placements.append(isched.Placement(id, tuple(machines), start, start + duration))
    return builder.build(), isched.Schedule(placements)


def starts_after_swapping_a_and_b(case, adjustment):
    (schedule,) = [swap.schedule for swap in swaps(*case, adjustment) if (swap.first, swap.second) == ("a", "b")]
    return {row.id: row.start for row in schedule if row.id != "root"}


@pytest.mark.parametrize("adjustment", ADJUSTMENTS)
@pytest.mark.parametrize(
    ("a_holds", "b_holds", "expected"),
    [
        pytest.param("M", "M", {"b": 0, "a": 3, "on_x": 0, "after_a": 7, "after_b": 3}, id="common-common"),
        pytest.param("M", "MY", {"b": 2, "a": 5, "on_x": 0, "after_a": 9, "after_b": 5}, id="common-multi"),
        pytest.param("MX", "M", {"b": 0, "a": 3, "on_x": 7, "after_a": 7, "after_b": 3}, id="multi-common"),
        pytest.param("MX", "MY", {"b": 2, "a": 5, "on_x": 9, "after_a": 9, "after_b": 5}, id="multi-multi"),
    ],
)
def test_the_four_situations(a_holds, b_holds, expected, adjustment):
    case = planned(
        ("on_y", "Y", 0, 2, "root"),
        ("a", a_holds, 0, 4, "root"),
        ("b", b_holds, 4, 3, "root"),
        ("on_x", "X", 4, 6, "root"),
        ("after_a", "P", 4, 1, "a"),
        ("after_b", "Q", 7, 1, "b"),
    )
    assert starts_after_swapping_a_and_b(case, adjustment) == {"on_y": 0, **expected}


def test_only_gap_insertion_uses_the_gap_that_a_swap_opens():
    case = planned(("a", "MX", 0, 4, "root"), ("b", "M", 4, 3, "root"), ("c", "X", 4, 2, "root"))
    assert starts_after_swapping_a_and_b(case, "keep_order") == {"b": 0, "a": 3, "c": 7}
    assert starts_after_swapping_a_and_b(case, "gap_insertion") == {"b": 0, "a": 3, "c": 0}


@pytest.mark.parametrize("adjustment", ADJUSTMENTS)
def test_a_predecessor_that_is_in_the_way_goes_ahead_too(adjustment):
    case = planned(("a", "MX", 0, 4, "root"), ("c", "X", 4, 2, "root"), ("b", "M", 6, 3, "c"))
    assert starts_after_swapping_a_and_b(case, adjustment) == {"c": 0, "b": 2, "a": 5}


@settings(derandomize=True, deadline=None, max_examples=120)
@given(st.integers(0, 10**6), st.sets(st.sampled_from(FEATURES)), st.sampled_from(ADJUSTMENTS))
def test_exactly_the_adjacent_parallel_pairs_are_swapped_and_stay_feasible(seed, features, adjustment):
    problem = random_problem(features, operations=18, seed=seed)
    base, graph = isched.solve(problem, "greedy").schedule, problem.to_networkx()
    working = sorted((row for row in base if row.end > row.start), key=lambda row: row.start)
    queues = [[row.id for row in working if machine in row.machines] for machine in problem.machines]
    expected = {pair for queue in queues for pair in pairwise(queue) if not nx.has_path(graph, *pair)}
    trials = list(swaps(problem, base, adjustment))
    assert sorted((swap.first, swap.second) for swap in trials) == sorted(expected)
    for _, first, second, schedule in trials:
        assert isched.check(problem, schedule) == []
        assert schedule[second].end <= schedule[first].start


def test_one_pass_is_the_best_swap_of_misatps_and_repeating_goes_on_to_a_local_optimum():
    gains = 0
    for seed in range(12):
        problem = generate("interchange", seed=seed, operations=50)
        base = isched.solve(problem, "misatps").schedule
        once, repeated = (isched.solve(problem, "interchange", repeat=repeat).schedule for repeat in (False, True))
        assert once.makespan == min(base.makespan, *(swap.schedule.makespan for swap in swaps(problem, base)))
        assert repeated.makespan <= min(once.makespan, *(swap.schedule.makespan for swap in swaps(problem, repeated)))
        gains += repeated.makespan < once.makespan
    assert gains


def test_without_swaps_it_only_fills_idle_periods():
    problem, base = planned(("a", "N", 0, 5, "root"), ("b", "M", 5, 4, "a"), ("c", "M", 9, 2, "root"))
    result = isched.solve(problem, "interchange", initial=base, swap=False)
    assert (result.schedule["c"].start, result.value, result.evaluations) == (0, 9, 1)
    problem, base = planned(("a", "M", 0, 4, "root"), ("b", "M", 4, 1, "root"), ("c", "N", 5, 4, "b"))
    assert [isched.solve(problem, "interchange", initial=base, swap=swap).value for swap in (False, True)] == [9, 5]
    with pytest.raises(isched.InputError, match="nothing to do"):
        isched.solve(problem, "interchange", swap=False, adjustment="keep_order")


def test_a_swap_can_save_a_changeover():
    shop = isched.ProblemBuilder().add("red", "M", 2, family="red").add("white", "M", 1, family="white")
    problem = shop.add_changeover("M", "red", "white", 9).add_changeover("M", "white", "red", 1).build()
    base = isched.Schedule([isched.Placement("red", ("M",), 0, 2), isched.Placement("white", ("M",), 11, 12)])
    assert isched.solve(problem, "interchange", initial=base).value == 4


def test_tardiness_picks_the_swap():
    problem = isched.ProblemBuilder().add("long", "M", 5).add("urgent", "M", 1, due=1).build()
    late = isched.Schedule([isched.Placement("long", ("M",), 0, 5), isched.Placement("urgent", ("M",), 5, 6)])
    assert isched.solve(problem, "interchange", initial=late, objective="tardiness").schedule.tardiness == 0


def test_gap_insertion_across_several_slices():
    problem = generate("interchange", seed=1, operations=2500)
    trial = next(swaps(problem, isched.solve(problem, "greedy").schedule))
    assert isched.check(problem, trial.schedule) == []


def test_bad_arguments_are_refused_at_the_call():
    with pytest.raises(isched.InputError, match="not feasible"):
        swaps(*planned(("a", "M", 0, 4, "root"), ("b", "M", 1, 3, "root")))
    with pytest.raises(isched.InputError, match="keep_order"):
        swaps(*planned(("a", "M", 0, 4, "root")), "keep")


@pytest.mark.parametrize("decoder", ["gap", "append", "gap-reverse"])
def test_as_a_local_search_it_improves_and_charges_each_trial(decoder):
    problem = isched.read("example:product-p")
    toolbox = isched.toolbox("ga", problem, seed=1, decoder=decoder, improve="interchange(repeat=true)")
    gains = []
    for individual in toolbox.population(n=5):
        before = toolbox.evaluate(individual)
        (better,) = toolbox.improve(individual)
        assert better.fitness.values == toolbox.evaluate(better) <= before
        gains.append(better.fitness.values < before)
    assert any(gains)
    result = isched.evolve(toolbox, population=2, improved=1, max_evaluations=9, stop_at_bound=False)
    assert (result.evaluations, result.operators["adjacent_swaps(repeat=True)"].calls) == (9, 1)
