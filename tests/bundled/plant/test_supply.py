"""Who gets which parts, how lots are cut, and what bookings mean."""

import csv
import re
import warnings
from datetime import timedelta
from pathlib import Path

import openpyxl
import pytest

import isched_core as isched

CASES = Path(__file__).parent / "supply_cases"
DAY_2 = "2027-03-16 06:00"
GREEDY = ("--solver", "greedy")
pytestmark = pytest.mark.filterwarnings("ignore::isched_core.IschedWarning")

PUMPS = {
    "routings": "item,step,machine,per piece (min)\nPump,10,Bench,30",
    "bill": "parent,component,quantity\nPump,Motor,1",
    "items": "item,lead time (d)\nMotor,21",
    "shifts": "days,from,to\nMon-Fri,06:00,14:00",
    "settings": "setting,value\nstart,2027-03-15 06:00",
}
GEARS = {
    "routings": "item,step,machine,setup (min),per piece (min)\nGear,10,Lathe,0,10\nGear,20,Hob,0,1",
    "orders": "order,item,quantity,due\nA,Gear,16,2027-03-25",
    "settings": PUMPS["settings"],
}


def planned(problem, **options):
    problem = isched.read(CASES / problem) if isinstance(problem, str) else problem
    plan = isched.solve(problem, "greedy", **options).schedule
    assert isched.check(problem, plan) == []
    return plan


def replanned(problem, plan, now, actuals, folder=None):
    """With a folder, the new plan goes through a table and must pass the check from there."""
    problem = isched.read(CASES / problem) if isinstance(problem, str) else problem
    new = isched.reschedule(problem, plan, now, "greedy", actuals=actuals).schedule
    if folder:
        isched.save(new, folder / "plan.csv")
        assert isched.check(problem, isched.read_schedule(folder / "plan.csv", problem)) == []
    return new


def when(plan, time):
    return f"{isched.model.problem.clock_of(plan.problem).moment(time):%m-%d %H:%M}"


def finish(plan, order):
    return when(plan, max(each.end for each in plan if each.product == order))


def lots(plan, item, step="10"):
    return [op.quantity for op in plan.problem.operations if (op.item, op.step) == (item, step)]


def sources(plan, item):
    return {(each.order, each.source): each.quantity for each in plan.problem.supply if each.item == item}


def told(plan, words):
    return any(words in note for note in plan.problem.notes)


@pytest.mark.parametrize(
    ("case", "order", "done"),
    [
        ("stock-ignores-priority/plant", "HOT", "03-15 11:00"),
        ("stock-ignores-priority/dl", "HOT", "03-15 11:00"),
        ("far-receipt-beats-lead-time", "A", "03-17 11:00"),
        ("working-days-as-calendar-days", "A", "03-29 11:00"),
        ("expired-stock", "A", "01-11 01:00"),
    ],
)
def test_when_the_parts_let_an_order_finish(case, order, done):
    assert finish(planned(case), order) == done


def test_nothing_is_ordered_in_the_past(tmp_path):
    case, now = "lead-time-from-the-past", "2027-03-23 06:00"
    old = planned(f"{case}/plant")
    assert finish(replanned(f"{case}/d2", old, now, None, tmp_path), "RUSH") == "03-30 07:00"
    answer = isched.promise(old.problem, old, "Pump", 2, now=now, solver="greedy")
    assert when(answer.plan.schedule, answer.finish) == "03-30 07:00"


def test_a_promise_takes_the_stock_that_another_order_can_spare():
    old = planned("promise-not-earliest")
    answer = isched.promise(old.problem, old, "Pump", 4, solver="greedy")
    assert when(answer.plan.schedule, answer.finish) == "03-15 08:00"
    assert answer.plan.schedule.tardiness == 0


@pytest.mark.parametrize(
    ("case", "words"), [("overdue-receipt", "overdue"), ("outside-days-tripled", "24 hours of work")]
)
def test_what_fails_strict_reading(case, words):
    with warnings.catch_warnings(), pytest.raises(isched.InputError, match=words):
        isched.read(CASES / case, strict=True)


