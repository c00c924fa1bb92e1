"""Rescheduling a dated plant: fresh exports, actuals, frozen work, and planning backwards."""

import json
import random
import shutil
from datetime import datetime, timedelta
from pathlib import Path

import pytest

import isched_core as isched
from isched_core.plugin import ALL_FEATURES
from isched_core.testing import random_problem

PUMPS = Path(__file__).parents[1] / "pumps"
QUICK = {"solver": "ga", "max_evaluations": 100, "seed": 1}
pytestmark = pytest.mark.filterwarnings("ignore::isched_core.IschedWarning")


def spans(result):
    return {row.id: (row.start, row.end) for row in result.schedule}


def plan_of(problem, **times):
    placements = [
        isched.Placement(id, problem.operations[problem.index[id]].modes[0].machines, *span)
        for id, span in times.items()
    ]
    return isched.Schedule(placements, problem)


@pytest.fixture
def line():
    shop = (
        isched.ProblemBuilder()
        .add("cut", "Saw", 4)
        .add("turn", "Lathe", 3, after="cut")
        .add("pack", "Bench", 1, after="turn")
    )
    problem = shop.add("other", {"Saw": 2, "Lathe": 9}).build()
    return problem, plan_of(problem, cut=(0, 4), turn=(4, 7), pack=(7, 8), other=(4, 6))


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([("cut", None, 0, None, 2)], {"cut": (0, 7), "turn": (7, 10)}),
        ([("cut", None, 0, None, None)], {"cut": (0, 5), "turn": (5, 8)}),
        ([("cut", None, 0, 2, None), ("turn", None, 2, 4, None)], {"turn": (2, 4), "other": (5, 7)}),
        ([("cut", "Lathe", 1, None, 3)], {"cut": (1, 8), "turn": (8, 11)}),
        ([("turn", None, 0, 3, None)], {"turn": (0, 3), "cut": (5, 9), "pack": (9, 10)}),
        ([("cut", None, 0, 1, None), ("cut", None, 3, None, 1)], {"cut": (0, 6)}),
        ([("cut", None, None, None, None)], {"cut": (5, 9)}),
    ],
    ids=["long", "overdue", "early", "elsewhere", "out of order", "two bookings", "not started"],
)
def test_facts_beat_the_plan(line, rows, expected):
    problem, plan = line
    actuals = [dict(zip(["operation", "machine", "start", "end", "remaining"], row, strict=True)) for row in rows]
    result = isched.reschedule(problem, plan, 5, actuals=actuals, **QUICK)
    assert spans(result).items() >= expected.items()
    assert spans(result)["other"][0] >= 5
    assert isched.check(problem, result) == []


def test_a_fact_excuses_no_planned_work(line):
    problem, _ = line
    plan = plan_of(problem, cut=(0, 9), turn=(4, 7), pack=(7, 8), other=(4, 6))
    found = isched.check(problem, isched.Schedule(plan, problem, facts=["cut"]))
    assert {(each.kind, each.operations[0]) for each in found} == {("precedence", "turn"), ("overlap", "other")}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"operation": "cutt", "start": 0}, "row 2: unknown operation 'cutt'; did you mean 'cut'"),
        ({"operation": "cut", "start": 0, "machine": "Laser"}, "unknown machine 'Laser'"),
        ({"operation": "cut", "start": 3, "end": 2}, "ends before it starts"),
        ({"operation": "cut", "start": 6}, "after now"),
    ],
)
def test_impossible_actuals_are_refused(line, row, message):
    with pytest.raises(isched.InputError, match=message):
        isched.reschedule(*line, 5, actuals=[row], **QUICK)


def test_frozen_work_stays_unless_it_cannot(line):
    problem, plan = line
    rushed = problem.replace(
        operations=[*problem.operations, isched.Operation("rush", (isched.Mode(("Saw",), 1),), due=5)]
    )
    assert spans(isched.reschedule(rushed, plan, 3, objective="tardiness", **QUICK))["rush"] == (4, 5)
    frozen = isched.reschedule(rushed, plan, 3, objective="tardiness", freeze=2, **QUICK)
    assert (spans(frozen)["other"], spans(frozen)["rush"], frozen.status) == ((4, 6), (6, 7), "feasible")
    with pytest.warns(isched.IschedWarning, match="cannot stay.*'turn'.*break of Lathe.*'pack' waits for 'turn'"):
        thawed = isched.reschedule(problem.replace(breaks={"Lathe": [(5, 6)]}), plan, 3, freeze=9, **QUICK)
    assert (spans(thawed)["turn"], spans(thawed)["other"]) == ((6, 9), (4, 6))


