import os
import random
from collections import Counter

import pytest

import isched_core as isched
from isched_buffers import insertion
from isched_buffers.feature import Buffers
from isched_core import Mode, Operation, Placement, Problem, Schedule
from isched_core.experiments import generate
from isched_core.testing import FeatureConformance

TINY_PROBLEMS = int(os.environ.get("ISCHED_TINY_PROBLEMS", 40))


def with_places(problem, places):
    return problem.replace(features={"buffers": {"places": places}})


def job_shop(*routes):
    builder = isched.ProblemBuilder()
    for job, route in enumerate(routes):
        for step, (machine, duration) in enumerate(route):
            builder.add(f"{job}.{step}", machine, duration, after=[f"{job}.{step - 1}"] * (step > 0))
    return with_places(builder.build(), 0)


class TestBuffers(FeatureConformance):
    feature = Buffers
    settings = {"places": {"A": 0, "B": 1}}


def test_two_parts_swap_and_the_earlier_one_blocks_its_machine():
    result = isched.solve(job_shop([("A", 1), ("B", 3)], [("B", 3), ("A", 3)]), max_evaluations=100, seed=1)
    assert (result.value, result.status) == (6, "optimal")
    assert result.schedule.extras["blocked"] == [{"machine": "A", "part": "0.0", "start": 1, "end": 3}]


def test_the_checker_names_an_overfull_buffer():
    problem = job_shop([("A", 1), ("B", 1)], [("A", 1)])
    times = {"0.0": ("A", 0), "1.0": ("A", 1), "0.1": ("B", 2)}
    plan = Schedule(Placement(id, (machine,), start, start + 1) for id, (machine, start) in times.items())
    (violation,) = isched.check(problem, plan)
    assert (violation.kind, violation.operations) == ("buffers", ("1.0", "0.0"))
    assert "on A at 1 and overfills" in violation.message
    assert isched.check(with_places(problem, 1), plan) == isched.check(with_places(problem, {"B": 0}), plan) == []


@pytest.mark.parametrize("solver", ["auto", "ga"])
def test_an_assembly_whose_parts_cannot_all_wait_is_named(solver):
    builder = isched.ProblemBuilder().add("frame", "Bench", 1, after=["x", "y", "z"])
    for part in "xyz":
        builder.add(part, {"Saw": 1, "Mill": 2})
    with pytest.raises(isched.NoScheduleError, match="'frame'.*'x', 'y', 'z' must be at Mill or Saw") as caught:
        isched.solve(with_places(builder.build(), 0), solver, max_evaluations=10)
    assert caught.value.status == "infeasible"


@pytest.mark.parametrize("places", [-1, 0.5, "1", None, [1], {"Nowhere": 1}, {"A": True}])
def test_bad_settings_are_named(places):
    with pytest.raises(isched.InputError, match="the feature buffers: places"):
        with_places(job_shop([("A", 1)]), places)


def test_random_orders_of_a_large_product_decode_without_deadlock():
    problem = generate("bom", operations=150, machines=10, seed=3, features={"buffers": {"places": 1}})
    toolbox = isched.toolbox("isa-pct", problem, seed=1)
    schedules = list(map(toolbox.decode, toolbox.population(10)))
    assert not any(isched.check(problem, schedule) for schedule in schedules)
    assert len({schedule.makespan for schedule in schedules}) > 5


def test_job_insertion_is_as_good_as_the_general_search(monkeypatch):
    def routes(rng):
        return [[(name, rng.randint(1, 9)) for name in rng.sample("ABCD", rng.randint(1, 4))] for _ in range(6)]

    problems = [job_shop(*routes(random.Random(seed))) for seed in range(8)]
    inserted = [isched.solve(problem, max_evaluations=1000, seed=1).value for problem in problems]
    monkeypatch.setattr(insertion, "applies", lambda *arguments: False)
    for problem, value in zip(problems, inserted, strict=True):
        assert value <= isched.solve(problem, max_evaluations=10_000, seed=1).value


def tiny(seed):
    rng, operations = random.Random(seed), []
    count = rng.randint(2, 5)
    successors = [rng.choice([*range(op + 1, count), *[None] * (op + 1 == count or seed % 2)]) for op in range(count)]
    for op in range(count):
        modes = [Mode((machine,), rng.randint(1, 3)) for machine in rng.sample("ABC", rng.choice((1, 1, 1, 2)))]
        before = [str(other) for other in range(op) if successors[other] == op]
        operations.append(Operation(str(op), modes, before, release=rng.choice((0, 0, 0, 2))))
    transport = [[rng.randint(0, 2) * (a != b) * (seed % 3 == 0) for b in "ABC"] for a in "ABC"]
    places = rng.choice([0, 0, 0, 1, {"A": 0}, {"A": 0, "B": 1}])
    return with_places(Problem(operations, machines=list("ABC"), transport=transport), places)


def schedules(problem, horizon, keep_places=True):
    """Every schedule in whole times that ends by the horizon. It places successors first, and counts units of time."""
    places = problem.feature("buffers").places if keep_places else {}
    successors = {part: op.id for op in problem.operations for part in op.predecessors}
    transport = problem.transport or [[0] * 3] * 3

    def extended(placed, working, present):
        if len(placed) == len(problem):
            yield Schedule(placed.values())
            return
        op = problem.operations[-1 - len(placed)]
        for mode in op.modes:
            (machine,), next_step = mode.machines, placed.get(successors.get(op.id))
            lag = next_step and transport["ABC".index(machine)]["ABC".index(next_step.machines[0])]
            latest = next_step.start - lag if next_step else horizon
            for end in range(latest, op.release + mode.duration - 1, -1):
                work = {(machine, time) for time in range(end - mode.duration, end)}
                stay = Counter((machine, time) for time in range(end - mode.duration, latest if next_step else end))
                if not work & working and all(present[slot] <= places.get(machine, 9) for slot in stay):
                    placement = Placement(op.id, mode.machines, end - mode.duration, end)
                    yield from extended(placed | {op.id: placement}, working | work, present + stay)

    return extended({}, set(), Counter())


def test_schedules_bounds_and_verdicts_agree_with_exhaustive_search():
    outcomes = Counter()
    for seed in range(TINY_PROBLEMS):
        problem = tiny(seed)
        try:
            result = isched.solve(problem, max_evaluations=2000, seed=1)
        except isched.NoScheduleError as error:
            longest = (max(mode.duration for mode in op.modes) + 2 * (seed % 3 == 0) for op in problem.operations)
            exists = any(schedules(problem, 2 + sum(longest)))
            assert not (exists and error.status == "infeasible"), seed
            outcomes["not found" if exists else error.status] += 1
            continue
        assert any(schedules(problem, result.value)) and not any(schedules(problem, result.lower_bound - 1)), seed
        outcomes["not the best" if any(schedules(problem, result.value - 1)) else "best"] += 1
    print(outcomes)
    assert outcomes["not found"] + outcomes["not the best"] <= TINY_PROBLEMS / 20 and outcomes["infeasible"]


def test_the_checker_accepts_just_what_exhaustive_search_does():
    for problem in map(tiny, range(TINY_PROBLEMS // 2)):
        horizon = isched.lower_bound(problem) + 1
        accepted = [plan for plan in schedules(problem, horizon, keep_places=False) if not isched.check(problem, plan)]
        assert accepted == list(schedules(problem, horizon))
