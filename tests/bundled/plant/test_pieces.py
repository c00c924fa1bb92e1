"""Quantities: supply, lots, scrap and units, in a first plan and in the next."""

from datetime import datetime
from pathlib import Path

import pytest

import isched_core as isched
from tests.bundled.plant.chains import Chain, SharingChain

PIECES = Path(__file__).parent / "pieces"
QUICK = {"max_evaluations": 300, "seed": 1}
pytestmark = pytest.mark.filterwarnings("ignore::isched_core.IschedWarning")


def plan_of(path, **options):
    return isched.solve(isched.read(path), "ga", **QUICK, **options).schedule


def lots(problem, item):
    return [op.quantity for op in problem.operations if op.item == item]


def told(problem, words):
    return any(words in note for note in problem.notes)


def ends_at(schedule):
    return schedule.problem.start.timestamp() + schedule.makespan * {"min": 60, "h": 3600}[schedule.problem.unit]


@pytest.fixture(params=["memory", "json", "csv", "xlsx"])
def next_day(request, tmp_path):
    """Plans day 1 and then day 2. Both plans go through a file, and the second must pass the check from it."""

    def stored(plan, problem):
        if request.param == "memory":
            return plan
        isched.save(plan, tmp_path / f"plan.{request.param}")
        return isched.read_schedule(tmp_path / f"plan.{request.param}", problem)

    def run(name, now, start=None):
        first, today = (isched.read(PIECES / name / day, start=start) for day in ("day1", "day2"))
        old = stored(isched.solve(first, "greedy"), today)
        new = isched.reschedule(today, old, now, "greedy", actuals=PIECES / name / "actuals.csv").schedule
        assert isched.check(today, stored(new, today)) == []
        return new

    return run


@pytest.mark.parametrize(
    ("name", "makespan"),
    [
        ("grams-and-kg", 40),
        ("scrap-and-reserved", 180),
        ("lot-size", 9),
        ("cycles", 180),
        ("efficiency", 160),
        ("machine-speed", 2),
        ("machine-down", 60),
        ("expired-step", 2),
        ("family-on-order", 50),
        ("any-family", 50),
        ("lead-time", 124),
    ],
)
def test_the_makespan_is_right(name, makespan):
    problem = isched.read(PIECES / name, strict=True, require_mapped=True)
    plan = isched.solve(problem, "ga", objective="makespan", **QUICK)
    assert plan.schedule.makespan == makespan
    assert isched.check(problem, plan) == []


def test_units_and_lots_show_in_the_quantities():
    assert lots(isched.read(PIECES / "grams-and-kg"), "Dough") == [3]
    assert lots(isched.read(PIECES / "lot-size"), "Cog") == [4, 4, 4]


def test_a_routes_name_belongs_to_its_item():
    problem = isched.read(PIECES / "route-names", strict=True)
    modes = {op.id: [(*mode.machines, mode.duration) for mode in op.modes] for op in problem.operations}
    assert modes == {"A/Gear/10": [("Hobber", 300)], "B/Shaft/10": [("Saw", 20)], "B/Shaft/20": [("Grinder", 50)]}


def test_work_waits_for_dated_stock():
    plan = plan_of(PIECES / "dated-stock")
    assert [(each.id, each.start) for each in plan] == [("A/Box/10", 10 * 1440 + 18 * 60)]
    assert ("A", "Gear", 10, "receipt", ("A/Box/10",), datetime(2027, 3, 12)) in plan.problem.supply


def test_a_shortage_is_a_warning():
    problem = isched.read(PIECES / "shortage")
    assert [(each.item, each.quantity) for each in problem.supply if each.source == "short"] == [("Bearing", 16)]
    with pytest.raises(isched.InputError, match=r"shortage.*16 of 'Bearing'"):
        isched.read(PIECES / "shortage", strict=True)


def test_priorities_and_weights():
    assert min(plan_of(PIECES / "priority", objective="tardiness"), key=lambda each: each.start).product == "Birch"
    assert told(isched.read(PIECES / "weight-without-due"), "has no effect")


