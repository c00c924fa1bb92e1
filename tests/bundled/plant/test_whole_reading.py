"""Every word of a header, every column and every file is either understood or named."""

import os
import random
import subprocess
import sys
from datetime import date, datetime
from pathlib import Path

import pytest

import isched_core as isched
from isched_core import Mode, Operation, Problem
from isched_core.model.changeovers import ChangeoverTable

UNREAD = Path(__file__).parent / "unread"
ROUTINGS = "item,step,machine,per piece (min)\nGear,10,Saw,2\n"
ORDERS = "order,item,quantity\nA,Gear,5\n"
pytestmark = pytest.mark.filterwarnings("ignore::isched_core.IschedWarning")


def greedy(problem):
    return isched.solve(problem, "greedy").schedule


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("target-stock-as-on-hand", "'required stock' is read as the stock, with no regard to 'required'"),
        ("material-eats-order", "'part_number' is ignored, though it could be the item, for which 'material'"),
        ("two-bills-added", "'name', 'default' are ignored, though each tells apart rows 2 and 3"),
        ("substitutes", "gives 'Bulb X' and 'Bulb Y' one name"),
        ("by-product", "marks a row as 'By-product'"),
        ("alternate-weeks", "'week' is ignored, though it tells apart rows 2 and 3.*both count, in every week"),
        ("odd-extension", "machines.dat is not read"),
        ("error-cell-as-name", r"row 2, column C \(machine\): it holds the spreadsheet error #N/A"),
        ("same-time-conflict", "has the pieces per cycle 8 here, but 12"),
        ("false-join-hint/in", r"times.csv, row 1: no column holds the machine(.|\n)*matches 'alloy id'"),
        ("header-row-skipped/in.csv", "row 1: .*the headers are 'Saw', 'Mill', 'Oven'"),
        ("nested-json/in.json", "not in isched's format.*'operationid'"),
    ],
)
def test_the_cause_is_named(name, cause):
    with pytest.raises(isched.InputError, match=cause):
        isched.read(UNREAD / name, strict=True)


@pytest.mark.parametrize(
    ("name", "options", "makespan"),
    [
        ("odd-extension", {"mapping": {"sheets": {"machines": {"role": "machines"}}}}, 10),
        ("odd-extension", {"mapping": {"sheets": {"machines.dat": {"role": "unused"}}}}, 20),
        ("material-eats-order", {"mapping": {"sheets": {"orders": {"columns": {"part_number": "item"}}}}}, 420),
        ("step-release-moved", {}, 11),
        ("matrix-values-ignored/in", {"mapping": UNREAD / "matrix-values-ignored/map.toml"}, 24),
        ("dated-crew-calendar", {"start": "2027-03-01"}, 11),
        ("working-day-flag", {"start": "2027-03-05"}, 3 * 24 + 13),
        ("chinese-order-columns", {"mapping": {"sheets": {"作业单": {"columns": {"计划结束日期": "due"}}}}}, 300),
        ("break-for-ever", {}, 6 * 60 + 5),
        ("price-fails-strict", {"require_mapped": True}, 10),
    ],
)
def test_the_plan_is_right(name, options, makespan):
    assert greedy(isched.read(UNREAD / name, strict=True, **options)).makespan == makespan


def test_a_table_of_prices_needs_no_join():
    assert "join" not in " ".join(isched.read(UNREAD / "false-join-hint/in2", strict=True).notes)


def complaints(plant, **tables):
    """Which of the two options fail."""
    failing = []
    for option in ("strict", "require_mapped"):
        try:
            plant(options={option: True}, **{"routings": ROUTINGS, "orders": ORDERS} | tables)
        except isched.InputError as error:
            assert "a warning" in str(error)
            failing.append(option)
    return failing


BOTH, UNSURE = ["strict", "require_mapped"], ["require_mapped"]


