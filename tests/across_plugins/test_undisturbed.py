"""Replanning with nothing changed, at any moment and under any mix of rules, moves nothing and refuses nothing.

For more problems: python -m tests.across_plugins.test_undisturbed FIRST STOP
"""

import random
import sys
import warnings

import pytest

import isched_core as isched
from isched_core import Mode, Operation, Placement, Problem, Schedule
from tests.across_plugins.limited import limited_problem


def faults_of(seed):
    problem, objective, step = limited_problem(seed, staffed=seed % 5 == 0)
    rng = random.Random(seed)
    try:
        old = isched.solve(problem, "greedy", objective=objective, just_in_time=rng.random() < 0.3).schedule
    except isched.NoScheduleError:
        return
    value = getattr(old, objective)
    for now in (round(step * rng.randint(0, round(old.makespan / step) + 1), 3) for _ in range(3)):
        rows = [
            {"operation": each.id, "start": each.start, "end": each.end if each.end <= now else None}
            for each in old
            if each.start < now
        ]
        for options in ({}, {"freeze": 3 * step}, *[{"actuals": rows}] * bool(rows)):
            case = f"seed {seed} at {now} with {list(options)}"
            try:
                with warnings.catch_warnings(action="ignore"):
                    new = isched.reschedule(problem, old, now, "greedy", objective=objective, **options)
            except isched.IschedError as error:
                yield f"{case}: {error}"
                continue
            # Only a gain may move work, and the old plan disproves any bound above it.
            if new.value >= value and new.schedule != old:
                yield f"{case}: {new.value} from {value}, moving {new.changes.moved}"
            if new.lower_bound is not None and new.lower_bound > value:
                yield f"{case}: a bound of {new.lower_bound} above {value}"
            yield from (f"{case}: {each}" for each in isched.check(problem, Schedule(new.schedule.operations)))


def test_replanning_an_undisturbed_plan():
    assert [fault for seed in (*range(60), 83, 144, 286) for fault in faults_of(seed)] == []


@pytest.mark.parametrize(("deadline", "freeze"), [(None, 0), (None, 2), (10, 0)])
def test_parts_that_are_on_their_way_still_arrive_one_by_one(deadline, freeze):
    turn = Operation("turn", (Mode(("A",), 4),), transfers=2)
    mill = Operation("mill", (Mode(("B",), 4),), ("turn",), deadline=deadline)
    problem = Problem([turn, mill], machines=["A", "B"], transport=[[0, 4], [0, 0]])
    old = Schedule([Placement("turn", ("A",), 0, 4), Placement("mill", ("B",), 6, 10)])
    assert isched.reschedule(problem, old, 5, "greedy", freeze=freeze).schedule == old


if __name__ == "__main__":
    for seed in range(*map(int, sys.argv[1:])):
        for fault in faults_of(seed):
            print(fault, flush=True)