@pytest.mark.parametrize("crew", ["Plater", ""])
@pytest.mark.parametrize(
    ("header", "cell", "back"),
    [("(working days)", "3", "03-18 07:00"), ("", "6 business days", "03-24 07:00"), ("workdays", "1", "03-16 07:00")],
)
def test_outside_work_in_working_days_skips_weekends_and_holidays(plant, crew, header, cell, back):
    tables = {path.stem: path.read_text() for path in (CASES / "outside-days-tripled").iterdir()}
    tables["routings"] = tables["routings"].replace("(d)", header).replace("Plater,3", f"{crew},{cell}")
    plan = planned(plant(**tables, breaks="from\n2027-03-19"))
    assert when(plan, plan["A/Shaft/20"].end) == back
    assert not told(plan, "24 hours") and not told(plan, "working")


def test_reserved_stock_is_its_orders_alone(plant):
    assert lots(planned("reserved-for-order"), "Valve") == [10]
    orders = "order,item,quantity,due\nA,Pump,10,2027-03-16\nB,Pump,10,2027-05-20"
    plan = planned(plant(**PUMPS, orders=orders, stock="item,quantity,reserved,order\nMotor,12,10,B"))
    assert sources(plan, "Motor") == {("B", "stock"): 10, ("A", "stock"): 2, ("A", "bought"): 8}


def test_stock_that_covers_every_order_says_so():
    with pytest.raises(isched.InputError, match="stock covers every order"):
        isched.read(CASES / "all-in-stock")


@pytest.mark.parametrize(
    ("orders", "receipts", "expected"),
    [
        # The urgent order can wait for a purchase, or for a receipt.
        ("A,Pump,10,2027-03-18,low\nB,Pump,10,2027-04-30,urgent", None, {"A": "stock", "B": "bought"}),
        (
            "A,Pump,10,2027-03-16,low\nB,Pump,10,2027-03-26,urgent",
            "Motor,10,2027-03-22",
            {"A": "stock", "B": "receipt"},
        ),
        # The stock would not save the larger one.
        ("A,Pump,10,2027-03-19,low\nB,Pump,20,2027-03-18,urgent", None, {"A": "stock", "B": "bought"}),
    ],
)
def test_scarce_parts_go_where_they_save_most(plant, orders, receipts, expected):
    more = {"receipts": f"item,quantity,date\n{receipts}"} if receipts else {}
    orders = f"order,item,quantity,due,priority\n{orders}"
    plan = planned(plant(**PUMPS, **more, orders=orders, stock="item,quantity\nMotor,10"))
    assert set(sources(plan, "Motor")) == set(expected.items())
    assert told(plan, "shared out and cut into lots: Motor")


def test_what_a_minimum_lot_leaves_over_serves_the_next_order():
    plan = planned("minimum-lot")
    assert lots(plan, "Knob") == [50, 90]
    assert "A/Knob/10" in plan.problem.operations[plan.problem.index["B/Knob (all)"]].predecessors


@pytest.mark.parametrize(
    ("column", "value", "expected"),
    [
        ("lot multiple", 25, [25, 25]),
        ("combine within (d)", 3, [15, 20]),
        ("combine within", "2 weeks", [35]),
        ("safety stock", 7, [10, 5, 20, 7]),
        ("min lot,lot size", "8,12", [10, 8, 12, 8]),
    ],
)
def test_lot_rules(plant, column, value, expected):
    orders = "order,item,quantity,due\nA,Gear,10,2027-03-18\nB,Gear,5,2027-03-21\nC,Gear,20,2027-03-26"
    assert lots(planned(plant(**GEARS | {"orders": orders}, items=f"item,{column}\nGear,{value}")), "Gear") == expected