@pytest.mark.parametrize(("order", "weights"), [(None, [1, 1]), ("low-first", [5, 1]), ("high-first", [1, 5])])
def test_priorities_in_numbers_need_their_direction(plant, order, weights):
    problem = plant(options={"priority": order}, jobs="job,machine,minutes,due,priority\nA,M,1,5,1\nB,M,1,5,5")
    assert [op.weight for op in problem.operations] == weights
    assert told(problem, "--priority low-first") == (order is None)


def test_a_finished_lot_stays_when_a_rush_order_takes_the_stock(next_day):
    plan = next_day("rush-takes-stock", "2027-03-01 07:00")
    assert lots(plan.problem, "Gear") == [2, 8]
    assert plan["A/Gear/10"].end == 60
    assert not told(plan.problem, "Warning")


def test_a_running_lot_does_not_shrink(next_day):
    plan = next_day("cancel-shrinks-lot", "2027-03-01 08:00")
    assert (lots(plan.problem, "Gear"), plan["A/Gear/10"].end) == ([10], 300)
    assert told(plan.problem, "surplus")


def test_an_open_line_does_not_inherit_a_closed_ones_facts(next_day):
    plan = next_day("line-inherits-facts", "2027-01-04 12:00", start="2027-01-04")
    assert [(each.start, each.end) for each in plan] == [(720, 2720)]
    assert not plan.facts


def test_finished_work_stays_finished_when_another_line_closes(next_day):
    plan = next_day("line-closes", "2027-01-04 12:00", start="2027-01-04")
    assert {each.id: each.start for each in plan} == {"SO-1/Shaft/10": 0, "SO-1/Pump/10": 720}


def test_the_ids_of_a_released_plan_are_recognised(tmp_path):
    (tmp_path / "plan.csv").write_text(
        "operation,machine,start,end,product,item,step,quantity\n"
        "SO-1/Valve/10,Bench,2027-01-04 00:00,2027-01-04 01:40,SO-1,Valve,10,10\n"
        "SO-1/Pump/Shaft/10,Lathe,2027-01-04 00:00,2027-01-04 03:20,SO-1,Shaft,10,20\n"
        "SO-1/Pump/10,Bench,2027-01-04 03:20,2027-01-04 06:40,SO-1,Pump,10,20\n"
    )
    first, today = (isched.read(PIECES / "line-closes" / day, start="2027-01-04") for day in ("day1", "day2"))
    assert isched.check(first, isched.read_schedule(tmp_path / "plan.csv", first)) == []
    new = isched.reschedule(today, isched.read_schedule(tmp_path / "plan.csv", today), 60, "greedy")
    assert (new.changes.kept, new.changes.added) == (("SO-1/Pump/Shaft/10",), ())


@pytest.mark.parametrize("actuals", ["actuals.csv", "actuals-percent.csv"])
def test_pieces_that_remain_are_no_minutes(actuals):
    folder = PIECES / "remaining-pieces"
    old = plan_of(folder / "plant")
    new = isched.reschedule(old.problem, old, "2027-03-01 18:00", "greedy", actuals=folder / actuals)
    assert ends_at(new.schedule) == datetime(2027, 3, 2, 4).timestamp()


def test_work_moves_off_a_broken_machine_and_frees_its_crew(tmp_path):
    folder = PIECES / "breakdown"
    problem = isched.read(folder / "plant", breaks=folder / "down.csv")
    old = isched.read_schedule(folder / "plan.csv", problem)
    new = isched.reschedule(problem, old, "2027-03-01 07:00", "ga", actuals=folder / "actuals.csv", **QUICK).schedule
    assert (new.makespan, new["A/Gear/10"].end, new["A/Gear/10 (rest)"].machines) == (180, 60, ("H2", "Bob"))
    isched.save(new, tmp_path / "plan.xlsx")
    stored = isched.read_schedule(tmp_path / "plan.xlsx", problem)
    assert isched.check(problem, stored) == []
    assert isched.reschedule(problem, stored, 90, "greedy").schedule == new


BOXES = {
    "routings": "item,step,machine,setup (min),per piece (min)\nGear,10,Saw,5,1\nGear,20,Lathe,5,2\nBox,10,Bench,0,1",
    "bill": "parent,component,quantity\nBox,Gear,1\nGear,Bar,1",
    "orders": "order,item,quantity,due\nA,Box,10,20",
}


