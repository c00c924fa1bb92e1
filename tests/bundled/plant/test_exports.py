"""Habits of other systems' exports that once gave a wrong plan, or a refusal beside the point."""

from datetime import datetime, time

import pytest

import isched_core as isched

ROUTING = "item,machine,per piece (min)\nHinge,Press,2\n"
MONDAY = {"start": datetime(2027, 1, 4)}


def warned(problem):
    return " ".join(note for note in problem.notes if note.startswith("Warning"))


def test_numbers_under_machines_are_counts(plant):
    problem = plant(routings=ROUTING, centers="work center,machines\nPress,2\nOven,1\nDrill,2\n")
    assert [mode.machines for mode in problem.operations[0].modes] == [("Press 1",), ("Press 2",)]
    assert "counts of machines" in warned(plant(routings=ROUTING, centers="work center,machines\nPress,2\nOven,1\n"))


def test_numbers_under_machine_are_names(plant):
    problem = plant(routings=ROUTING, centers="work center,machine\nPress,2\nOven,1\n")
    assert [mode.machines for mode in problem.operations[0].modes] == [("2",)]


@pytest.mark.parametrize(
    "header", ["units", "demand_units", "qty_ordered", "Bestellmenge", "Anzahl", "计划数", "订单量"]
)
def test_the_quantity_of_an_order(plant, header):
    problem = plant(routings=ROUTING, orders=f"item,unit,{header}\nHinge,EA,30\n")
    assert problem.operations[0].modes[0].duration == 60


def test_a_lot_size_is_not_the_demand(plant):
    problem = plant(routings=ROUTING, orders="item,lot size,units\nHinge,5,30\n")
    assert [op.quantity for op in problem.operations] == [5] * 6


def test_units_on_the_rows_of_a_routing(plant):
    assert plant(routings="order,machine,units,min/pc\nA,Press,7,2\n").operations[0].modes[0].duration == 14


@pytest.mark.parametrize(
    ("tables", "header"),
    [
        ({"orders": "order,item,quantity,required date\nA,Hinge,1,2027-01-08\n"}, "required date"),
        ({"orders": "order,item,quantity,Zusage\nA,Hinge,1,02/03/2027\n"}, "Zusage"),
        ({"orders": "order,item,volume\nA,Hinge,40\n"}, "volume"),
        ({"bill": "parent,component,usage\nHinge,Pin,2\n"}, "usage"),
        ({"machines": "machine,available\nPress,yes\nOven,no\n"}, "available"),
        ({"shifts": "days,from,to,is_worked\nMon,6,14,1\nTue,6,14,0\n"}, "is_worked"),
        ({"stock": "item,quantity,latest use\nPin,8,2027-01-01\n"}, "latest use"),
        ({"routings": "order,machine,time,Abkühlzeit\nA,Press,1,5\n"}, "Abkühlzeit"),
    ],
)
def test_a_column_that_is_not_understood_but_may_matter(plant, tables, header):
    assert f"'{header}' is ignored" in warned(plant(**{"routings": ROUTING, **tables}))


def test_a_second_date_beside_the_due_date_is_merely_unknown(plant):
    orders = "order,item,quantity,due,Zusage,order date\nA,Hinge,1,2027-01-08,2027-01-09,2026-12-01\n"
    problem = plant(routings=ROUTING, orders=orders, options={**MONDAY, "strict": True})
    assert "the column 'Zusage' is not understood" in warned(problem)


@pytest.mark.parametrize(
    "machines",
    [
        "machine,shift start,shift end,working days\nPress,07:30,17:00,Mon-Tue\nOven,,,\n",
        "machine,shift,shift_start_min,shift_end_min,weekdays\nPress,Day,450,1020,1|2\nOven,,,,\n",
    ],
)
def test_working_hours_in_the_machines_table(plant, machines):
    problem = plant(routings=ROUTING, machines=machines, options=MONDAY)
    assert problem.shifts == ((("Press",), ("Mon", "Tue"), time(7, 30), time(17)),)


def test_a_table_of_shifts_beats_hours_in_the_machines_table(plant):
    machines = "machine,shift start,shift end\nPress,07:30,17:00\n"
    problem = plant(routings=ROUTING, machines=machines, shifts="days,from,to\nMon,6,14\n", options=MONDAY)
    assert problem.shifts == ((("Press",), ("Mon",), time(6), time(14)),)
    assert "'shift start', 'shift end' are ignored" in warned(problem)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"machines": "machine,shift start,shift end\nPress,07:30,\n"}, r"row 2, column C .*the cell is empty"),
        ({"machines": "machine,shift start (min),shift end (min)\nPress,0,1500\n"}, "'1500' is no minute of a day"),
        ({"shifts": "days,from,to\n5,06:00,14:00\n"}, "a number of days or one day of the week"),
        ({"changeovers": "old colour,new colour,time\nred,red,0\nred,blue,5\n"}, "no column holds the from"),
        ({"routings": "order,step,machine,time\nA,10,Press,1\nB,,Press,1\n"}, r"row 3, column B .*step is missing"),
        ({"routings": "77,10,Press,1.5\n77,20,Oven,2\n"}, "no header row says which column holds"),
    ],
)
def test_the_refusal_names_what_is_not_understood(plant, tables, message):
    with pytest.raises(isched.InputError, match=message):
        plant(**{"routings": ROUTING, **tables})


def test_columns_by_letter_do_not_cost_the_first_row(plant):
    mapping = {"sheets": {"export": {"columns": {"A": "order", "B": "machine", "C": "duration"}}}}
    for header in ("", "Zakázka,Stroj,Doba\n"):
        problem = plant(export=header + "X,Press,1.5\nY,Oven,2\n", options={"mapping": mapping})
        assert [op.product for op in problem.operations] == ["X", "Y"]


def test_parallel_steps_with_no_names_go_by_their_machines(plant):
    mapping = {"sheets": {"routings": {"parallel_steps": True}}}
    problem = plant(routings="order,step,machine,time\nA,1,L,2\nA,1,R,3\nA,2,Join,1\n", options={"mapping": mapping})
    assert problem.operations[-1].predecessors == ("A/1 L", "A/1 R")


def test_a_routing_id_that_numbers_the_rows_does_not_part_the_steps(plant):
    problem = plant(routings="routing_id,item,step,machine,time\nR1,Hinge,10,Press,1\nR2,Hinge,20,Oven,2\n")
    assert [op.predecessors for op in problem.operations] == [(), ("Hinge/10",)]


def test_an_item_with_two_routes_needs_its_orders_to_choose(plant):
    routings = "route,item,step,machine,time\nR1,Hinge,10,Press,1\nR1,Hinge,20,Oven,2\nR2,Hinge,10,Laser,5\n"
    with pytest.raises(isched.InputError, match=r"row 4, .*'Hinge' has the routes 'R1' and 'R2'"):
        plant(routings=routings, orders="order,item\nA,Hinge\n")
    assert len(plant(routings=routings, orders="order,item,route\nA,Hinge,R2\n")) == 1


def test_steps_that_are_not_plain_numbers(plant):
    problem = plant(routings="order,step,machine,time\nA,20,M,1\nA,final,M,1\nA,\uff11\uff10,M,1\n")
    assert [op.step for op in problem.operations] == ["10", "20", "final"]
    assert "come after those that do: 'final'" in warned(problem)


def test_a_slip_in_an_items_name_does_not_lose_a_step_in_silence(plant):
    problem = plant(routings="item,step,machine,time\nHinge.,10,M,1\nHinge,20,M,1\n", orders="order,item\nA,Hinge\n")
    assert "'Hinge.' and 'Hinge'" in warned(problem)
