import warnings
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import isched_core as isched
from isched_core import Mode, Operation, Placement, Schedule
from isched_core.plugin import ALL_FEATURES
from isched_core.testing import random_problem

QUICK = {"solver": "ga", "max_evaluations": 300, "seed": 1}


def line(pausable=False, cut=4):
    builder = isched.ProblemBuilder().add("cut", "Saw", cut, pausable=pausable).add("turn", "Lathe", 3, after="cut")
    return builder.add("other", "Saw", 2).add_transport("Saw", "Lathe", 1).add_transport("Lathe", "Saw", 1).build()


PLAN = Schedule(
    [Placement("cut", ("Saw",), 0, 4), Placement("turn", ("Lathe",), 5, 8), Placement("other", ("Saw",), 5, 7)]
)


def spans(result):
    return {row.id: (row.start, row.end) for row in result.schedule}


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.floats(0, 1), st.sampled_from(["makespan", "tardiness"]), st.booleans())
def test_a_breakdown_a_rush_order_and_a_cancellation_at_once(seed, share, objective, just_in_time):
    before = random_problem(ALL_FEATURES, operations=14, seed=seed)
    plan = isched.solve(before, "greedy").schedule
    now = round(share * plan.makespan, 1)
    operations = [
        replace(op, predecessors=tuple(set(op.predecessors) - {"op3"})) for op in before.operations if op.id != "op3"
    ]
    breakdown = (max(0, round(now - seed % 3, 1)), now + 5)
    after = before.replace(
        operations=[*operations, Operation("rush", (Mode(("B",), 3),), due=now)],
        breaks={**before.breaks, "A": [*before.breaks["A"], breakdown]},
    )
    with warnings.catch_warnings(action="ignore"):
        result = isched.reschedule(after, plan, now, objective=objective, just_in_time=just_in_time, **QUICK)
    changes = result.changes
    assert isched.check(after, result.schedule) == []
    assert (changes.added, changes.cancelled) == (("rush",), ("op3",))
    for row in result.schedule:
        if row.id in plan and plan[row.id].start < now and row.id not in changes.redone:
            assert (row.start, row.machines) == (plan[row.id].start, plan[row.id].machines)
        else:
            assert row.start >= now
    moved = {row.id for row in result.schedule if row.id in plan and row[:3] != plan[row.id][:3]}
    assert {move.id for move in changes.moved} == moved


@given(st.integers(0, 10**6), st.booleans())
def test_an_optimal_plan_of_an_unchanged_problem_does_not_move(seed, late):
    problem = random_problem(ALL_FEATURES, operations=6, seed=seed)
    plan = isched.solve(problem, "cpsat", just_in_time=late).schedule
    assert isched.reschedule(problem, plan, round(plan.makespan / 3, 1), **QUICK).schedule == plan


def test_interrupted_work_is_done_again():
    with pytest.warns(isched.IschedWarning, match="done again: cut"):
        result = isched.reschedule(line().replace(breaks={"Saw": [(2, 6)]}), PLAN, 2, **QUICK)
    assert spans(result) == {"cut": (6, 10), "turn": (11, 14), "other": (10, 12)}


def test_interrupted_pausable_work_pauses():
    with pytest.warns(isched.IschedWarning, match="pauses and ends later: cut"):
        result = isched.reschedule(line(pausable=True).replace(breaks={"Saw": [(2, 6)]}), PLAN, 2, **QUICK)
    assert spans(result) == {"cut": (0, 8), "turn": (9, 12), "other": (8, 10)}


def test_longer_running_work_moves_only_what_it_must():
    result = isched.reschedule(line(cut=4.5), PLAN, 1, **QUICK)
    assert spans(result) == {"cut": (0, 4.5), "turn": (5.5, 8.5), "other": (5, 7)}
    assert [move.id for move in result.changes.moved] == ["turn"]


def test_a_past_that_cannot_have_happened_is_refused():
    with pytest.raises(isched.InputError, match="'other' overlaps 'cut' on Saw"):
        isched.reschedule(line(cut=6), PLAN, 5.5, **QUICK)


def test_a_second_order_with_the_same_operation_names():
    rows = [{"product": "A", "operation": "cut", "machine": "Saw", "duration": 4}]
    plan = isched.solve(isched.Problem.from_rows(rows)).schedule
    with warnings.catch_warnings(action="ignore"):
        both = isched.Problem.from_rows([*rows, {**rows[0], "product": "B"}])
    assert spans(isched.reschedule(both, plan, 1, **QUICK)) == {"A/cut": (0, 4), "B/cut": (4, 8)}


def test_a_new_order_with_the_names_of_a_finished_one_is_not_done_yet():
    old, new = (isched.ProblemBuilder().add("cut", "Saw", 4, product=name).build() for name in "AB")
    with pytest.warns(isched.IschedWarning, match="no operation of this problem"):
        assert spans(isched.reschedule(new, isched.solve(old).schedule, 6, **QUICK)) == {"cut": (6, 10)}


def test_a_corrected_duration_does_not_undo_finished_work():
    with pytest.raises(isched.InputError, match="does not fit the problem"):
        isched.reschedule(line(cut=4.5).replace(breaks={"Saw": [(4, 5)]}), PLAN, 7, **QUICK)
