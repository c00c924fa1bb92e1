import pytest

import isched_core as isched
from isched_core import Mode, Operation, Placement, Problem, Schedule
from isched_core.plugin import Timing

GOOD = {
    "shaft": Placement("shaft", ("Lathe",), 0, 4),
    "casing": Placement("casing", ("Mill",), 1, 14),
    "fit": Placement("fit", ("Mill", "Crane"), 14, 17),
}


def kinds(problem, placements):
    return sorted(violation.kind for violation in isched.check(problem, Schedule(placements)))


@pytest.mark.parametrize(
    ("id", "change", "expected"),
    [
        ("fit", {}, []),
        ("fit", {"machines": ("Crane", "Mill")}, []),
        ("fit", {"machines": ("Mill",)}, ["mode"]),
        ("fit", {"end": 17.001}, ["duration"]),
        ("fit", {"start": 13, "end": 16}, ["overlap", "precedence"]),
        ("casing", {"end": 10}, ["duration"]),
        ("casing", {"start": 0, "end": 13}, ["release"]),
        ("shaft", {"start": 8, "end": 12}, []),
        ("shaft", {"start": 8.001, "end": 12.001}, ["transport"]),
        ("shaft", {"machines": ("Mill",), "start": 2, "end": 8.5}, ["break", "overlap"]),
        ("shaft", {"start": -4, "end": 0}, ["time"]),
        ("shaft", {"id": "shaf"}, ["missing", "unknown"]),
    ],
)
def test_each_rule(pump, id, change, expected):
    assert kinds(pump, (GOOD | {id: GOOD[id]._replace(**change)}).values()) == expected


def test_a_duplicate(pump):
    assert kinds(pump, [*GOOD.values(), GOOD["fit"]]) == ["duplicate"]


def test_a_long_operation_overlaps_each_short_one():
    problem = isched.ProblemBuilder().add("long", "M", 10).add("a", "M", 1).add("b", "M", 1).build()
    plan = Schedule([Placement("long", ("M",), 0, 10), Placement("a", ("M",), 2, 3), Placement("b", ("M",), 5, 6)])
    assert [violation.operations for violation in isched.check(problem, plan)] == [("a", "long"), ("b", "long")]


def test_no_duration_means_no_machine_and_no_break():
    problem = (
        isched.ProblemBuilder().add("work", "M", 8, pausable=True).add("mark", "M", 0).add_break("M", 2, 4).build()
    )
    assert kinds(problem, [Placement("work", ("M",), 0, 10), Placement("mark", ("M",), 3, 3)]) == []


def test_pausable_work_waits_for_all_of_its_machines():
    problem = (
        isched.ProblemBuilder().add("w", ["A", "B"], 5, pausable=True).add_break("A", 1, 3).add_break("B", 2, 6).build()
    )
    assert kinds(problem, [Placement("w", ("A", "B"), 0, 10)]) == []
    assert kinds(problem, [Placement("w", ("A", "B"), 0, 11)]) == ["duration"]


def test_tardiness_is_weighted(pump):
    late = GOOD | {"fit": GOOD["fit"]._replace(start=18.25, end=21.25)}
    assert Schedule(late.values(), pump).tardiness == 2.5


def test_a_placement_that_is_built_anew_from_its_five_values_keeps_its_mode():
    modes = [[Mode((machine,), 4, demands={crew: 1}) for crew in ("Day", "Night")] for machine in "AB"]
    problem = Problem([Operation("a", modes[0]), Operation("b", modes[1])], resources={"Day": 1, "Night": 1})
    plan = Schedule.from_timing(problem, Timing([0, 0], [4, 4], [0, 1]))
    later = [Placement(id, machines, start + 1, end + 1, product) for id, machines, start, end, product in plan]
    assert kinds(problem, later) == []
    assert kinds(problem, [each._replace(machines=tuple(each.machines)) for each in later]) == ["capacity"]
