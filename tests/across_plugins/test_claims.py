"""No bound is above the optimum, and "optimal" is always true. The long form is tests/benchmarks/claims.py."""

from importlib import metadata
from itertools import combinations, permutations

import pytest

import isched_core as isched
from isched_core.model import problem as problem_module
from isched_core.model.modes import Crew
from isched_core.plugin import ALL_FEATURES
from isched_core.testing import brute_force, random_problem
from isched_cpsat.solver import CpSat
from tests.across_plugins.awkward import COMBINATIONS, TRAITS, awkward_problem, crew_problem, is_cramped, traits_of
from tests.across_plugins.differential import SharedEndCpSat, judge
from tests.across_plugins.exhaustive import better_schedule

SEEDS = range(130)

needs_the_fault = pytest.mark.skipif(
    metadata.version("ortools").split(".")[:2] != ["9", "15"], reason="the fault is known in OR-Tools 9.15"
)


@pytest.mark.parametrize("first", SEEDS[::26])
def test_no_claim_is_false(first):
    faults = {seed: judge(*awkward_problem(seed), seed).faults for seed in range(first, first + 26)}
    assert {seed: found for seed, found in faults.items() if found} == {}


def test_a_choice_of_teams_proves_nothing_false_about_the_whole_crew(monkeypatch):
    monkeypatch.setattr("isched_core.model.large_crews._MOST_CREW_MODES", -1)
    monkeypatch.setattr(Crew, "narrowed", property(lambda crew: Crew(crew.groups, crew.teams[:2])))
    monkeypatch.setattr(CpSat, "counts_crews", lambda *_: False)
    missed = 0
    for seed in range(60):
        problem, objective = crew_problem(seed)
        optimum = getattr(better_schedule(problem, objective), objective)
        result = isched.solve(problem, "cpsat", objective=objective, workers=1, seed=seed)
        assert result.lower_bound <= optimum <= result.value, seed
        assert result.status == "feasible" or result.value == optimum, seed
        missed += result.value > optimum
    assert missed, "no optimum lay outside the choice of teams"


def test_the_seeds_combine_the_traits():
    even = [seed for seed in range(2 * COMBINATIONS) if not is_cramped(seed)]
    assert len({frozenset(traits_of(seed)) for seed in even}) == 2 ** len(TRAITS)
    for three in combinations(TRAITS, 3):
        assert any(traits_of(seed).issuperset(three) for seed in SEEDS if not is_cramped(seed)), three


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_the_exhaustive_search_agrees_with_trying_every_genome(objective):
    for seed in range(12):
        problem = random_problem(ALL_FEATURES | {"wait", "changeovers"}, operations=5, seed=seed, shifts=seed % 2 == 1)
        found, expected = better_schedule(problem, objective), brute_force(problem, objective)
        assert isched.check(problem, found) == []
        assert (getattr(found, objective), found.makespan) == (getattr(expected, objective), expected.makespan)
        assert better_schedule(problem, objective, expected) is None


@needs_the_fault
def test_the_seeds_find_intervals_that_share_an_end():
    cramped = filter(is_cramped, range(3000))
    assert any(judge(*awkward_problem(seed), seed, ["cpsat"], SharedEndCpSat).faults for seed in cramped)


@needs_the_fault
@pytest.mark.parametrize(
    ("name", "objective", "fault"),
    [("false-optimum", "makespan", "claims 20, but 19"), ("false-infeasible", "tardiness", "infeasible")],
)
def test_it_catches_intervals_that_share_an_end(root, name, objective, fault):
    problem = isched.read(root / "plugins" / "isched-cpsat" / "tests" / "faults" / f"{name}.json")
    assert any(fault in found for found in judge(problem, objective, 1, exact=SharedEndCpSat).faults)
    assert judge(problem, objective, 1).faults == []


def test_the_problems_have_the_hard_cases():
    def breaks_the_triangle(table):
        return any(
            row[a] + table.times[a][b] < row[b] for row in table.times for a, b in permutations(range(len(row)), 2)
        )

    def has_them_all(problem):
        instant = any(mode.duration == 0 for op in problem.operations for mode in op.modes)
        return instant and {"breaks", "wait"} <= problem.features and any(map(breaks_the_triangle, problem.changeovers))

    assert sum(has_them_all(awkward_problem(seed)[0]) for seed in SEEDS) >= 3


def test_it_catches_a_lower_bound_that_is_too_high(pump, monkeypatch):
    monkeypatch.setattr(isched, "lower_bound", lambda *_: 17.5)
    assert judge(pump, "makespan", 1).faults == ["lower_bound: claims 17.5, but 17 is feasible"]


def test_a_pin_on_a_large_crew_leaves_the_ticks_as_they_are():
    teams = tuple(isched.Mode((f"M{machine}", f"W{worker}"), 5) for machine in range(20) for worker in range(20))
    slower = tuple(isched.Mode((f"S{machine}", f"W{worker}"), 7.5) for machine in range(20) for worker in range(20))
    pinned = isched.Operation("pinned", teams + slower, pin={"machines": ["M0", "W0"]})
    problem = isched.Problem([pinned, *(isched.Operation(f"op {at}", teams) for at in range(100))])
    assert problem_module.has_large_crews(problem)
    assert problem.to_units(problem.arrays.durations[0]) == 5
    assert isched.solve(problem, "greedy").schedule["pinned"].machines == ("M0", "W0")


def test_any_team_of_a_large_crew_can_be_pinned():
    teams = tuple(isched.Mode((f"M{machine}", f"W{worker}"), 5) for machine in range(20) for worker in range(20))
    pins = [{"machines": ["M0", f"W{worker}"]} for worker in range(20)] + [None] * 80
    problem = isched.Problem([isched.Operation(f"op {at}", teams, pin=pin) for at, pin in enumerate(pins)])
    assert problem_module.narrowed(problem) is not problem
    plan = isched.solve(problem, max_evaluations=50, seed=1).schedule
    assert [plan[f"op {at}"].machines for at in range(20)] == [("M0", f"W{worker}") for worker in range(20)]
    assert isched.check(problem, plan) == []
    again = isched.reschedule(problem, plan, 7, max_evaluations=50, seed=1).schedule
    assert isched.check(problem, again) == []