def test_a_machine_goes_on_from_the_family_that_it_last_ran():
    shop = isched.ProblemBuilder().add("red", "M", 2, family="red").add("white", "M", 1, family="white")
    problem = shop.add_changeover("M", "red", "white", 5).add_changeover("M", None, "white", 9).build()
    assert spans(isched.reschedule(problem, plan_of(problem, red=(0, 2), white=(20, 21)), 3, **QUICK))["white"] == (
        7,
        8,
    )


@pytest.mark.parametrize("seed", range(40))
def test_any_morning_gives_a_feasible_plan(seed):
    problem = random_problem(ALL_FEATURES | {"wait", "changeovers"}, operations=12, seed=seed, shifts=seed % 2 == 0)
    plan, draw = isched.solve(problem, "greedy").schedule, random.Random(seed)
    now = round(draw.random() * plan.makespan)
    reported = [row for row in plan if row.start < now and draw.random() < 0.8]
    actuals = [
        {"operation": row.id, "start": row.start, "end": draw.choice([None, now, min(now, row.end)])}
        for row in reported
    ]
    options = {"actuals": actuals if seed % 3 else None, "freeze": seed % 4, "backward": seed % 5 == 0}
    result = isched.reschedule(problem, plan, now, **options, **QUICK)
    assert isched.check(problem, result) == []
    assert set(result.changes.kept) == {row.id for row in (reported if seed % 3 else plan) if row.start < now}
    assert all(row.start >= now for row in result.schedule if row.id not in result.changes.kept)


def test_backward_starts_late_and_makes_no_order_later():
    problem = isched.read(PUMPS)
    early, tight, late = (
        isched.solve(problem, "greedy", **flags).schedule for flags in ({}, {"just_in_time": True}, {"backward": True})
    )
    assert tight.makespan == early.makespan < late.makespan
    for op in problem.operations:
        assert late[op.id].start >= early[op.id].start
        assert op.due is None or late[op.id].end <= max(op.due, early[op.id].end)


@pytest.mark.parametrize("extension", ["json", "csv", "xlsx"])
def test_a_dated_plan_reads_back_against_a_later_start(tmp_path, extension):
    problem = isched.read(PUMPS, start="2027-01-03", unit="h")
    plan = isched.solve(problem, "greedy").schedule
    isched.save(plan, tmp_path / f"plan.{extension}")
    assert isched.read_schedule(tmp_path / f"plan.{extension}", problem) == plan
    later = isched.read(PUMPS, unit="h")
    moved = isched.read_schedule(tmp_path / f"plan.{extension}", later)
    assert [moved[row.id].start for row in plan] == pytest.approx([row.start - 24 for row in plan])
    assert isched.check(later, moved) == isched.check(later, plan) == []


def test_python_takes_dates_and_a_plant_that_starts_after_the_plan():
    old = isched.solve(isched.read(PUMPS), "greedy")
    later = isched.read(PUMPS, start="2027-01-05")
    result = isched.reschedule(later, old, datetime(2027, 1, 5, 9), freeze=timedelta(hours=2), **QUICK)
    assert (result.schedule.problem.start, result.changes.now) == (datetime(2027, 1, 4), 33 * 60)
    assert all(result.schedule[row.id] == row for row in old.schedule if row.start < 35 * 60)


def test_two_mornings_on_the_command_line(cli, tmp_path):
    shutil.copytree(PUMPS, tmp_path / "plant")
    quick = ["--solver", "greedy", "-o", "plan.xlsx", "-o", "plan.json"]
    cli("solve", "plant", *quick)
    orders = tmp_path / "plant" / "orders.csv"
    orders.write_text(
        orders.read_text().replace("1,open", "1,cancelled") + "SO-4,Pump white,2,2027-01-05,2027-01-08,5,open\n"
    )
    (tmp_path / "actuals.csv").write_text(
        "Order No,Part,Op No,Machine,Actual Start,Actual End,Remaining (h)\n"
        "SO-1,Shaft,10,Saw,2027-01-04 05:30,2027-01-04 07:00,\nSO-1,Impeller,10,Lathe B,2027-01-04 08:00,,2\n"
        "SO-2,Shaft,10,Saw,2027-01-04 07:00,2027-01-04 08:00,\n"
    )
    said = cli(
        "reschedule",
        "plant",
        "plan.xlsx",
        "--now",
        "2027-01-05 09:00",
        "--actuals",
        "actuals.csv",
        "--freeze",
        "4h",
        *quick,
    )
    assert "orders finish at another time" in said.stdout
    assert "orders that the plant does not have" in said.stderr
    assert "marked as actual" in cli("check", "plant", "plan.xlsx").stdout
    cli("reschedule", "plant", "plan.xlsx", "--now", "2027-01-06 09:00", *quick, "-o", "plan.html")
    plan = json.loads((tmp_path / "plan.json").read_text())
    by_id = {entry["id"]: entry for entry in plan["operations"]}
    assert (by_id["SO-1/Shaft/10"]["starts_at"], by_id["SO-1/Impeller/10"]["ends_at"]) == (
        "2027-01-04T05:30",
        "2027-01-05T11:00",
    )
    assert (plan["objective"], plan["unit"], by_id["SO-4/Shaft/20"]["description"]) == ("tardiness", "min", "Turn")