@pytest.mark.parametrize(
    ("tables", "failing"),
    [
        ({"stock": "item,planned quantity\nGear,1\n"}, BOTH),
        ({"items": "item,lead time (working hours)\nPin,1\n"}, BOTH),
        ({"items": "item,lead time (calendar days)\nPin,1\n"}, []),
        ({"routings": "item,machine,per piece,customer\nGear,Saw,2,X\nGear,Saw,3,Y\n"}, UNSURE),
        ({"breaks": "machine,from,to\nSaw,2027-01-04,9999-12-31\n"}, ["strict"]),
        ({"stock": "item,stock (min)\nGear,1\n"}, BOTH),
        ({"stock": "item,available stock (pcs)\nGear,1\n"}, []),
        ({"stock": "item,stock (hall 2)\nGear,1\n"}, UNSURE),
        ({"orders": "order,item,quantity (1000)\nA,Gear,5\n"}, BOTH),
        ({"orders": "order,item,required quantity,due date (YYYY-MM-DD)\nA,Gear,5,2027-01-05\n"}, []),
        ({"routings": "item,step,machine,minutes per piece (per 100)\nGear,10,Saw,2\n"}, BOTH),
        ({"routings": "item,step,machine (work center),per piece (min incl. setup)\nGear,10,Saw,2\n"}, UNSURE),
        ({"bill": "parent,component,quantity,note\nGear,Pin,1,left\nGear,Pin,2,right\n"}, UNSURE),
        ({"bill": "parent,component,quantity,note\nGear,Pin,1,left\nGear,Cap,2,right\n"}, []),
        ({"bill": "parent,component,kit\nGear,Pin,a\nGear,Cap,a\nGear,Pin,b\n"}, BOTH),
        ({"bill": "name,parent,component\nBOM-1,Gear,Pin\nBOM-1,Gear,Cap\n"}, []),
        ({"stock": "item,item id,quantity\nA toothed wheel,Gear,1\n"}, BOTH),
        ({"orders": "order,item,quantity,comment\nA,Gear,5,Saw\n", "machines": "machine\nSaw\n"}, UNSURE),
    ],
)
def test_a_warning_fails_strict_only_if_it_can_tell(plant, tables, failing):
    assert complaints(plant, **tables) == failing


def test_a_name_in_another_case_or_width_is_the_known_one(plant):
    tables = {
        "routings": "item,step,machine,minutes,family\nGear,10,{Saws},5,red\nPin,10,{Mill},5,blue\n",
        "machines": "machine,group,calendar\nSaw,Saws,Day\nMill,,Day\n",
        "orders": "order,item,release\nA,{Gear},2027-01-04\n",
        "bill": "parent,component\n{Gear},{Pin}\n",
        "shifts": "calendar,from,to\n{Day},06:00,14:00\n",
        "breaks": "machine,from\n{Saw},2027-01-05\n",
        "changeovers": "from,to,minutes\n{red},{blue},1\n{blue},{red},2\n",
    }
    names = ("Saws", "Saw", "Mill", "Gear", "Pin", "Day", "red", "blue")

    def read(respell):
        spelled = {name: respell(name) for name in names}
        return plant(options={"strict": True}, **{role: text.format(**spelled) for role, text in tables.items()})

    clean = read(str)
    for respell in (str.upper, lambda name: "".join(chr(ord(letter) + 0xFEE0) for letter in name)):
        problem = read(respell)
        assert problem.replace(notes=()) == clean.replace(notes=())
        assert any("only in case, width or spacing" in note for note in problem.notes)


def test_a_step_with_an_exponent_is_its_number(plant):
    problem = plant(routings="order,step,machine,time\nA,5,M,1\nA,2.0E+01,M,1\nA,1.0E+01,M,1\n")
    assert [op.id for op in problem.operations] == ["A/5", "A/10", "A/20"]


@pytest.mark.parametrize("step", ["n/a", "#DIV/0!", "-"])
def test_a_step_that_is_no_number_is_an_error(plant, step):
    with pytest.raises(isched.InputError, match=f"row 2, column B .step.: .*{step}"):
        plant(routings=f"order,step,machine,time\nA,{step},M,1\nA,20,M,1\n")


