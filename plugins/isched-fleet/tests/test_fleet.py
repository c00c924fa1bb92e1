import os
import random
from itertools import product

import pytest

import isched_core as isched
from isched_core import Mode, Operation, Problem, Schedule
from isched_core.testing import FeatureConformance, random_problem
from isched_fleet.feature import Fleet

TINY_PROBLEMS = int(os.environ.get("ISCHED_TINY_PROBLEMS", 30))


@pytest.fixture(scope="module")
def problem():
    operations = [
        Operation("a", (Mode(("Saw",), 5),)),
        Operation("b", (Mode(("Saw",), 1),)),
        Operation("join", (Mode(("Mill",), 2),), ("a", "b")),
    ]
    shop = {"machines": ["Store", "Saw", "Mill"], "transport": [[0, 2, 3], [2, 0, 4], [3, 4, 0]]}
    return Problem(operations, features={"fleet": {"vehicles": 1, "home": "Store"}}, **shop)


@pytest.fixture(scope="module")
def plan(problem):
    return isched.solve(problem, max_evaluations=500, seed=1)


class TestFleet(FeatureConformance):
    feature = Fleet
    settings = {"vehicles": 2, "home": "B"}


def test_one_vehicle_drives_back_empty(plan):
    assert (plan.value, plan.solvers_used) == (16, ("fleet",))
    assert [tuple(trip.values()) for trip in plan.schedule.extras["trips"]] == [
        (1, "b", "join", "Saw", "Mill", 2, 6),
        (1, "a", "join", "Saw", "Mill", 10, 14),
    ]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"start": 9, "end": 13}, "vehicle 1 is at Mill at 6, and reaches Saw at 10"),
        ({"start": 4, "end": 8}, "before the part is ready"),
        ({"start": 11, "end": 15}, "after that operation starts"),
        ({"end": 13}, "the transport takes 4"),
        ({"vehicle": 2}, "use 2 vehicles"),
        ({"from": "Store"}, "not from Saw to Mill"),
        ({"part": "b"}, "is there twice"),
        ({"for": "b"}, "'a' has no trip"),
        ({"start": "soon"}, "row 2 of the trips"),
    ],
)
def test_the_checker_names_a_broken_trip(problem, plan, change, words):
    first, second = plan.schedule.extras["trips"]
    changed = Schedule(plan.schedule, problem, extras={"trips": [first, {**second, **change}]})
    assert words in " ".join(map(str, isched.check(problem, changed)))


@pytest.mark.parametrize("clock", [{}, {"start": "2027-01-04", "unit": "h"}])
def test_the_workbook_and_the_charts_have_the_trips(problem, plan, clock, tmp_path):
    problem = problem.replace(**clock)
    schedule = Schedule(plan.schedule, problem, extras=plan.schedule.extras)
    for extension in ("xlsx", "svg", "html"):
        isched.save(schedule, tmp_path / f"plan.{extension}")
    assert isched.read_schedule(tmp_path / "plan.xlsx", problem).extras == schedule.extras
    assert all("vehicle 1" in (tmp_path / f"plan.{each}").read_text("utf-8") for each in ("svg", "html"))
    with pytest.warns(isched.IschedWarning, match="trips"):
        isched.save(schedule, tmp_path / "plan.csv")


@pytest.mark.parametrize("settings", [{}, {"vehicles": 0}, {"vehicles": 1.5}, {"vehicles": 1, "home": ["Saw"]}])
def test_bad_settings_are_named(problem, settings):
    with pytest.raises(isched.InputError, match="the feature fleet: .*(vehicles|home)"):
        problem.replace(features={"fleet": settings})


def test_the_search_repeats_on_two_workers_and_minimises_tardiness():
    problem = random_problem({"flexible", "transport", "release", "tardiness"}, operations=30, seed=1)
    problem = problem.replace(features={"fleet": {"vehicles": 2}})
    options = {"objective": "tardiness", "seed": 1, "workers": 2}
    first, second = (isched.solve(problem, "fleet", max_evaluations=20_001, **options) for _ in range(2))
    assert first.schedule == second.schedule and first.evaluations == 20_001
    assert first.value < isched.solve(problem, "ga", max_evaluations=500, **options).value


def optimum(problem, vehicles):
    """Tries every choice of modes, every order of operations and trips, and every vehicle."""
    row = {machine: row for row, machine in enumerate(problem.machines)}

    def least(modes, ends, free, routes):
        def site(id):
            return row[modes[id].machines[0]]

        values = []
        for op in (op for op in problem.operations if op.id not in ends):
            if all((part, op.id) in ends for part in op.predecessors):
                start = max(op.release, free.get(site(op.id), 0), *(ends[part, op.id] for part in op.predecessors))
                end = start + modes[op.id].duration
                values.append(least(modes, ends | {op.id: end}, free | {site(op.id): end}, routes))
            for part in (part for part in op.predecessors if part in ends and (part, op.id) not in ends):
                length = problem.transport[site(part)][site(op.id)]
                if site(part) == site(op.id):
                    return least(modes, ends | {(part, op.id): ends[part] + length}, free, routes)
                for at, (place, time) in enumerate(routes):
                    end = max(ends[part], time + problem.transport[place][site(part)]) + length
                    driven = [*routes[:at], (site(op.id), end), *routes[at + 1 :]]
                    values.append(least(modes, ends | {(part, op.id): end}, free, driven))
        return min(values, default=max(ends.values(), default=0))

    choices = product(*(op.modes for op in problem.operations))
    return min(least(dict(zip(problem.index, modes, strict=True)), {}, {}, [(0, 0)] * vehicles) for modes in choices)


def test_the_search_and_the_bound_agree_with_exhaustive_search():
    missed = []
    for seed in range(TINY_PROBLEMS):
        rng = random.Random(seed)
        features = {"transport", *rng.sample(["flexible", "release"], rng.randint(0, 2))}
        problem, vehicles = random_problem(features, operations=rng.randint(2, 5), seed=seed), rng.randint(1, 2)
        if any(mode.duration == 0 for op in problem.operations for mode in op.modes):
            continue  # such work need not wait for its machine, which `optimum` does not know
        result = isched.solve(problem.replace(features={"fleet": {"vehicles": vehicles}}), max_evaluations=3000, seed=1)
        best = optimum(problem, vehicles)
        assert result.lower_bound <= best <= result.value, seed
        missed.append(result.value > best)
    print(f"missed the optimum of {sum(missed)} of {len(missed)}")
    assert sum(missed) <= len(missed) / 30
