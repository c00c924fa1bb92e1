"""Tables as planners write them, each of which was once misread or refused."""

from datetime import datetime
from pathlib import Path

import pytest

import isched_core as isched

CASES = Path(__file__).parent / "cases"
pytestmark = pytest.mark.filterwarnings("ignore::isched_core.IschedWarning")


def read(name, **options):
    breaks = CASES / name.replace(".csv", "-breaks.csv")
    return isched.read(CASES / name, breaks=breaks if name.endswith(".csv") and breaks.exists() else None, **options)


def best(problem, objective="makespan"):
    return isched.solve(problem, "ga", max_evaluations=200, seed=1, objective=objective)


@pytest.mark.parametrize(
    ("name", "makespan", "unit"),
    [
        ("orders-merged.csv", 8, None),
        ("quantity-setup.csv", 230, None),
        ("step-numbers.csv", 5, None),
        ("repeated-step.csv", 5, None),
        ("job-id.csv", 3, None),
        ("bracket-list.csv", 8, None),
        ("both-resources.csv", 8, None),
        ("unit-column.csv", 150, "min"),
        ("wait-time.csv", 10, None),
        ("machine-count.xlsx", 2, None),
        ("carriage-return.xlsx", 10, None),
        ("typed-quote.xlsx", 5, None),
        ("decimal-ids.xlsx", 7, None),
        ("transfer-sheet.xlsx", 2, None),
        ("iso-date.csv", 5, "h"),
        ("four-decimals.csv", 0.334, None),
        ("unit-in-cell.csv", 5.5, "h"),
        ("machine-list.csv", 4, None),
        ("no-machine.csv", 7, None),
        ("end-marker.csv", 5, None),
        ("break-headers.csv", 6, None),
    ],
)
def test_the_right_makespan(name, makespan, unit):
    problem = read(name)
    assert (best(problem).value, problem.unit) == (makespan, unit)


@pytest.mark.parametrize(
    ("name", "tardiness"), [("units-german.csv", 0), ("due-every-row.csv", 8), ("weight-kg.csv", 4)]
)
def test_the_right_tardiness(name, tardiness):
    assert best(read(name), "tardiness").value == tardiness


def test_a_mass_is_no_priority():
    assert best(read("weight-kg.csv"), "tardiness").schedule["A/cut"].start == 0


def test_a_date_that_is_written_as_a_number():
    problem = read("date-as-number.csv", start="2027-01-04")
    assert (problem.start, problem.operations[0].due) == (datetime(2027, 1, 4), 48)


def test_a_list_of_machines_means_either():
    assert [mode.machines for mode in read("machine-list.csv").operations[0].modes] == [("Saw1",), ("Saw2",)]


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("identical-rows.csv", "Warning: some rows are identical"),
        ("side-columns.csv", "'repeat every' is ignored"),
        ("four-decimals.csv", "rounded up"),
    ],
)
def test_what_was_assumed_is_noted(name, note):
    assert any(note in line for line in read(name).notes)


@pytest.mark.parametrize("name", ["identical-rows.csv", "side-columns.csv"])
def test_strict_makes_a_warning_an_error(name):
    with pytest.raises(isched.InputError, match="--strict"):
        read(name, strict=True)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        (
            "shifts-as-breaks.xlsx",
            r"sheet 'Sheet2': are these the hours in which machines work, or in which they do not\?",
        ),
        ("stray-quote.csv", "row 2: a quotation mark"),
        ("uncalculated.xlsx", "row 2, column E .duration.: its formula has no saved value"),
    ],
)
def test_what_cannot_be_known_is_asked(name, message):
    with pytest.raises(isched.InputError, match=message):
        read(name)


def test_a_recorded_end_is_not_overwritten_in_silence():
    problem = read("actual-end.csv")
    plan = isched.read_schedule(CASES / "actual-end-plan.csv", problem)
    with pytest.warns(isched.IschedWarning, match="plan and duration disagree.*'cut' at 4, not 7"):
        isched.reschedule(problem, plan, 5, "greedy")
    actuals = [{"operation": "cut", "start": 0, "end": 7}]
    assert isched.reschedule(problem, plan, 5, "greedy", actuals=actuals).value == 10
