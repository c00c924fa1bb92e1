"""Other people's exports: the plan is right, or a message names the cause and a remedy that works.

The shapes that need a query are tried with the plugin isched-sql.
"""

import re
import shutil
import tomllib
import warnings
from datetime import datetime
from pathlib import Path

import pytest

import isched_core as isched

READING = Path(__file__).parent / "reading"
MARCH = {"start": "2027-03-01"}
DAY = 1440
pytestmark = pytest.mark.filterwarnings("ignore::isched_core.IschedWarning")


def makespan(problem):
    return isched.solve(problem, "ga", objective="makespan", max_evaluations=300, seed=1).value


def complaint(path, **options):
    with pytest.raises(isched.InputError) as caught:
        isched.read(path, strict=True, **options)
    return str(caught.value)


def advised(message):
    """The mapping that a message spells out."""
    line, section = re.search(r"put (.*) under (\[.*?\]) in a mapping", message).groups()
    return tomllib.loads(f"{section}\n{line}")


def columns(sheet, **meanings):
    return {"sheets": {sheet: {"columns": meanings}}}


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("blank-route-on-order", {}, 50),
        ("break-to-midnight", {}, DAY + 100),
        ("hours-per-day", MARCH, 24 + 8 + 6),
        ("material-as-item", {}, 30),
        ("only-setup-known", {}, 140),
        ("routing-per-file", {}, 35),
        ("shifts-as-timestamps", MARCH, 24 + 8),
        ("two-order-tables", {}, 80),
        ("unknown-order-header", {}, 90),
    ],
)
def test_right_as_it_is(name, options, expected):
    assert makespan(isched.read(READING / name, strict=True, **options)) == expected


def test_assumptions_are_noted():
    assert "from an assumed start: 08:00" in " ".join(isched.read(READING / "hours-per-day", **MARCH).notes)
    problem = isched.read(READING / "due-open-ended", strict=True)
    assert (problem.operations[0].due, problem.notes[0]) == (None, "These stand for no due date: 9999-12-31")


@pytest.mark.parametrize(
    ("name", "cause", "expected"),
    [
        ("unrelated-machines", "their machines are all of one kind", 40),
        ("weekdays-from-zero", "counts the days from 0", 7 * 24 + 12),
        ("numbered-groups", "is a machine, and also a group", 10),
        ("time-range", "is a range", 90),
    ],
)
def test_the_mapping_in_a_message_works_as_printed(name, cause, expected):
    options = MARCH if name == "weekdays-from-zero" else {}
    message = complaint(READING / name, **options)
    assert cause in message
    assert makespan(isched.read(READING / name, mapping=advised(message), strict=True, **options)) == expected


def test_rows_that_are_said_to_be_no_choice_follow_each_other():
    mapping = {"sheets": {"routings": {"alternatives": False}}}
    assert makespan(isched.read(READING / "unrelated-machines", mapping=mapping, strict=True)) == 130


@pytest.mark.parametrize(
    ("name", "advice", "mapping", "expected"),
    [
        ("thousands-tab", 'decimal = ","', {"decimal": ","}, 10_000),
        ("thousands-tab", 'decimal = "."', {"decimal": "."}, 10),
        ("mmss-cell", '"per piece (h)"', columns("routings", **{"per piece (min)": "per piece (h)"}), 30),
        ("changeover-crew", "mark such a column unused", columns("changeovers", resource="unused"), 50),
        (
            "predecessor-stations",
            "mark each unused",
            {"sheets": {"routings": {"parallel_steps": True, "columns": {"predecessor_stations": "unused"}}}},
            35,
        ),
        ("order-not-in-orders", "'B' with a quantity of 1", {"sheets": {"blanks": {"role": "orders"}}}, 80),
    ],
)
def test_a_mapping_settles_a_warning(name, advice, mapping, expected):
    assert advice in complaint(READING / name)
    assert makespan(isched.read(READING / name, mapping=mapping, strict=True)) == expected


@pytest.mark.parametrize(
    ("name", "sheet", "header", "meaning", "dues"),
    [
        ("due-serial", "orders", "due", "due (date)", [3 * DAY]),
        ("month-as-due", "demand", "yyyymm", "due (month)", [31 * 24, 61 * 24]),
    ],
)
def test_numbers_that_are_dates(name, sheet, header, meaning, dues):
    assert f'"{meaning}"' in complaint(READING / name)
    options = MARCH if name == "month-as-due" else {}
    problem = isched.read(READING / name, mapping=columns(sheet, **{header: meaning}), strict=True, **options)
    assert sorted(op.due for op in problem.operations) == dues