@pytest.mark.parametrize(("column", "value"), [("min lot", -1), ("safety stock", "x"), ("min lot,lot size", "9,8")])
def test_a_senseless_lot_rule_names_its_cell(plant, column, value):
    with pytest.raises(isched.InputError, match="row 2, column B"):
        plant(**GEARS, items=f"item,{column}\nGear,{value}")


@pytest.mark.parametrize(("stock", "gears"), [(0, [15]), (3, [2])])
def test_a_shared_lot_outlives_its_order_until_the_stock_is_counted_again(plant, tmp_path, stock, gears):
    orders = "order,item,quantity,due,status\nA,Gear,10,2027-03-18,{}\nB,Gear,5,2027-03-19,open"
    tables = GEARS | {"items": "item,combine within (d)\nGear,3"}
    old = planned(plant(**tables | {"orders": orders.format("open")}))
    today = plant(**tables | {"orders": orders.format("shipped")}, stock=f"item,quantity\nGear,{stock}")
    assert lots(replanned(today, old, DAY_2, None, tmp_path), "Gear") == gears


def test_a_booked_step_finishes_those_before_it(tmp_path):
    case = "unbooked-step-buys-again"
    new = replanned(f"{case}/d2", planned(f"{case}/plant"), DAY_2, CASES / case / "a.csv", tmp_path)
    assert "A/Gear/10" in new.facts and told(new, "taken to be finished: A/Gear/10")
    assert (sources(new, "Bar"), finish(new, "A")) == ({("A", "used"): 10}, "03-16 07:00")


def test_stopped_work_frees_its_machine(tmp_path):
    case = "stopped-job-blocks-rush"
    new = planned(f"{case}/plant")
    for _ in range(2):  # the same table again changes nothing
        new = replanned(f"{case}/d2", new, DAY_2, CASES / case / "a.csv", tmp_path)
        rest = new.problem.operations[new.problem.index["A/Gear/10 (rest)"]]
        assert (finish(new, "RUSH"), rest.modes[0].duration, len(new)) == ("03-16 08:00", 44 * 30, 3)


def test_a_further_shift_adds_to_the_running_lot(tmp_path):
    case = "actual-booked-on-wrong-lot"
    new = replanned(f"{case}/plant", planned(f"{case}/plant"), DAY_2, CASES / case / "a.csv", tmp_path)
    for _ in range(2):
        new = isched.read_schedule(tmp_path / "plan.csv", problem := isched.read(CASES / case / "plant"))
        new = replanned(problem, new, "2027-03-17 06:00", CASES / case / "b.csv", tmp_path)
        assert (new.facts, when(new, new["A/Gear/10"].start)) == ({"A/Gear/10"}, "03-15 06:00")
        assert new.problem.operations[new.problem.index["A/Gear/10 (rest)"]].modes[0].duration == (48 - 16 - 4) * 30


@pytest.mark.parametrize(
    ("row", "facts", "done"),
    [
        ({"step": 10, "status": "Finished"}, ["A/Gear/10"], "03-16 07:28"),
        ({"step": 10, "done": 12}, ["A/Gear (lot 2)/10", "A/Gear/10"], "03-16 06:48"),
        ({"step": 20, "status": "in progress", "done": 4}, ["A/Gear/10", "A/Gear/20"], "03-16 07:28"),
        ({"step": 10, "status": "not started", "done": 0}, [], "03-16 08:48"),
    ],
)
def test_a_status_or_a_count_is_enough(plant, tmp_path, row, facts, done):
    new = planned(problem := plant(**GEARS, items="item,lot size\nGear,8"))
    new = replanned(problem, new, DAY_2, [{"order": "A", "item": "Gear", **row}], tmp_path)
    assert (sorted(new.facts), finish(new, "A")) == (facts, done)


def test_bookings_that_overlap_get_a_warning(plant):
    old = planned(problem := plant(**GEARS, items="item,lot size\nGear,8"))
    rows = [{"order": "A", "step": 10, "start": start, "end": start + 80} for start in (0, 40)]
    assert told(replanned(problem, old, DAY_2, rows), "overlap on a machine")