def test_a_day_off_is_not_worked_in_any_week(plant):
    shifts = "days,from,to,is working day\nMon-Fri,08:00,16:00,yes\n2027-03-02,,,no\n"
    problem = plant(options={"start": "2027-03-01"}, routings="order,machine,hours\nA,M,9\n", shifts=shifts)
    assert greedy(problem).makespan == 2 * 24 + 9


def test_a_crew_has_what_its_roster_lists_and_then_its_last_week(plant):
    problem = plant(
        options={"start": "2027-03-01", "strict": True},
        routings="order,machine,crew,hours\n" + "".join(f"{n},M{n},Fitters,4\n" for n in range(5)),
        resources="resource,capacity,calendar\nFitters,1,all\nFitters,1,first\n",
        shifts="calendar,days,from,to\nall,2027-03-01,8,12\nfirst,2027-03-01,8,12\nall,2027-03-15,8,12\n",
    )
    assert sorted(each.start // 24 for each in greedy(problem)) == [0, 0, 14, 21, 28]


@pytest.mark.parametrize("kind", ["plan", "actuals"])
def test_serial_dates_get_their_hint_in_every_file(plant, tmp_path, kind):
    problem = plant(options={"start": "2027-01-04"}, routings=ROUTINGS, orders=ORDERS)
    (path := tmp_path / "file.csv").write_text("operation,machine,start,end\nA/Gear/10,Saw,46391.25,46391.2569\n")
    with pytest.raises(isched.InputError, match=r'map the column as "end \(date\)"'):
        if kind == "plan":
            isched.read_schedule(path, problem)
        else:
            isched.reschedule(problem, greedy(problem), "2027-01-04T08:00", "greedy", actuals=path)


AWKWARD = ["Weld/Grind", "A+B", "2 Men", "#N/A", "n/a", "1.0E+01", "010", "10.0", "x;y", "it's", "'q'", "Ｍ", "M", "m"]
AWKWARD += ["Total", "=1", "all", "Err:502", "a|b", " pad", "*", "[1]", "车床"]


def awkward_problem(seed, *, with_resources):
    draw = random.Random(seed)
    names = draw.sample(AWKWARD, 5)
    machines, resources = names[:3], dict.fromkeys(names[3:] * with_resources, 2)
    ids, operations = draw.sample(AWKWARD, 3), []
    for at, id in enumerate(ids):
        demands = {name: draw.choice([1, 1.5]) for name in resources if draw.random() < 0.7}
        mode = Mode((machines[at],), draw.choice([1, 2.125]), demands)
        operations.append(Operation(id, (mode,), tuple(ids[at - 1 : at]), step=draw.choice(AWKWARD)))
    return Problem(operations, resources=resources)


@pytest.mark.parametrize("extension", ["csv", "tsv", "xlsx"])
def test_every_table_that_is_written_is_read_back_the_same(tmp_path, extension):
    path = tmp_path / f"problem.{extension}"
    resource_name = [isched.read(UNREAD / "resource-name/problem.json")] * (extension == "xlsx")
    for problem in resource_name + [awkward_problem(seed, with_resources=extension == "xlsx") for seed in range(40)]:
        isched.write(problem, path)
        again = isched.read(path)
        assert (again.operations, again.resources) == (problem.operations, problem.resources)


@pytest.mark.parametrize("family", ["*", "initial", "Idle", "RED", "n/a"])
@pytest.mark.parametrize("is_used", [False, True])
def test_a_changeover_family_of_any_name_is_read_back_the_same(tmp_path, family, is_used):
    used = ["red", "blue", *[family] * is_used]
    operations = [Operation(f"op{at}", (Mode(("M",), 1),), family=name) for at, name in enumerate(used)]
    table = ChangeoverTable(("M",), (family, "blue"), ((0, 5), (7, 0)), (0, 0))
    isched.write(problem := Problem(operations, changeovers=[table]), path := tmp_path / "problem.xlsx")
    again = isched.read(path)
    assert (again.operations, again.changeovers) == (problem.operations, problem.changeovers)


@pytest.mark.parametrize("units", [",,pcs,", ",,[Stück],yyyy-mm-dd", "text,text,pieces,date", "-,-,(ea),-", ",,-,-"])
def test_a_row_of_units_is_no_order(plant, units):
    def read(row):
        orders = f"order,item,quantity,due\n{row}A,Gear,5,2027-01-08\n"
        return plant(routings=ROUTINGS, orders=orders, options={"start": "2027-01-04", "require_mapped": True})

    assert read(units + "\n").operations == read("").operations


def test_a_row_of_units_counts_as_part_of_the_header(plant):
    bill = "parent,component,quantity,scrap\n,,{},%\nBox,Gear,200,0.5\n"
    tables = {"routings": ROUTINGS + "Box,10,Saw,1\n", "orders": "order,item,quantity\nA,Box,1\n"}
    problem = plant(bill=bill.format("pcs"), **tables)
    assert [op.quantity for op in problem.operations if op.item == "Gear"] == [201]
    assert any("with no regard to 'kg'" in note for note in plant(bill=bill.format("kg"), **tables).notes)


def test_numbers_that_may_be_dates_near_today_get_a_warning_that_passes_strict(plant):
    def warnings(due):
        problem = plant(
            routings=ROUTINGS, orders=f"order,item,quantity,due\nA,Gear,5,{due}\n", options={"strict": True}
        )
        return [note for note in problem.notes if 'map the column as "due (date)"' in note]

    assert warnings((date.today() - date(1899, 12, 30)).days + 14)
    assert not warnings(37_000)


def test_an_exact_name_is_not_taken_for_one_of_another_width(plant):
    routings = "item,step,machine,per piece (min)\nＧｅａｒ,10,Mill,1\nGear,10,Saw,2\n"
    assert [op.id for op in plant(routings=routings, orders=ORDERS).operations] == ["A/Gear/10"]


def test_a_unit_in_place_of_a_quantity_is_an_error(plant):
    with pytest.raises(isched.InputError, match="row 2, .*'pcs' is not a number"):
        plant(routings=ROUTINGS, orders="order,item,quantity\nA,Gear,pcs\n")


@pytest.mark.parametrize("extension", ["json", "csv"])
def test_an_end_beyond_the_year_9999_gets_no_date(tmp_path, extension):
    problem = Problem([Operation("a", (Mode(("M",), 10**7),))], start=datetime(2027, 1, 4), unit="d")
    isched.save(greedy(problem), path := tmp_path / f"plan.{extension}")
    assert "9999-" not in path.read_text()
    assert isched.read_schedule(path, problem).makespan == 10**7


def test_the_next_run_clears_what_a_killed_one_left(tmp_path):
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as ended:
        pass
    abandoned, in_use = (tmp_path / f".isched-{pid}-0123456789ab.tmp" for pid in (ended.pid, os.getpid()))
    abandoned.touch(), in_use.touch()
    isched.write(Problem([Operation("a", (Mode(("M",), 1),))]), tmp_path / "problem.json")
    assert (abandoned.exists(), in_use.exists()) == (False, True)


@pytest.mark.parametrize("header", ["per piece (min)", "duration (min)"])
@pytest.mark.parametrize(("cell", "is_warned"), [("n/a", True), ("NULL", True), ("", False), ("-", False)])
def test_a_step_that_takes_only_its_setup_is_named(tmp_path, header, cell, is_warned):
    path = tmp_path / "routings.csv"
    path.write_text(f"order,step,machine,setup (min),{header}\nA,10,Saw,7,{cell}\nA,20,Mill,7,0\n")
    problem = isched.read(path, strict=True)
    assert problem.operations[0].modes[0].duration == 7
    (note,) = [note for note in problem.notes if "only their setup" in note]
    assert note.endswith(": row 2")
    assert note.startswith("Warning") == is_warned


@pytest.mark.parametrize(("routings", "cause"), [("", "the file is empty"), (ROUTINGS + "\0", "NUL")])
def test_routings_that_cannot_be_read_are_the_only_error(plant, routings, cause):
    with pytest.raises(isched.InputError, match=f"routings.csv: .*{cause}") as error:
        plant(routings=routings, orders=ORDERS)
    assert "orders.csv" not in str(error.value)
