import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import isched_core as isched
from isched_core.experiments import generate
from isched_core.plugin import AppendDecoder, Individual
from isched_core.testing import SolverConformance, random_problem
from isched_multidevice.chains import chain_order
from isched_multidevice.time_selection import misatps
from isched_multidevice.view import View, is_root_first


class TestMisatps(SolverConformance):
    solver = "misatps"


def taken(problem):
    order, _ = chain_order(View(problem, backwards=False), problem.arrays.durations.copy())
    return [problem.operations[op] for op in order]


def test_chains_come_longest_first():
    builder = isched.ProblemBuilder().add("r", "M", 1)
    for id, duration, after in [("a", 2, "r"), ("b", 9, "a"), ("c", 3, "a"), ("d", 4, "r"), ("e", 1, "d")]:
        builder.add(id, "M", duration, after=after)
    assert "".join(op.id for op in taken(builder.build())) == "rabdec"


def test_an_operation_pushes_others_back_if_that_ends_sooner():
    builder = isched.ProblemBuilder().add("r", "R", 1).add("long", "M", 10, after="r")
    problem = builder.add("short", ["M", "N"], 1, after="r").add("next", "N", 8, after="short").build()
    schedule = isched.solve(problem, "misatps").schedule
    assert {row.id: row.start for row in schedule} == {"r": 0, "short": 1, "long": 2, "next": 2}


def by_building_every_trial(problem):
    """The method without its shortcut, for a problem that is reversed already."""
    placed, schedule = [], ()
    for op in taken(problem):
        held = op.modes[0].machines

        def appended(operations):
            return AppendDecoder(problem.replace(operations=operations)).decode(Individual(np.arange(len(operations))))

        ready = 0
        for before in op.predecessors:
            origin, destination = (problem.machines.index(each[0]) for each in (schedule[before].machines, held))
            moving = problem.transport[origin][destination] if problem.transport else 0
            ready = max(ready, schedule[before].end + moving)
        points = {ready} | {
            row.end for row in schedule if row.end > max(ready, row.start) and {*held} & {*row.machines}
        }
        trials = [
            [
                *(other for other in placed if schedule[other.id].end <= time),
                op,
                *(other for other in placed if schedule[other.id].end > time),
            ]
            for time in sorted(points)
        ]
        placed = min(trials, key=lambda trial: appended(trial).makespan)
        schedule = appended(placed)
    return schedule


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(0, 10**6), st.sets(st.sampled_from(["multi-device", "transport", "non-tree"])))
def test_measuring_trials_by_tails_equals_building_them(seed, features):
    problem = random_problem(features, operations=16, seed=seed)
    turned = problem if is_root_first(problem) else problem.reversed()
    expected, found = by_building_every_trial(turned), isched.solve(problem, "misatps").schedule
    starts = {row.id: row.start if turned is problem else found.makespan - row.end for row in found}
    assert starts == {row.id: row.start for row in expected}


def test_a_flexible_operation_takes_the_machine_that_ends_the_schedule_soonest():
    problem = isched.ProblemBuilder().add("a", "M", 9).add("b", {"M": 2, "N": 5}).build()
    assert isched.solve(problem, "misatps").schedule["b"].machines == ("N",)


def test_running_out_of_time_still_places_everything():
    problem = generate("interchange", seed=1, operations=1500, flexible=2, transport=5)
    for slices in (0, 1, 3):
        answers = iter([False] * slices + [True])
        timing = misatps(problem, answers.__next__)
        assert next(answers, None) is None
        assert isched.check(problem, isched.Schedule.from_timing(problem, timing)) == []