def test_an_order_on_hold_keeps_what_it_has_made(plant, tmp_path):
    orders = "order,item,quantity,due,status\nA,Gear,16,2027-03-18,{}\nB,Gear,500,2027-03-29,open"
    old = planned(plant(**GEARS | {"orders": orders.format("open")}))
    rows = [{"operation": "A/Gear/10", "start": 0, "end": 160}]
    held = replanned(plant(**GEARS | {"orders": orders.format("On hold")}), old, 160, rows, tmp_path)
    assert told(held, "on hold") and [each.id for each in held if each.product == "A"] == ["A/Gear/10"]
    new = replanned(plant(**GEARS | {"orders": orders.format("open")}), held, 200, [], tmp_path)
    assert (new["A/Gear/10"].end, new["A/Gear/20"].start) == (160, 200)


def run(cli, *arguments):
    return " ".join(cli(*arguments).stdout.split())


def listed(plan, folder, name):
    isched.save(plan, folder / f"{name}.csv")
    with (folder / f"{name}.csv").open(encoding="utf-8-sig") as file:
        return list(csv.reader(file))[1:]


@pytest.mark.parametrize(("options", "done"), [({"backward": True}, "04-30"), ({"buffer": timedelta(2)}, "04-28")])
def test_backward_passes_other_families(options, done):
    assert finish(planned("backward-with-changeovers", **options), "FAR") == f"{done} 14:00"


def test_a_proof_names_the_choice_that_it_rests_on(plant, cli):
    assert "optimal with Motor shared out" in run(cli, "solve", CASES / "stock-ignores-priority/plant", *GREEDY)
    orders = "order,item,quantity,hard deadline\nA,Pump,10,2027-03-18\nB,Pump,10,2027-03-19"
    with pytest.raises(isched.NoScheduleError, match="no schedule exists with Motor shared out"):
        isched.solve(plant(**PUMPS, orders=orders, stock="item,quantity\nMotor,10"), "greedy")


def test_compare_says_what_a_receipt_was_taken_to_mean(plant, cli, tmp_path):
    case = CASES / "compare-late-receipt"
    isched.save(planned("compare-late-receipt/plant"), path := tmp_path / "plan.json")
    assert "adds 1 row to the receipts" in run(cli, "compare", case / "plant", path, "--with", case / "late", *GREEDY)
    tables = {path.stem: path.read_text() for path in (case / "plant").iterdir()}
    plan = planned(plant(**tables | {"receipts": "PO number,item,quantity,date\n77,Motor,10,2027-03-24"}))
    late = {"receipts": [{"PO": 77, "item": "Motor", "quantity": 10, "date": "2027-03-31"}]}
    new = isched.compare(plan.problem, plan, {"late": late}, solver="greedy")["late"].schedule
    assert finish(new, "A") == "03-31 11:00" and told(new, "changes the receipts: 77/Motor")


def test_the_purchases_say_what_to_do(plant, tmp_path):
    tables = PUMPS | {"items": "item,lead time (working days),min lot\nMotor,10,25\nSeal,30,"}
    tables["bill"] += "\nPump,Seal,2"
    orders = "order,item,quantity,due\nA,Pump,10,2027-03-18\nB,Pump,5,2027-04-29"
    receipts = "PO,supplier,item,quantity,date\nP1,Acme,Seal,20,2027-03-23\nP2,Acme,Seal,50,2027-03-30"
    assert listed(planned(plant(**tables, orders=orders, receipts=receipts), backward=True), tmp_path, "purchases") == [
        ["Seal", "20", "2027-03-18", "", "A", "expedite", "P1", "Acme", "2027-03-23"],
        ["Motor", "25", "2027-03-29", "2027-03-15", "A, B", "buy", "", "", ""],
        ["Seal", "50", "2027-04-29", "", "B", "defer", "P2", "Acme", "2027-03-30"],
    ]


