"""The first search on the work at the busiest machines."""

from dataclasses import replace

from hypothesis import given, settings
from hypothesis import strategies as st

import isched_core as isched
from isched_core import Mode, Operation
from isched_core.plugin import Run
from isched_core.testing import random_problem
from isched_memetic.bottleneck import BottleneckRun
from isched_memetic.parameters import Parameters
from isched_memetic.solver import Memetic
from isched_memetic.space import SearchSpace


class AlwaysLong(Memetic):
    defaults = Parameters(long_plan_with_dues=0, most_bottleneck_operations=0.99, least_window=8, window_patience=10)


def press_shop(orders, due=0, changed="press"):
    """Only the press is busy. Each order is cut and bent before it, and painted and packed after it."""
    operations = []
    for order in range(orders):
        before = ()
        for step, duration in {"cut": 1, "bend": 2, "press": 20 + order, "paint": 3, "pack": 1}.items():
            operations.append(Operation(f"{step} {order}", (Mode((step,), duration),), before, family="ab"[order % 2]))
            before = (operations[-1].id,)
        operations[-1] = replace(operations[-1], due=due)
    table = {"machines": [changed], "families": ["a", "b"], "times": [[0, 9], [9, 0]]}
    return isched.Problem(operations, changeovers=[table])


def bottleneck_of(problem, initial=None, **changes):
    run = Run(problem, objective="tardiness", max_evaluations=4000, seed=1, parameters={"population": 0, "patience": 0})
    run.offer(initial or isched.solve(problem, "greedy").schedule)
    return run, BottleneckRun.of(run, SearchSpace(problem, "tardiness", Parameters(long_plan_with_dues=0, **changes)))


def test_other_work_becomes_waiting_time():
    _, inner = bottleneck_of(press_shop(4))
    press, pack, *others = inner.problem.operations
    assert len(others) == 6
    assert (press.id, press.release, press.wait) == ("press 0", 1 + 2, 3)
    assert (pack.predecessors, pack.modes[0].machines, pack.due) == (("press 0",), (), 0)


def test_it_starts_from_the_known_plan_and_hands_back_whole_plans():
    problem = press_shop(6)
    longest_first = [replace(op, release=1000 - 100 * int(op.id[-1])) for op in problem.operations]
    known = isched.solve(problem.replace(operations=longest_first), "greedy").schedule
    outer, inner = bottleneck_of(problem, isched.Schedule.from_timing(problem, known.timing()))
    assert sorted(range(6), key=lambda order: inner.best[f"press {order}"].start) == [5, 4, 3, 2, 1, 0]
    Memetic().solve(inner)
    assert sorted(range(6), key=lambda order: outer.best[f"press {order}"].start) == [0, 2, 4, 1, 3, 5]
    assert isched.check(problem, outer.best) == []
    assert outer.evaluations == inner.evaluations <= 3001


def test_there_is_none_if_no_order_is_late_or_the_bottleneck_is_wide_or_has_no_changeovers():
    assert bottleneck_of(press_shop(4, changed="paint"))[1] is None
    assert bottleneck_of(press_shop(4, due=1000))[1] is None
    assert bottleneck_of(press_shop(4), bottleneck_load=0)[1] is None


@settings(derandomize=True, deadline=None, max_examples=80)
@given(st.frozensets(st.sampled_from(sorted(Memetic.supports))), st.integers(8, 50), st.integers(0, 10**6))
def test_every_rule_is_kept_and_runs_repeat(features, operations, seed):
    features |= {"tardiness", "changeovers"}
    problem = random_problem(features, operations=operations, seed=seed, shifts=seed % 4 == 0)

    def solve():
        try:
            return isched.solve(problem, AlwaysLong, objective="tardiness", max_evaluations=600, seed=1, workers=2)
        except isched.NoScheduleError as error:
            assert error.status == "unknown"
            return error.nearest

    first, second = solve(), solve()
    assert {each.kind for each in isched.check(problem, first.schedule)} <= {"max-wait", "deadline", "pin"}
    assert first.schedule == second.schedule
    assert first.evaluations <= 600


def test_numbers_near_their_limit_do_not_stop_the_search():
    """The reduced problem has longer waits, and for a deadline a greater weight."""
    shop = press_shop(6)
    changes = {"pack 0": {"weight": 10**9, "deadline": 10**9}, "cut 1": {"wait": 10**9}, "paint 2": {"wait": 10**9}}
    problem = shop.replace(operations=[replace(op, **changes.get(op.id, {})) for op in shop.operations])
    _, inner = bottleneck_of(problem)
    assert max(op.weight for op in inner.problem.operations) == 10**9
    assert max(op.release for op in inner.problem.operations) == 10**9
    found = isched.solve(problem, AlwaysLong, objective="tardiness", max_evaluations=300, seed=1)
    assert isched.check(problem, found.schedule) == []