@pytest.mark.parametrize("row", [{"start": 0, "remaining": 2}, {"start": 3}])
def test_running_work_pauses_for_a_break_to_come(line, row):
    problem, plan = line
    broken = problem.replace(breaks={"Saw": [(6, 10)]})
    result = isched.reschedule(broken, plan, 5, actuals=[{"operation": "cut", **row}], **QUICK)
    assert (spans(result)["cut"][1], spans(result)["turn"]) == (11, (11, 14))


@pytest.mark.parametrize("actuals", [None, []])
@pytest.mark.parametrize(("pause", "end"), [((7, 12), 14), ((4, 12), 15), ((7, 8), 9)])
def test_work_running_by_an_earlier_report_meets_a_break(line, actuals, pause, end):
    problem, plan = line
    first = isched.reschedule(problem, plan, 3, actuals=[{"operation": "cut", "start": 0, "remaining": 6}], **QUICK)
    with pytest.warns(isched.IschedWarning, match=f"meets a break.*'cut' until {end}"):
        second = isched.reschedule(problem.replace(breaks={"Saw": [pause]}), first, 6, actuals=actuals, **QUICK)
    assert spans(second)["cut"] == (0, end)
    assert spans(second)["turn"][0] >= end


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"start": 4, "end": 5}, "replace starts that were recorded earlier: 'cut' at 4, not 0"),
        ({"start": 0, "end": 50}, "ends that are still to come.*'cut' at 50"),
    ],
)
def test_surprising_actuals_are_pointed_out(line, row, message):
    problem, plan = line
    first = isched.reschedule(problem, plan, 3, actuals=[{"operation": "cut", "start": 0}], **QUICK)
    with pytest.warns(isched.IschedWarning, match=message):
        isched.reschedule(problem, first, 6, actuals=[{"operation": "cut", **row}], **QUICK)


@pytest.mark.parametrize(("now", "said"), [(1, ["count as free", "M after 'gone'"]), (3, ["M after 'gone'"]), (7, [])])
def test_work_that_is_gone_may_have_left_a_machine_busy_or_set_up(now, said):
    shop = isched.ProblemBuilder().add("white", "M", 1, family="white").add("red", "M", 1, family="red")
    problem = shop.add_changeover("M", "red", "white", 5).build()
    plan = [isched.Placement("gone", ("M",), 0, 2), *plan_of(problem, white=(7, 8), red=(8, 9))]
    notes = isched.reschedule(problem, isched.Schedule(plan), now, **QUICK).schedule.problem.notes
    assert len(notes) == len(said)
    assert all(words in note for words, note in zip(said, notes, strict=True))


def test_no_work_is_planned_before_the_start_of_a_fresh_export():
    def export(order, release):
        return isched.explode([{"order": order, "step": 1, "machine": "M", "hours": 2, "release": release}])

    old = isched.solve(export("A", "2027-01-04"), "greedy")
    result = isched.reschedule(export("B", "2027-01-06"), old, "2027-01-05", **QUICK)
    assert (result.schedule.problem.start, *spans(result).values()) == (datetime(2027, 1, 5), (24, 26))


def test_a_date_in_digits_is_not_taken_for_minutes(cli):
    cli("solve", str(PUMPS), "--solver", "greedy", "-o", "plan.json")
    assert "2027-01-05" in cli("reschedule", str(PUMPS), "plan.json", "--now", "20270105", status=2).stderr


def test_frozen_work_keeps_its_start_when_its_duration_changes():
    def shop(first):
        return isched.ProblemBuilder().add("first", "M", first).add("second", "M", 2).build()

    plan = plan_of(shop(3), first=(4, 7), second=(7, 9))
    shorter = isched.reschedule(shop(1), plan, 1, freeze=9, **QUICK)
    assert (spans(shorter), shorter.schedule.problem.notes) == ({"first": (4, 5), "second": (7, 9)}, ())
    with pytest.warns(isched.IschedWarning, match="planned again: 'second' would overlap 'first'$"):
        longer = isched.reschedule(shop(4), plan, 1, freeze=9, **QUICK)
    assert spans(longer) == {"first": (4, 8), "second": (2, 4)}