def test_work_orders_keep_their_numbers_and_outside_work_is_listed(tmp_path):
    old = planned("minimum-lot")
    rows = listed(old, tmp_path, "work-orders")
    assert [(row[2], row[5]) for row in rows] == [("50", "A, B"), ("90", "B")]
    assert [row[0] for row in listed(replanned(old.problem, old, 9, []), tmp_path, "work-orders")] == [
        row[0] for row in rows
    ]
    (row,) = listed(plan := planned("outside-days-tripled"), tmp_path, "plan-outside")
    assert row[:3] == ["Shaft", "6", "Plater"]
    isched.save(plan, tmp_path / "plan.html")
    assert "<td>Plater" in (tmp_path / "plan.html").read_text("utf-8")


def test_the_first_day_takes_work_in_progress(cli, tmp_path):
    (actuals := tmp_path / "wip.csv").write_text("order,item,step,done\nA,Gear,30,5")
    plant, path = CASES / "unbooked-step-buys-again/d2", tmp_path / "plan.xlsx"
    assert "to 2027-03-16 07:30" in run(cli, "solve", plant, "--actuals", actuals, "-o", path, *GREEDY)
    problem = isched.read(plant)
    assert isched.check(problem, isched.read_schedule(path, problem)) == []


def test_a_shipped_order_is_finished_and_not_cancelled(plant):
    orders = "order,item,quantity,status\nA,Gear,1,{}\nB,Gear,1,{}\nC,Gear,1,open"
    old = planned(plant(**GEARS | {"orders": orders.format("open", "open")}))
    result = isched.reschedule(plant(**GEARS | {"orders": orders.format("shipped", "cancelled")}), old, 1, "greedy")
    assert (result.finished_orders, result.changes.cancelled) == (("A",), ("B/Gear/10", "B/Gear/20"))


@pytest.mark.parametrize(("shifts", "done"), [({}, "03-15 09:00"), ({"shifts": PUMPS["shifts"]}, "03-15 09:00")])
def test_a_break_takes_away_part_of_a_resource(plant, tmp_path, shifts, done):
    problem = plant(
        routings="order,step,machine,crew,duration (h)\nA,1,M1,Setters,2\nB,1,M2,Setters,2",
        resources="resource,capacity\nSetters,2",
        breaks="machine,from,to,amount\nSetters,2027-03-14 05:00,2027-03-15 07:00,1",
        settings=PUMPS["settings"],
        **shifts,
    )
    plan = planned(problem)
    assert when(plan, plan.makespan) == done
    assert isched.check(problem, isched.Schedule([each._replace(start=0, end=2) for each in plan], problem))
    isched.write(problem, tmp_path / "problem.json")
    assert isched.read(tmp_path / "problem.json").shifts == problem.shifts


def test_outside_work_with_no_piece_back_keeps_its_end():
    old = planned("outside-days-tripled")
    rows = [{"operation": "A/Shaft/20", "start": old["A/Shaft/20"].start, "done": 0}]
    assert replanned(old.problem, old, "2027-03-18 06:00", rows)["A/Shaft/20"] == old["A/Shaft/20"]


BOXES = {
    "routings": "item,step,machine,per piece (min)\nBlank,10,Saw,1\nGear,10,Lathe,6\nGear,20,Mill,3\nBox,10,Bench,9",
    "bill": "parent,component,quantity\nBox,Gear,2\nGear,Blank,1",
    "items": "item,combine within (d)\nGear,5",
    "settings": PUMPS["settings"],
}


def boxes(plant, *orders):
    return plant(**BOXES, orders="\n".join(["order,item,quantity,due,status", *orders]))


def through_a_table(plan, problem, folder):
    isched.save(plan, folder / "plan.csv")
    plan = isched.read_schedule(folder / "plan.csv", problem)
    assert isched.check(problem, plan) == []
    return plan