@pytest.mark.parametrize(
    ("name", "advice", "file", "old", "new", "expected"),
    [
        ("zeros-parent", "spell them alike: '777' here and '0777'", "bill", "777", "0777", 700),
        ("bill-blank-parent", "fill it in", "bill", ",Casing", "Pump,Casing", 700),
        ("mmss-cell", "write minutes as plain numbers", "routings", "03:00:00", "3", 30),
        ("until-2359", "write 24:00", "shifts", "23:59", "24:00", 2 * DAY),
        ("weekend-0000", "delete the row", "shifts", "S.*\n", "", 2 * DAY + 360 + 100),
        ("weekend-0000", "write 24:00", "shifts", ",00:00\n", ",24:00\n", 100),
        ("weekdays-from-zero", "name them", "machines", r"0\|.*", "Mon-Fri", 7 * 24 + 12),
    ],
)
def test_an_edit_settles_a_warning(tmp_path, name, advice, file, old, new, expected):
    options = MARCH if name == "weekdays-from-zero" else {}
    assert advice in complaint(READING / name, **options)
    path = shutil.copytree(READING / name, tmp_path / name) / f"{file}.csv"
    path.write_text(re.sub(old, new, path.read_text()))
    problem = isched.read(path.parent, strict=True, **options)
    assert makespan(problem) == expected
    assert len(problem) == {"zeros-parent": 2, "bill-blank-parent": 3}.get(name, 1)


@pytest.mark.parametrize(
    ("name", "heading"),
    [
        ("steps-and-machines-apart", "Joined tables"),
        ("location-as-machine", "Joined tables"),
        ("route-in-a-cell", "A route in one cell"),
        ("flow-matrix", "A matrix"),
        ("two-matrices", "Two matrices"),
        ("order-not-in-orders", "Several tables of one role"),
        ("bill-blank-parent", "Blank cells"),
    ],
)
def test_another_shape_is_pointed_to_its_worked_mapping(root, name, heading):
    with warnings.catch_warnings(record=True, action="always") as caught:
        said = complaint(READING / name) + " ".join(str(each.message) for each in caught)
    assert f'see "{heading}" in docs/mappings.md' in said
    assert f"\n## {heading}\n" in (root / "docs/mappings.md").read_text()


@pytest.mark.parametrize("name", ["routing-per-file", "flow-matrix", "two-matrices", "time-range"])
def test_a_mapping_is_written_also_if_reading_fails(cli, tmp_path, name):
    cli("inspect", READING / name, "--write-mapping", "m.toml", status=0 if name == "routing-per-file" else 2)
    sheets = tomllib.loads((tmp_path / "m.toml").read_text())["sheets"]
    assert sorted(sheets) == sorted(path.stem for path in (READING / name).iterdir())


@pytest.mark.parametrize(("name", "cause"), [("actuals-planned-end", "'planned end'"), ("actuals-null-dates", "1900")])
def test_unfinished_work_is_not_taken_for_finished(cli, tmp_path, name, cause):
    plant, actuals = READING / name / "plant", READING / name / "actuals.csv"
    problem = isched.read(plant)
    isched.save(plan := isched.solve(problem, "greedy"), tmp_path / "plan.json")
    new = isched.reschedule(problem, plan, datetime(2027, 1, 4, 1), "greedy", actuals=actuals)
    assert new.schedule.makespan == (600 if name == "actuals-planned-end" else 660)
    arguments = "reschedule", plant, "plan.json", "--now", "2027-01-04 01:00", "--actuals", actuals
    assert cause in cli(*arguments, "--strict", status=2).stderr


def test_a_plan_that_a_spreadsheet_saved_keeps_its_orders():
    problem = isched.read(READING / "plan-resaved/plant")
    old = isched.read_schedule(READING / "plan-resaved/plan.csv", problem)
    new = isched.reschedule(problem, old, datetime(2027, 1, 4, 2), "greedy").schedule
    assert {id: new[id].start for id in problem.index} == {"000123/Pump/10": 0, "B/Pump/10": 100}


@pytest.mark.parametrize("name", ["backslash", "err-no-r", "err-plain", "err-single-quotes", "uncalc-indented"])
def test_a_bad_cell_is_named_however_the_markup_is_spelled(name):
    with pytest.raises(isched.InputError, match=r"'orders', row 2, column E \(due\): .*(#N/A|no saved value)"):
        isched.read(READING / "xlsx-markup" / f"{name}.xlsx")


@pytest.mark.parametrize("name", ["case-part", "gt-in-numfmt", "newline-attrs", "cjk-date"])
def test_a_sound_workbook_is_read_with_its_dates(name):
    (path,) = READING.glob(f"*/{name}.xlsx")
    assert 3 * DAY in [op.due for op in isched.read(path, strict=True).operations]


def test_a_stray_cell_is_named_and_its_sheet_can_be_left_out():
    path = READING / "stray-cell/AU1048576.xlsx"
    assert "sheet 'orders': it spans 49,283,072 cells, out to AU1048576; delete" in complaint(path)
    assert len(isched.read(path, mapping={"sheets": {"orders": {"role": "unused"}}}, **MARCH)) > 1
