"""Rescheduling under time rules and shared capacity."""

import random

import pytest

import isched_core as isched
from isched_core import Mode, Operation, Placement, Problem, Schedule
from isched_core.experiments import generate

pytestmark = pytest.mark.filterwarnings("ignore::isched_core.IschedWarning")


def job(id, duration, machine="A", **fields):
    return Operation(id, (Mode((machine,), duration),), **fields)


@pytest.mark.parametrize(
    "kind",
    [
        {"max_wait": 0.5},
        {"transfers": 4, "breaks": True},
        {"promised": 0.2},
        {"setters": 1, "breaks": True},
        {"ovens": 2, "changeovers": 4},
        {"setters": 2, "ovens": 1, "transfers": 3, "max_wait": 0.2, "transport": 3},
    ],
    ids=str,
)
def test_a_plan_that_nothing_disturbs_goes_on(kind):
    for seed in range(6):
        problem = generate("bom", seed=seed, operations=25, machines=4, durations=(1, 20), orders=3, **kind)
        try:
            old = isched.solve(problem, "greedy").schedule
        except isched.NoScheduleError:
            old = isched.solve(problem, "ga", seed=1, max_evaluations=5000).schedule
        now = random.Random(seed).randint(1, int(old.makespan))
        started = [each for each in old if each.start < now]
        rows = [{"operation": each.id, "start": each.start, "end": each.end} for each in started]
        for options in ({}, {"freeze": 15}, {"actuals": rows}):
            new = isched.reschedule(problem, old, now, "greedy", **options).schedule
            assert isched.check(problem, Schedule(new.operations)) == []
            assert all(new[each.id] == each for each in started)
            assert new.makespan <= old.makespan


def test_a_rush_job_uses_the_gap_before_frozen_work():
    old = Schedule([Placement("a", ("A",), 10, 15)])
    problem = Problem([job("a", 5), job("rush", 5, due=6)])
    new = isched.reschedule(problem, old, 1, "greedy", freeze=20, objective="tardiness").schedule
    assert (new["rush"].start, new["a"].start, new.problem.operations[0].pin) == (1, 10, None)


def test_running_work_keeps_its_share_of_a_resource():
    ops = [Operation(id, (Mode((id,), 10, {"Crew": 2}),)) for id in "abc"]
    old = isched.solve(problem := Problem(ops, resources={"Crew": 3}), "greedy").schedule
    overload = [{"operation": id, "start": 0, "remaining": left} for id, left in (("a", 4), ("b", 6))]
    assert isched.reschedule(problem, old, 2, "greedy", actuals=overload).schedule["c"].start == 8


def test_rules_that_the_past_has_broken_are_warnings():
    ops = [job("glue", 5, max_wait=2, deadline=5), job("close", 5, predecessors=("glue",), pin={"start": 6})]
    old = isched.solve(problem := Problem(ops), "greedy").schedule
    with pytest.warns(isched.IschedWarning, match="'glue' was to end by 5.*pinned to 6.*within 2 of 'glue'"):
        new = isched.reschedule(problem, old, 12, "greedy", actuals=[{"operation": "glue", "start": 0, "end": 8}])
    assert new.schedule["close"].start == 12


def test_a_longest_wait_after_finished_work_still_binds():
    ops = [job("glue", 5, max_wait=2), job("close", 5, predecessors=("glue",))]
    old = isched.solve(Problem(ops), "greedy").schedule
    rush = Problem([*ops, job("rush", 5, due=0, weight=9)])
    assert isched.reschedule(rush, old, 5, "greedy", objective="tardiness").schedule["close"].start <= 7


def test_a_new_deadline_that_cannot_hold_gives_the_whole_nearest_plan():
    old = isched.solve(Problem([job("a", 10)]), "greedy").schedule
    with pytest.raises(isched.NoScheduleError) as caught:
        isched.reschedule(Problem([job("a", 10), job("rush", 5, deadline=12)]), old, 1, "greedy")
    assert (caught.value.status, caught.value.conflict) == ("infeasible", ("rush",))
    assert [each[2:4] for each in caught.value.nearest.schedule] == [(0, 10), (10, 15)]


@pytest.mark.parametrize(("stability", "start"), [("low", 0), ("normal", 50), ("high", 50)])
def test_stability_says_what_a_change_must_gain(stability, start):
    old = Schedule([Placement("a", ("A",), 50, 55)])
    new = isched.reschedule(
        Problem([job("a", 5, due=99)]), old, 0, "greedy", objective="tardiness", stability=stability
    )
    assert new.schedule["a"].start == start