@pytest.mark.parametrize("now", ["08:00", "13:00", "14:30"])
def test_a_shared_lot_goes_on_while_its_first_order_is_on_hold(plant, tmp_path, now):
    plan = planned(boxes(plant, "A,Box,10,2027-03-17,", other := "B,Box,15,2027-03-18,"))
    for status, time in (("on hold", now), ("on hold", "14:40"), ("", "14:50")):
        problem = boxes(plant, f"A,Box,10,2027-03-17,{status}", other)
        plan = isched.reschedule(problem, plan, f"2027-03-15 {time}", "greedy").schedule
        assert (lots(plan, "Blank"), lots(plan, "Gear", "20")) == ([50], [50])
        plan = through_a_table(plan, problem, tmp_path)


def test_a_combined_lot_keeps_its_number_when_its_first_order_changes(plant, tmp_path):
    def numbers(plan):
        isched.save(plan, tmp_path / "work-orders.csv")
        rows = csv.DictReader((tmp_path / "work-orders.csv").read_text("utf-8-sig").splitlines())
        return {row["lot"]: row["work order"] for row in rows if row["item"] == "Gear"}

    a, b = "A,Box,10,2027-03-19,", "B,Box,15,2027-03-20,"
    plan = planned(boxes(plant, a, b))
    (number,) = numbers(plan).values()
    for orders, name in (([b], "B"), (["Z,Box,1,2027-03-17,", b], "Z"), (["Z,Box,1,2027-03-10,", a], "Z")):
        problem = boxes(plant, *orders)
        plan = isched.reschedule(problem, plan, "2027-03-15 06:00", "greedy").schedule
        found = numbers(plan)
        assert found.pop(f"{name}/Gear") == number not in found.values()
        plan = through_a_table(plan, problem, tmp_path)
    assert list(found) == ["A/Gear"]


def test_replanning_for_a_time_before_the_last_replanning_gets_a_warning(plant):
    problem = plant(**GEARS)
    plan = isched.reschedule(problem, planned(problem), "2027-03-15 08:00", "greedy").schedule
    with pytest.warns(isched.IschedWarning, match="before the time for which the plan was made.*03-15 08:00"):
        isched.reschedule(problem, plan, "2027-03-15 06:00", "greedy")


def test_receipts_that_are_there_and_cover_all_leave_no_choice(plant):
    orders = "order,item,quantity,due\nA,Pump,5,2027-03-16\nB,Pump,5,2027-03-17"
    for count, is_choice in ((10, False), (9, True)):
        problem = plant(**PUMPS, orders=orders, receipts=f"item,quantity,date\nMotor,{count},2027-03-15")
        assert any("Bounds and proofs" in note for note in problem.notes) is is_choice


def test_reserved_parts_that_come_too_late_give_way_to_a_purchase(plant):
    stock = "item,quantity,order,date\nMotor,1,A,2027-06-01"
    plan = planned(plant(**PUMPS, orders="order,item,quantity,due\nA,Pump,1,2027-03-16", stock=stock))
    assert finish(plan, "A") == "04-05 06:30"


def test_a_mapping_gives_working_days_as_a_unit(tmp_path):
    tables = PUMPS | {"items": "item,WBZ\nMotor,10", "orders": "order,item,quantity\nA,Pump,1"}
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    mapping = {"sheets": {"items": {"columns": {"WBZ": "lead time (working days)"}}}}
    assert finish(planned(isched.read(tmp_path, mapping=mapping)), "A") == "03-29 06:30"


