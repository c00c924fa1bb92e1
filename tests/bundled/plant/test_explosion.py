"""Orders, routings, the bill and stock."""

import re
from datetime import date, datetime
from pathlib import Path

import pandas as pd
import pytest

import isched_core as isched

HERE = Path(__file__).parent

STEPS = "item,step,machine,per piece\n"


def durations(problem):
    return {op.id: op.modes[0].duration for op in problem.operations}


def links(problem):
    return {op.id: set(op.predecessors) for op in problem.operations}


def reversed_rows(text):
    header, *rows = text.splitlines()
    return "\n".join([header, *rows[::-1]])


def test_the_pumps_plant(plant):
    problem = plant(base=True, options={"start": "2027-01-04", "strict": True})
    first = {op.id.removeprefix("SO-1/"): op for op in problem.operations if op.product == "SO-1"}
    assert len(problem) == 27
    assert {id: op.modes[0].duration for id, op in first.items()} == {
        "Shaft/10": 40, "Shaft/20": 170, "Shaft/30": 1200, "Impeller/10": 445, "Impeller/20": 135, "Casing/10": 210,
        "Pump red/10": 200, "Pump red/20": 50, "Pump red/30": 50,
    }  # fmt: skip
    assert len(first["Shaft/20"].modes) == 4
    assert set(first["Pump red/10"].predecessors) == {"SO-1/Shaft/30", "SO-1/Impeller/20", "SO-1/Casing/10"}
    assert [(op.id, op.due, op.weight) for op in first.values() if op.due is not None] == [
        ("SO-1/Pump red/30", 4320, 3)
    ]
    paint = first["Pump red/20"]
    assert (paint.wait, paint.family, paint.pausable, paint.description, paint.quantity) == (
        240,
        "red",
        False,
        "Paint",
        10,
    )
    assert problem.changeovers[0][:3] == (("Booth",), ("red", "white"), ((0, 45), (10, 0)))
    assert problem.breaks["Saw"][:2] == ((0, 360), (840, 1800))
    assert {"Bench 1", "Bench 2"} <= set(problem.machines)
    result = isched.solve(problem, max_evaluations=2000, seed=1)
    assert (result.objective, isched.check(problem, result)) == ("tardiness", [])


def test_the_order_of_rows_and_other_orders_change_no_operation(plant):
    whole = plant(base=True)
    shuffled = plant(base=True, **dict.fromkeys(["orders", "routings", "bill"], reversed_rows))
    assert set(shuffled.operations) == set(whole.operations)
    fewer = plant(base=True, orders=lambda text: text.replace("3,open", "3,done"))
    assert set(fewer.index) == {id for id in whole.index if not id.startswith("SO-1/")}


def test_stock_goes_to_the_earliest_due_date_and_spares_components(plant):
    problem = plant(
        orders="order,item,quantity,due\nlate,Top,5,20\nb,Top,5,10\na,Top,5,10\n",
        routings=STEPS + "Top,1,M,1\nMid,1,M,1\nLeaf,1,M,1\n",
        bill="parent,component,quantity\nTop,Mid,1\nMid,Leaf,2\n",
        stock="item,quantity\nMid,7\n",
    )
    assert durations(problem) == {
        "a/Top/1": 5, "b/Top/1": 5, "b/Mid/1": 3, "b/Leaf/1": 6, "late/Top/1": 5, "late/Mid/1": 5, "late/Leaf/1": 10,
    }  # fmt: skip


def test_a_component_in_two_places_is_made_twice_and_can_join_at_a_step(plant):
    problem = plant(
        orders="order,item,quantity\nA,Top,2\n",
        routings=STEPS + "Top,10,M,1\nTop,20,M,1\nPin,10,M,1\n",
        bill="parent,component,quantity,step\nTop,Pin,1,\nTop,Kit,3,020\nKit,Pin,2,\nKit,Bought,9,\n",
    )
    assert durations(problem) == {"A/Top/10": 2, "A/Top/20": 2, "A/Top/Kit/Pin/10": 12, "A/Top/Pin/10": 2}
    assert links(problem)["A/Top/20"] == {"A/Top/10", "A/Top/Kit/Pin/10"}


def test_the_bill_is_that_of_the_orders_release(plant):
    problem = plant(
        orders="order,item,quantity,release\nA,Top,1,2027-01-04\nB,Top,1,2027-01-06\n",
        routings="item,step,machine,per piece (h)\nTop,1,M,1\nOld,1,M,1\nNew,1,M,1\n",
        bill="parent,component,quantity,valid from,valid to\nTop,Old,1,,2027-01-04\nTop,New,1,2027-01-05,\n",
    )
    assert set(problem.index) == {"A/Top/1", "A/Old/1", "B/Top/1", "B/New/1"}


def test_routings_by_order_with_an_orders_table(plant):
    problem = plant(
        orders="order,quantity,due,status\nA,3,50,open\nB,1,9,cancelled\n",
        routings="order,seq,machine,setup,per piece\nA,2,M,1,2\nA,1,N,0,1\nB,1,M,1,1\nC,1,M,4,0\n",
    )
    assert durations(problem) == {"A/1": 3, "A/2": 7, "C/1": 4}
    assert [op.due for op in problem.operations] == [None, 50, None]
    assert any("lacks these orders" in note and "'C'" in note for note in problem.notes)