def test_scrap_is_made_again_with_its_components_and_stays_in_the_record(plant, tmp_path):
    problem = plant(**BOXES, stock="item,quantity\nBar,10")
    old = isched.solve(problem, "greedy")
    today = plant(**BOXES, stock="item,quantity\nBar,1")
    actuals = [{"operation": "A/Gear/10", "start": 0, "end": 15, "scrap": 3}]
    new = isched.reschedule(today, old, 15, "greedy", actuals=actuals).schedule
    assert lots(new.problem, "Gear") == [10, 7, 3, 3]
    assert [(each.quantity, each.source) for each in new.problem.supply if each.item == "Bar"] == [
        (10, "used"),
        (1, "stock"),
        (2, "short"),
    ]
    isched.save(new, tmp_path / "plan.csv")
    again = isched.reschedule(today, isched.read_schedule(tmp_path / "plan.csv", today), 15, "greedy", actuals=[])
    assert lots(again.schedule.problem, "Gear") == [10, 7, 3, 3]


def test_the_check_counts_the_plans_own_pieces(plant, tmp_path):
    problem = plant(**BOXES)
    isched.save(isched.solve(problem, "greedy"), path := tmp_path / "plan.csv")
    path.write_text(path.read_text().replace("Gear,20,10", "Gear,20,6"))
    found = isched.check(problem, isched.read_schedule(path, problem))
    assert [str(each) for each in found] == ["'A' needs 10 of 'Gear', but only 6 are made or supplied"]


def test_a_finished_lot_that_turns_up_in_the_stock_gets_a_warning(plant):
    old = isched.solve(plant(**BOXES), "greedy")
    today = plant(**BOXES, stock="item,quantity\nGear,10")
    assert told(isched.reschedule(today, old, 40, "greedy").schedule.problem, "count twice")


@pytest.mark.parametrize(
    ("before", "shelf", "gears"), [(10, 0, [8, 8]), (10, 10, [8, 8]), (10, 3, [5, 5]), (20, 10, []), (12, 12, [6, 6])]
)
def test_a_rush_order_cannot_take_parts_that_started_work_has_drawn(plant, before, shelf, gears):
    old = isched.solve(plant(**BOXES, stock=f"item,quantity\nGear,{before}"), "greedy")
    today = plant(**BOXES | {"orders": BOXES["orders"] + "\nRUSH,Box,8,1"}, stock=f"item,quantity\nGear,{shelf}")
    assert lots(isched.reschedule(today, old, 5, "greedy").schedule.problem, "Gear") == gears


def test_the_same_export_later_in_the_week_changes_no_lot(tmp_path):
    problem = isched.read("example:plant")
    plan = isched.solve(problem, "greedy")
    for day in (5, 6, 7):
        result = isched.reschedule(problem, plan, f"2027-01-0{day} 09:00", "greedy")
        assert (result.changes.added, result.changes.cancelled) == ((), ())
        assert not told(result.schedule.problem, "Warning")
        isched.save(result, tmp_path / "plan.csv")
        plan = isched.read_schedule(tmp_path / "plan.csv", problem)
        assert isched.check(problem, plan) == []


def test_an_order_in_several_lots_is_late_once(plant):
    problem = plant(**BOXES, items="item,lot size\nBox,4")
    plan = isched.solve(problem, "greedy", objective="tardiness").schedule
    assert (lots(problem, "Box"), lots(problem, "Gear")) == ([4, 4, 2], [4, 4, 4, 4, 2, 2])
    assert plan.tardiness == plan.makespan - 20


@pytest.mark.parametrize(
    ("tables", "gears"),
    [
        ({"bill": "parent,component,quantity,base quantity\nBox,Gear,9,3"}, [30, 30]),
        ({"bill": "parent,component,quantity,base quantity\nBox,Gear,1,3"}, [4, 4]),
        ({"bill": "parent,component,quantity,yield\nBox,Gear,1,80%"}, [13, 13]),
        ({"bill": "parent,component,quantity,unit\nBox,Gear,1,dozen"}, [120, 120]),
        ({"items": "item,scrap\nGear,0.1"}, [11, 11]),
        ({"routings": "item,step,machine,per piece,scrap %\nGear,1,A,1,50\nGear,2,A,1,10\nBox,1,A,1,"}, [17, 11]),
        ({"orders": "order,item,quantity,done\nA,Box,10,4"}, [6, 6]),
        ({"orders": "order,item,quantity,remaining\nA,Box,10,4"}, [4, 4]),
        ({"purchases": "item,quantity,date\nGear,3,5\nGear,20,9", "stock": "item,quantity\nGear,2"}, []),
    ],
)
def test_the_pieces_that_are_made(plant, tables, gears):
    problem = plant(**BOXES | tables)
    assert lots(problem, "Gear") == gears
    assert isched.check(problem, isched.solve(problem, "greedy")) == []


