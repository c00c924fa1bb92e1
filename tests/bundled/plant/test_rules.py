"""Time rules and shared capacity in a plant's tables, and in its next plan."""

from pathlib import Path

import pytest

import isched_core as isched
from isched_core import Mode

RULES = Path(__file__).parent / "rules"
QUICK = {"max_evaluations": 300, "seed": 1}
pytestmark = pytest.mark.filterwarnings("ignore::isched_core.IschedWarning")


@pytest.mark.parametrize(("name", "makespan"), [("max-wait", 80), ("oven-load", 60), ("oven-loads", 180)])
def test_the_makespan_is_right(name, makespan):
    problem = isched.read(RULES / name, strict=True, require_mapped=True)
    assert isched.solve(problem, "ga", **QUICK).schedule.makespan == makespan


def test_a_locked_job_stays_in_every_later_plan(tmp_path):
    problem, path = isched.read(RULES / "locked/plant"), RULES / "locked/plan.csv"
    for now, suffix in (("07:00", "xlsx"), ("08:00", "json"), ("09:00", "csv")):
        old = isched.read_schedule(path, problem, strict=True)
        new = isched.reschedule(problem, old, f"2027-03-01 {now}", "greedy", stability="low")
        assert new.schedule["A/Gear/10"].start == 1440
        isched.save(new, path := tmp_path / f"plan.{suffix}")


def test_crews_by_the_head_and_setters_for_the_setup(plant):
    problem = plant(
        options={"start": "2027-01-04", "strict": True, "require_mapped": True},
        routings="order,step,machine,setup (min),duration (min),crew,setup crew\n"
        'A,1,Lathe,30,100,0.25 Fitters,Setters\nA,2,,,60,"2 Fitters, Floor",\nA,3,Plater,,900,,',
        resources="resource,capacity,calendar\nSetters,1,day\nFitters,2,day\nFitters,3,day\nFloor,4,\nPlater,unlimited,day",
        shifts="calendar,days,from,to\nday,Mon-Fri,06:00,14:00",
        holidays="resource,from\nSetters,2027-01-04",
    )
    assert [op.modes[0] for op in problem.operations] == [
        Mode(("Lathe",), 130, {"Fitters": 0.25}, 30, {"Setters": 1}),
        Mode((), 60, {"Fitters": 2, "Floor": 1}),
        Mode((), 900, {"Plater": 1}),
    ]
    assert (problem.resources["Floor"], problem.shifts[0].resources["Fitters"]) == (4, 5)
    plan = isched.solve(problem, "greedy").schedule
    assert (plan["A/1"].start, plan.makespan) == (1440 + 360, 3 * 1440 + 360 + 130)


def test_a_crew_that_is_a_group_means_named_members(plant):
    problem = plant(
        routings="order,machine,minutes,crew\nA,M,5,2 Fitters", machines="machine,group\nM,\nF,Fitters\nG,Fitters"
    )
    assert {mode.machines for mode in problem.operations[0].modes} == {("M", "F", "G")}


def test_a_lot_too_large_for_the_oven_is_split(plant):
    problem = plant(
        routings="item,step,machine,minutes,size per piece,transfer batch\n"
        "Cog,1,Oven,60,2,\nCog,2,Saw,5,,10\nCog,3,M,5,,",
        orders="order,item,quantity,due,deadline\nA,Cog,25,100,500",
        machines="machine,load\nOven,21",
    )
    found = [(op.id, op.quantity, op.size, op.transfers, op.deadline) for op in problem.operations]
    assert found == [
        ("A/Cog/1", 10, 20, 1, None),
        ("A/Cog/1 (load 2)", 10, 20, 1, None),
        ("A/Cog/1 (load 3)", 5, 10, 1, None),
        ("A/Cog/2", 25, 1, 3, None),
        ("A/Cog/3", 25, 1, 1, 500),
    ]
    assert isched.check(problem, isched.solve(problem, "greedy")) == []


@pytest.mark.parametrize(("header", "dates"), [("deadline", (9, None)), ("hard deadline", (None, 9))])
def test_a_deadline_alone_is_the_due_date_that_it_was(plant, header, dates):
    op = plant(routings="item,machine,minutes\nCog,M,5", orders=f"order,item,{header}\nA,Cog,9").operations[0]
    assert (op.due, op.deadline) == dates


def test_pins_in_a_table_or_a_file(plant, tmp_path):
    routings = "order,step,machine,minutes\nA,1,M|N,5\nA,2,M+Bob,5"
    problem = plant(routings=routings, pins="order,step,machine,start\nA,1,N,\nA,2,M,30")
    assert [op.pin for op in problem.operations] == [(None, ("N",)), (30, ("M", "Bob"))]
    isched.write(plant(routings=routings), tmp_path / "problem.json")
    (tmp_path / "pins.csv").write_text("operation,start\nA/2,12")
    assert isched.read(tmp_path / "problem.json", pins=tmp_path / "pins.csv").operations[1].pin == (12, None)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"resources": "resource,capacity\nFitters,1"}, "row 2.*'A/1' can never be done.*Fitters"),
        ({}, "row 2, column E.*resources table.*'Fitters'"),
        ({"resources": "resource,capacity,calendar\nFitters,2,late"}, "resources.csv, row 2.*unknown calendar"),
        (
            {"resources": "resource,capacity\nFitters,2", "pins": "operation,machine\nA/1,N"},
            "pins.csv, row 2.*cannot run",
        ),
        ({"resources": "resource,capacity\nFitters,2", "pins": "operation,start\nA/7,1"}, "unknown operation"),
    ],
)
def test_bad_input_names_its_place(plant, tables, message):
    with pytest.raises(isched.InputError, match=message):
        plant(routings="order,step,machine,minutes,crew\nA,1,M,5,2 Fitters", **tables)