def test_an_order_of_several_lines(plant):
    orders = "order,item,quantity,due\nA,X,1,5\nA,Y,2,6\nA,X,3,9\n"
    problem = plant(orders=orders, routings=STEPS + "X,1,M,1\nY,1,M,1\n")
    assert durations(problem) == {"A/X/1": 1, "A/Y/1": 2, "A/X (2)/1": 3}


def test_a_parent_column_that_names_items(plant):
    problem = plant(routings="part,step,machine,time,parent\nRotor,1,M,1,Pump\nRotor,2,M,1,Pump\nPump,1,M,1,\n")
    assert links(problem) == {"Rotor/1": set(), "Rotor/2": {"Rotor/1"}, "Pump/1": {"Rotor/2"}}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"bill": lambda text: text + "Shaft,Pump red,1\n"}, r"bill.csv, row \d+.*cycle: (\w[\w ]* -> ){3}\w"),
        (
            {"orders": lambda text: text.replace("Pump white", "Pump whte")},
            "row 3.*nothing makes 'Pump whte'.*'Pump white'",
        ),
        ({"routings": lambda text: text.replace("Lathes+", "Lates+", 1)}, "row 3.*unknown machine or group 'Lates'"),
        (
            {"machines": lambda text: text.replace(",late", ",lat")},
            "row 6.*unknown calendar 'lat'; did you mean 'late'",
        ),
        (
            {"orders": lambda text: text.replace("Pump white,6", "Pump white,600")},
            "routings.csv, row 12.*can never be done",
        ),
        ({"orders": lambda text: text.replace("2027-01-06", "06/01/2027")}, "row 2.*--day-first or --month-first"),
        ({"orders": lambda text: text.replace("white,6", "white,")}, "row 3.*the quantity is missing"),
        ({"bill": "parent,component,quantity,step\nPump red,Casing,1,15\n"}, "row 2.*'Pump red' has no step '15'"),
        ({"bill": "parent,component\nPump red,Nut\nRotor,nut\n"}, "only in case or spacing"),
    ],
    ids=range(9),
)
def test_bad_input_is_named_with_its_place(plant, tables, message):
    with pytest.raises(isched.InputError, match=message):
        plant(base=True, **tables)


def test_errors_of_all_tables_come_together(plant):
    with pytest.raises(isched.InputError) as caught:
        plant(
            base=True,
            bill=lambda text: text + "Shaft,Rotor,1\n",
            orders=lambda text: text.replace("Pump white", "Nothing"),
            machines=lambda text: text.replace(",late", ",night"),
            shifts=lambda text: text.replace("Mon-Fri", "Mon-Fry", 1),
        )
    assert re.findall(r"^  (\w+)\.csv", str(caught.value), re.M) == ["bill", "machines", "orders", "shifts"]


@pytest.mark.parametrize("stock", ["Bolt,1", "9-0,1"])
def test_a_bill_that_explodes_is_refused_unbuilt(plant, stock):
    bill = [f"{level}-{a},{level + 1}-{b},1" for level in range(10) for a in range(10) for b in range(10)]
    routings = [f"{level}-{a},1,M,1" for level in range(11) for a in range(10)]
    with pytest.raises(isched.InputError, match=r"would explode into 1\d(,\d{3}){3} operations"):
        plant(
            orders="order,item,quantity\nA,0-0,1\n",
            routings=STEPS + "\n".join(routings),
            bill="parent,component,quantity\n" + "\n".join(bill),
            stock=f"item,quantity\n{stock}\n",
        )


@pytest.mark.parametrize("as_rows", [lambda frame: frame, lambda frame: frame.to_dict("records")])
def test_data_frames_and_dicts_give_what_files_give(plant, as_rows):
    frames = {path.stem: pd.read_csv(path) for path in (HERE / "pumps").iterdir()}
    frames["orders"]["release"] = pd.to_datetime(frames["orders"]["release"])
    problem = isched.explode(**{name: as_rows(frame) for name, frame in frames.items()}, name="plant", strict=True)
    assert problem == plant(base=True)


def test_without_a_release_the_plan_starts_today():
    problem = isched.explode([{"order": "A", "machine": "M", "hours": 1, "due": date(2099, 1, 1)}])
    assert abs(problem.start - datetime.now()).days <= 1
    assert any("today" in note for note in problem.notes)


def test_the_template_is_the_example(cli, tmp_path):
    cli("convert", "example:plant", "plant.xlsx")
    assert isched.read(tmp_path / "plant.xlsx", strict=True) == isched.read("example:plant")
    sheets = "routings orders bill stock receipts items machines resources shifts breaks changeovers pins"
    assert pd.ExcelFile(tmp_path / "plant.xlsx").sheet_names == sheets.split()


@pytest.mark.parametrize("extension", ["json", "xlsx"])
def test_an_exploded_plant_is_written_whole(plant, tmp_path, extension):
    problem = plant(base=True)
    isched.write(problem, tmp_path / f"plant.{extension}")
    assert isched.read(tmp_path / f"plant.{extension}", strict=True) == problem
    with pytest.raises(isched.UnsupportedError, match="csv does not support.*changeovers"):
        isched.write(problem, tmp_path / "plant.csv")