@pytest.mark.parametrize(
    ("name", "change", "done"),
    [
        ("receipts", "item,quantity,date,PO number\nMotor,1,2027-03-16,471", "2027-04-05 06:30"),
        ("items", "item,lead time (h)\nMotor,48", "2027-03-17 07:00"),
        ("items", "item,lead time (working days)\nMotor,6", "2027-03-23 07:00"),
    ],
)
def test_a_change_replaces_a_value_however_it_is_written(cli, tmp_path, name, change, done):
    (tmp_path / "plant").mkdir()
    tables = {"orders": "order,item,quantity,due\nA,Pump,1,2027-03-16\nB,Pump,1,2027-03-16"}
    tables["receipts"] = "item,quantity,date,PO number\nMotor,1,2027-03-25,0471"
    for table, text in (PUMPS | tables).items():
        (tmp_path / "plant" / f"{table}.csv").write_text(text)
    (tmp_path / f"{name}.csv").write_text(change)
    cli("solve", "plant", *GREEDY, "-o", "plan.csv")
    answer = cli("compare", "plant", "plan.csv", "--with", f"{name}.csv", *GREEDY).stdout
    assert re.search(f"all done .* {done}$", answer, re.MULTILINE), answer


@pytest.mark.parametrize(("stock", "caveat"), [(10, " with Motor shared out and cut into lots as here"), (20, "")])
def test_late_even_in_an_empty_shop_names_the_choice_that_it_rests_on(plant, tmp_path, stock, caveat):
    orders = "order,item,quantity,due\nA,Pump,10,2027-03-15 07:00\nB,Pump,10,2027-03-15 08:00"
    isched.save(planned(plant(**PUMPS, orders=orders, stock=f"item,quantity\nMotor,{stock}")), tmp_path / "plan.xlsx")
    header, *rows = openpyxl.load_workbook(tmp_path / "plan.xlsx")["orders"].values
    assert [row[header.index("status")] for row in rows] == [f"late even in an empty shop{caveat}"] * 2


def test_what_moved_begins_with_the_work_to_come(plant):
    problem = plant(**GEARS)
    actuals = [{"operation": "A/Gear/10", "start": "2027-03-15 07:00", "end": "2027-03-15 09:40"}]
    result = isched.reschedule(problem, planned(problem), "2027-03-15 10:00", "greedy", actuals=actuals)
    assert [move.id for move in result.changes.moved] == ["A/Gear/20", "A/Gear/10"]


@pytest.mark.parametrize(("days", "order_by"), [(1, "03-26"), (2, "03-26"), (3, "03-26"), (4, "03-25")])
def test_a_purchase_is_ordered_on_a_working_day(plant, tmp_path, days, order_by):
    tables = PUMPS | {"items": f"item,lead time (d)\nMotor,{days}"}
    plan = planned(plant(**tables, orders="order,item,quantity,due\nA,Pump,1,2027-03-29"), backward=True)
    assert [row[2:4] for row in listed(plan, tmp_path, "purchases")] == [["2027-03-29", f"2027-{order_by}"]]


def test_a_shipped_order_with_a_shared_lot_is_finished(plant):
    a, b = "A,Box,10,2027-03-17,", "B,Box,15,2027-03-18,"
    result = isched.reschedule(boxes(plant, f"{a}shipped", b), planned(boxes(plant, a, b)), "2027-03-19", "greedy")
    assert (result.finished_orders, result.changes.cancelled) == (("A",), ())
    assert lots(result.schedule, "Gear", "20") == []  # B has had its gears, so none are made again


