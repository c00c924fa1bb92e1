import random
from dataclasses import replace

import pytest

import isched_core as isched
from isched_core import Mode, Operation, Problem
from isched_core.experiments import generate
from isched_core.model.features import KNOWN_FEATURES
from isched_core.model.operation import Pin
from isched_core.solving.solve import solve_or_nearest
from isched_core.testing import random_problem

CHANCE = {"variation": 0.4, "failures": (200, 30)}


def shop(seed=1, **changes):
    return generate("online", seed=seed, operations=60, orders=10, machines=4, **changes)


def job(id, duration, machine="A", **fields):
    return Operation(id, (Mode((machine,), duration),), **fields)


@pytest.mark.parametrize("policy", ["atc", "wspt", "slack", "critical-ratio", "greedy", lambda c: c.queue - c.waited])
def test_an_unreleased_order_changes_no_earlier_decision(policy):
    problem = shop(flexible=2, changeovers=9)
    release = min(op.release for op in problem.operations if op.product == "P7" and not op.predecessors)
    changed = problem.replace(
        operations=[
            replace(op, modes=(Mode(("M1",), 500),), weight=50) if op.product == "P7" else op
            for op in problem.operations
        ]
    )
    one, other = (isched.simulate(each, policy, seed=3, **CHANCE).schedule for each in (problem, changed))
    before = [each for each in one if each.start < release]
    assert len(before) > 10
    assert before == [each for each in other if each.start < release]
    assert one != other


def test_online_cannot_wait_for_an_order_that_it_does_not_know():
    problem = Problem([job("long", 10, due=99), job("rush", 1, release=1, due=2)])
    assert isched.solve(problem, objective="tardiness", time_limit=5).value == 0
    assert [isched.simulate(problem, policy, objective="tardiness").value for policy in ("edd", "greedy")] == [9, 9]


def test_a_changeover_does_not_begin_before_its_order_is_known():
    table = {"machines": ["A"], "families": ["x", "y"], "times": [[0, 5], [5, 0]]}
    problem = Problem([job("a", 1, family="x"), job("b", 1, family="y", release=20)], changeovers=[table])
    assert isched.simulate(problem, "fifo").schedule["b"].start == 25


def test_every_policy_meets_the_same_luck_and_no_decision_sees_it():
    problem = Problem([job("a", 100), job("b", 101)])
    lengths = set()
    for seed in range(8):
        short, long = (isched.simulate(problem, rule, seed=seed, **CHANCE).schedule for rule in ("spt", "-duration"))
        assert (short["a"].start, long["b"].start) == (0, 0)
        assert short["a"].end == long["a"].end - long["a"].start
        lengths.add(short["a"].end)
    assert len(lengths) > 5


def test_durations_and_repairs_have_the_stated_means():
    problem = Problem([job(f"o{number}", 100, f"M{number}") for number in range(800)])
    varied = [each.end for each in isched.simulate(problem, seed=1, variation=0.2).schedule]
    failed = [each.end for each in isched.simulate(problem, seed=1, failures=(50, 10)).schedule]
    assert sum(varied) / 800 == pytest.approx(100, abs=2)
    assert (sum((each - 100) ** 2 for each in varied) / 800) ** 0.5 == pytest.approx(20, abs=2)
    assert sum(failed) / 800 == pytest.approx(120, abs=2)


@pytest.mark.parametrize("policy", ["atc", "greedy"])
@pytest.mark.parametrize(
    "kind", [{"breaks": True, "transport": 5, "multi_device": 0.3}, {"setters": 1, "ovens": 1, "transfers": 3}]
)
def test_what_happened_keeps_the_shops_rules(policy, kind):
    problem = shop(**kind)
    assert isched.check(problem, isched.simulate(problem, policy)) == []
    result = isched.simulate(problem, policy, seed=2, **CHANCE)
    assert isched.check(result.schedule.problem, result) == []


def test_a_missed_deadline_is_reported():
    result = isched.simulate(Problem([job("a", 5), job("b", 5, release=1, deadline=6)]), "greedy")
    assert result.status == "violated"
    assert "deadline" in result.violations[0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"variation": -1}, "variation"), ({"failures": 3}, "failures"), ({"time_limit": 1}, "no options")],
)
def test_bad_settings_are_named(options, cause):
    with pytest.raises(isched.InputError, match=cause):
        isched.simulate(shop(), "atc", **options)


def sequences(schedule):
    by_machine = {}
    for placement in sorted(schedule, key=lambda placement: placement.start):
        for machine in placement.machines if placement.end > placement.start else ():
            by_machine.setdefault(machine, []).append(placement.id)
    return by_machine


@pytest.mark.parametrize("seed", range(30))
def test_a_replay_keeps_the_sequences_and_without_chance_it_is_the_plan(seed):
    features = set(random.Random(seed).sample(sorted(KNOWN_FEATURES - {"tardiness"}), 4))
    problem = random_problem(features, seed=seed)
    plan = solve_or_nearest(problem, "greedy").schedule
    calm = isched.simulate(problem, plan).schedule
    assert all(each.end <= plan[each.id].end and each.machines == plan[each.id].machines for each in calm)
    rough = isched.simulate(problem, plan, seed=seed, **CHANCE).schedule
    assert rough != calm
    assert "batches" in features or sequences(rough) == sequences(calm) == sequences(plan)


def test_a_replay_passes_a_delay_on_and_meets_the_luck_of_any_policy():
    problem = Problem([job("long", 90), job("short", 10), job("pinned", 10, pin=Pin(100))])
    plan = isched.solve(problem, "greedy", rule="-duration")
    results = [isched.simulate(problem, plan, seed=seed, variation=0.3) for seed in range(8)]
    for seed, result in enumerate(results):
        long, short, pinned = (result.schedule[id] for id in ("long", "short", "pinned"))
        assert (long.start, short.start, pinned.start) == (0, long.end, max(100, short.end))
        assert bool(result.violations) == (short.end > 100)
        assert long.end == isched.simulate(Problem([job("long", 90)]), "spt", seed=seed, variation=0.3).value
    assert {result.status for result in results} == {"feasible", "violated"}
    with pytest.raises(isched.InputError, match="cannot be replayed"):
        isched.simulate(Problem([job("long", 95)]), plan)
