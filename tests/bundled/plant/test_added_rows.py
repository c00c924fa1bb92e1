"""Orders and breaks that a plan carries with it."""

import shutil
from datetime import date, datetime
from pathlib import Path

import pytest

import isched_core as isched
from isched_core.plugin import with_row

pytestmark = pytest.mark.filterwarnings("ignore::isched_core.IschedWarning")
ORDER = {"order": "0777", "item": "Drum", "quantity": 3, "due": date(2027, 1, 6)}
BREAK = {"machine": "Saw", "from": datetime(2027, 1, 4, 7), "to": datetime(2027, 1, 5)}


@pytest.fixture
def plant(tmp_path):
    return shutil.copytree(Path(isched.__file__).parent / "examples" / "plant", tmp_path / "plant")


@pytest.fixture
def plan(plant):
    return isched.solve(with_row(with_row(isched.read(plant), "orders", ORDER), "breaks", BREAK), "greedy")


@pytest.mark.parametrize("extension", ["xlsx", "json"])
def test_they_last_from_one_plan_to_the_next(plant, plan, tmp_path, extension):
    path = tmp_path / f"plan.{extension}"
    for now in (0, 400):
        isched.save(plan, path)
        problem = isched.read(plant)
        plan = isched.reschedule(problem, isched.read_schedule(path, problem), now, "greedy")
        assert (plan.changes.added, plan.changes.cancelled) == ((), ())
        assert [op.due for op in plan.schedule.problem.operations if op.product == "0777"][-1] == 3 * 1440
        assert not [each for each in plan.schedule if each.machines == ("Saw",) and 420 <= each.start < 1440]
        assert isched.check(problem, plan) == []


def test_the_plants_own_order_of_that_name_takes_over(plant, plan, tmp_path):
    isched.save(plan, tmp_path / "plan.json")
    with (plant / "orders.csv").open("a") as orders:
        orders.write("0777,Drum,5,2027-01-04,2027-01-15,1,open\n")
    problem = isched.read(plant)
    plan = isched.reschedule(problem, isched.read_schedule(tmp_path / "plan.json", problem), 0, "greedy")
    assert {op.quantity for op in plan.schedule.problem.operations if op.product == "0777"} == {5}
    isched.save(plan, tmp_path / "plan.json")
    assert '"table": "orders"' not in (text := (tmp_path / "plan.json").read_text()) and '"table": "breaks"' in text


def test_a_problem_with_no_plant_takes_breaks_but_no_orders(pump, tmp_path):
    plan = isched.solve(with_row(pump, "breaks", {"machine": "Lathe", "from": 0, "to": 50}), "greedy")
    isched.save(plan, tmp_path / "plan.xlsx")
    assert isched.read_schedule(tmp_path / "plan.xlsx", pump).problem.breaks["Lathe"] == ((0, 50),)
    with pytest.warns(isched.IschedWarning, match="cannot hold"):
        isched.save(plan, tmp_path / "plan.csv")
    with pytest.raises(isched.UnsupportedError):
        with_row(pump, "orders", ORDER)


@pytest.mark.parametrize(
    ("table", "row", "error"),
    [
        ("orders", ORDER | {"order": "W-097"}, "there is an order 'W-097' already"),
        ("orders", ORDER | {"item": "Drun"}, "did you mean 'Drum'"),
        ("breaks", BREAK | {"machine": "Sow"}, "did you mean 'Saw'"),
        ("stock", {}, "one of the orders or of the breaks"),
    ],
)
def test_a_bad_row_is_refused(plant, table, row, error):
    with pytest.raises(isched.InputError, match=error):
        with_row(isched.read(plant), table, row)


def test_a_plan_in_the_plants_folder_adds_nothing_to_the_plant(plant, plan):
    before = isched.read(plant)
    isched.save(plan, plant / "plan.xlsx")
    assert isched.read(plant, strict=True) == before