def test_receipts_are_shared_out_earliest_first(plant):
    orders = "order,item,quantity,due\nA,Box,4,100\nB,Box,4,200"
    problem = plant(**BOXES | {"orders": orders}, receipts="item,quantity,date\nGear,20,90\nGear,5,50")
    assert {op.id: op.release for op in problem.operations} == {"A/Box/10": 50, "B/Box/10": 90}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"bill": "parent,component,quantity,unit\nBox,Gear,1,kg", "stock": "item,quantity,unit\nGear,1,m"},
            r"bill.csv, row 2, column D \(unit\).*does not convert",
        ),
        ({"bill": "parent,component,quantity,yield\nBox,Gear,1,0"}, "bill.csv, row 2, column D.*yield"),
        ({"items": "item,lead time\nBar,soon"}, "items.csv, row 2, column B"),
        ({"receipts": "item,quantity,date\nBar,5,"}, "receipts.csv, row 2, column C"),
        ({"machines": "machine,efficiency\nSaw,0"}, "machines.csv, row 2, column B"),
        ({"machines": "machine,status\nSaw,down"}, "routings.csv, row 2.*'Saw' down"),
    ],
)
def test_bad_input_names_its_place(plant, tables, message):
    with pytest.raises(isched.InputError, match=message):
        plant(**BOXES | tables)


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_an_overrun_that_makes_nothing_late_moves_only_what_it_pushes(suffix, tmp_path):
    problem = isched.read("example:plant")
    isched.save(isched.solve(problem, "greedy", rule="edd"), tmp_path / f"plan.{suffix}")
    old = isched.read_schedule(tmp_path / f"plan.{suffix}", problem)
    first = min((each for each in old if "Lathe A" in each.machines), key=lambda each: each.start)
    now = first.start + 1
    started = (each for each in old if each.start < now)
    rows = [{"operation": each.id, "start": each.start, "end": each.end + 30 * (each is first)} for each in started]
    result = isched.reschedule(problem, old, now, "ga", actuals=rows, **QUICK)
    new, moved = result.schedule, {move.id for move in result.changes.moved}
    assert new.tardiness == old.tardiness > 0
    assert moved
    assert isched.reschedule(problem, old, now, "ga", actuals=rows, stability="low", **QUICK).value < old.tardiness
    for id in moved:
        before = problem.operations[problem.index[id]].predecessors
        causes = [each for each in new if each.id in moved | {first.id} and each.start < new[id].start]
        assert (new[id].machines, new[id].start > old[id].start) == (old[id].machines, True)
        assert any(each.id in before or set(each.machines) & set(new[id].machines) for each in causes)


def test_a_due_date_that_comes_forward_is_no_mere_delay(plant):
    def day(due):
        return plant(
            routings="item,machine,per piece\nCog,M,1",
            orders=f"order,item,quantity,due\nA,Cog,5,30\nB,Cog,5,40\nC,Cog,5,{due}",
        )

    old = isched.solve(day(50), "greedy", rule="edd")
    overrun = [{"operation": "A/Cog/1", "start": 0, "end": 5.01}]
    assert isched.reschedule(day(12), old, 1, "greedy", objective="tardiness", actuals=overrun).value == 0


@pytest.mark.parametrize("seed", [0, 1, 40, 48, 59, 156, 1643])
def test_no_piece_is_lost_or_made_twice_in_ten_days(seed, tmp_path):
    assert Chain(seed, tmp_path).runs_through()


@pytest.mark.parametrize("seed", range(6))
def test_no_piece_is_lost_with_shared_lots_and_bookings_by_the_shift(seed, tmp_path):
    assert SharingChain(seed, tmp_path).runs_through()
