"""Named members of a crew are counted by the head wherever that is exact, and only there."""

import time
from dataclasses import replace

import pytest

import isched_core as isched
from isched_core import Mode, Operation, Problem
from isched_core.model.modes import CrewModes, crew_of
from isched_core.model.pooling import pooling_of
from isched_core.model.problem import narrowed
from isched_core.plugin import Solver
from tests.across_plugins import verdicts
from tests.across_plugins.awkward import awkward_problem, crew_problem
from tests.across_plugins.exhaustive import better_schedule
from tests.across_plugins.limited import limited_problem

CREW = "Ann", "Bo", "Cy"
DAY = {"days": ["Mon", "Tue", "Wed"], "from": "06:00", "to": "14:00"}


def staffed(id, machine, duration, crew=CREW, **fields):
    return Operation(id, tuple(Mode((machine, member), duration) for member in crew), **fields)


def shop(*more, pausable=False, **fields):
    work = [staffed(f"on {machine}", machine, 5, pausable=pausable) for machine in "ABCD"]
    return Problem([*work, *more], **fields)


def heads(problem):
    pooling = pooling_of(problem)
    return pooling and list(pooling.problem.resources.values())


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (shop(), [3]),
        (shop(breaks={"Cy": [(1, 2)]}), [2]),
        (shop(staffed("skilled", "A", 1, ["Ann"])), [2]),
        (shop(staffed("held", "A", 1, pin={"machines": ["A", "Bo"]})), [2]),
        (shop(changeovers=[{"machines": CREW, "families": ["red"], "times": [[2]]}]), None),
        (shop(breaks={"A": [(1, 2)]}), [3]),
        (shop(breaks={"A": [(1, 2)]}, pausable=True), None),
        (shop(breaks={name: [(1, 2)] for name in ("A", *CREW)}, pausable=True), [3]),
        (shop(Operation("alone", (Mode(("A",), 9), *staffed("x", "A", 1).modes), pin={"machines": ["A"]})), None),
        (shop(start="2027-01-04", unit="h", shifts=[{"machines": CREW, **DAY}] * 2), None),
    ],
)
def test_only_members_that_nothing_tells_apart_are_pooled(problem, expected):
    assert heads(problem) == expected


def test_both_problems_have_one_optimum():
    drawn = [*map(crew_problem, range(40)), *(awkward_problem(seed) for seed in range(300))]
    pooled = [(pooling, goal) for problem, goal in drawn if len(problem) < 7 and (pooling := pooling_of(problem))]
    assert len(pooled) >= 15
    for pooling, goal in pooled:
        optimum = better_schedule(pooling.with_names, goal)
        found = isched.solve(pooling.with_names, "cpsat", objective=goal, workers=1, seed=1)
        assert (found.status, found.value) == ("optimal", getattr(optimum, goal)), pooling.with_names.name


def test_pools_go_with_time_rules_and_shared_capacity():
    drawn = {seed: limited_problem(seed, staffed=True) for seed in range(50)}
    pooled = [seed for seed in drawn if pooling_of(drawn[seed][0])]
    assert len(pooled) >= 15
    for seed in pooled:
        assert verdicts.judge(*drawn[seed], seed, ["cpsat", "memetic"]).faults == [], seed


def test_a_crew_too_large_to_spell_out_has_its_optimum_proven():
    crew = crew_of((("A", "B"), tuple(f"W{n}" for n in range(100)), tuple(f"T{n}" for n in range(100))))
    problem = Problem([Operation(f"op {at}", CrewModes([(crew, time)])) for at, time in enumerate((9, 9, 9, 7, 7))])
    assert narrowed(problem) is not problem
    found = isched.solve(problem, "cpsat", workers=1, seed=1)
    assert (isched.lower_bound(problem), found.lower_bound, found.value) == (21, 23, 23)


def test_a_problem_that_would_take_long_to_pool_keeps_its_names():
    assert pooling_of(Problem([staffed(f"op {at}", "A", 1 + at) for at in range(7000)])) is None


def test_a_plan_that_is_not_improved_keeps_its_names():
    problem = shop()
    rows = [("on A", "Cy", 0), ("on B", "Ann", 0), ("on C", "Bo", 0), ("on D", "Bo", 5)]
    initial = isched.Schedule([isched.Placement(id, (id[-1], name), at, at + 5) for id, name, at in rows], problem)
    assert isched.solve(problem, "memetic", initial=initial, max_evaluations=50, seed=1).schedule == initial


class Slow(Solver):
    supports = frozenset({"flexible", "multi-device", "resources"})

    def counts_crews(self, problem, objective):
        return True

    def solve(self, run):
        self.seen.append(dict(run.problem.resources))
        run.offer(isched.solve(run.problem, "greedy").schedule)
        while not self.watched:
            time.sleep(0.01)


@pytest.mark.parametrize(
    ("supports", "objective", "is_pooled"),
    [
        (Slow.supports, "makespan", True),
        (Slow.supports - {"resources"}, "makespan", False),
        (Slow.supports, lambda schedule: schedule["on A"].machines.count("Ann"), False),
    ],
)
def test_the_user_sees_names_whatever_the_solver_sees(supports, objective, is_pooled):
    problem, seen, watched = shop(), [], []
    solver = type(
        "Watched", (Slow,), {"supports": supports, "takes_any_objective": True, "seen": seen, "watched": watched}
    )
    result = isched.solve(
        problem, solver, objective=objective, progress=lambda run: run.best and watched.append(run.best)
    )
    assert bool(seen[0]) == is_pooled
    assert isched.check(problem, watched[0]) == isched.check(problem, result.schedule) == []
    assert result.schedule.problem is problem


def test_the_nearest_plan_has_names_too():
    problem = shop()
    problem = problem.replace(operations=[replace(op, deadline=5) for op in problem.operations])
    with pytest.raises(isched.NoScheduleError) as caught:
        isched.solve(problem, "cpsat", workers=1)
    assert caught.value.status == "infeasible"
    assert [each.kind for each in isched.check(problem, caught.value.nearest.schedule)] == ["deadline"]