@pytest.mark.parametrize(
    ("stock", "done"),
    [("Motor,10\nSeal,20", "04-05 13:00"), ("Motor,10\nSeal,50", "04-05 13:00"), ("Motor,10\nSeal,10", "03-16 08:00")],
)
def test_bought_stock_that_was_not_counted_again_is_not_given_out_twice(plant, tmp_path, stock, done):
    tables = PUMPS | {"bill": PUMPS["bill"] + "\nPump,Seal,1"}
    tables["orders"] = "order,item,quantity,due\nA,Pump,10,2027-03-16\nB,Pump,10,2027-03-17"
    plan = planned(plant(**tables, stock="item,quantity\nMotor,10\nSeal,20"))
    problem = plant(**tables, stock=f"item,quantity\n{stock}")
    for now in ("07:00", "08:00"):
        plan = isched.reschedule(problem, plan, f"2027-03-15 {now}", "greedy").schedule
        end, plan = finish(plan, "B"), through_a_table(plan, problem, tmp_path)
    assert end == done


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ("Seal,1", "Seal,1\nMotor,4", {"receipt": 4, "bought": 6}),
        ("Motor,3", "Motor,7", {"receipt": 7, "bought": 3}),
        ("Motor,5", "Motor,2", {"receipt": 2, "bought": 8}),
        ("Seal,5", "Seal,1", {"bought": 10}),
        ("Motor,10", "Seal,1", {"stock": 10}),  # they have come, and replace those that were drawn
    ],
)
def test_changed_receipts_do_not_make_an_old_stock_table_a_new_count(plant, tmp_path, before, after, expected):
    tables = PUMPS | {"bill": PUMPS["bill"] + "\nPump,Seal,1", "stock": "item,quantity\nMotor,10\nSeal,20"}
    tables["orders"] = "order,item,quantity,due\nA,Pump,10,2027-03-16\nB,Pump,10,2027-03-19"
    plan = planned(plant(**tables, receipts=dated(before)))
    problem = plant(**tables, receipts=dated(after))
    for now in ("07:00", "08:00"):
        plan = isched.reschedule(problem, plan, f"2027-03-15 {now}", "greedy").schedule
        assert {source: count for (order, source), count in sources(plan, "Motor").items() if order == "B"} == expected
        plan = through_a_table(plan, problem, tmp_path)


@pytest.mark.parametrize(("motors", "is_warned"), [(10, True), (4, False)])
def test_stock_that_still_holds_the_parts_of_a_shipped_order_gets_a_warning(plant, motors, is_warned):
    orders = "order,item,quantity,due,status\nA,Pump,6,2027-03-16,{}\nB,Pump,10,2027-04-20,open"
    old = planned(plant(**PUMPS, orders=orders.format("open"), stock="item,quantity\nMotor,10"))
    today = plant(**PUMPS, orders=orders.format("shipped"), stock=f"item,quantity\nMotor,{motors}")
    assert told(replanned(today, old, DAY_2, None), "may need counting again") == is_warned


def dated(receipts):
    return "item,quantity,date\n" + "".join(f"{row},2027-03-18\n" for row in receipts.splitlines())


def test_a_new_receipt_does_not_put_a_shared_lot_on_the_shelf(plant, tmp_path):
    orders = "order,item,quantity,due,status\nA,Gear,10,2027-03-18,{}\nB,Gear,5,2027-03-19,open"
    tables = GEARS | {"items": "item,combine within (d)\nGear,3"}
    old = planned(plant(**tables | {"orders": orders.format("open")}))
    today = plant(**tables | {"orders": orders.format("shipped")}, receipts=dated("Gear,1"))
    assert lots(replanned(today, old, DAY_2, None, tmp_path), "Gear") == [15]


def test_a_receipt_in_place_of_drawn_stock_is_there(plant, tmp_path):
    orders = "order,item,quantity,due\nA,Pump,10,2027-03-16\nB,Pump,10,2027-03-17"
    problem = plant(**PUMPS, orders=orders, stock="item,quantity\nMotor,10")
    plan = through_a_table(planned(problem), problem, tmp_path)
    receipts = "item,quantity,date\nMotor,10,2027-03-18"
    problem = plant(**PUMPS, orders=orders, stock="item,quantity\nMotor,0", receipts=receipts)
    assert finish(isched.reschedule(problem, plan, "2027-03-15 07:00", "greedy").schedule, "B") == "03-18 11:00"


@pytest.mark.parametrize("column", ["lead time (d)", "min lot", "lot multiple", "safety stock"])
def test_a_rule_of_an_item_past_the_limit_names_its_cell(plant, column):
    with pytest.raises(isched.InputError, match=r"row 2, column B .* more than the limit"):
        plant(**GEARS, items=f"item,{column}\nGear,1e12")
