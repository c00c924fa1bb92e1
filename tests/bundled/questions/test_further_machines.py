"""Comparing with a further machine."""

import pytest

import isched_core as isched
from isched_core.model.problem import own_breaks
from isched_core.plugin import with_row

QUICKLY = {"solver": "greedy", "time_limit": None, "max_evaluations": 1}


def changed_by(plant, change):
    return isched.compare(plant, isched.solve(plant, "greedy"), {"new": change}, **QUICKLY)["new"].schedule.problem


@pytest.mark.parametrize(
    ("example", "machine"),
    [("plant", "Hobber"), ("plant", "Bench 2"), ("plant", "Booth"), ("gearworks", "Lathe B"), ("gearworks", "Furnace")],
)
def test_one_more_like_a_machine_has_its_work_hours_and_speed_but_not_its_breakdown(example, machine):
    breakdown = {"machine": machine, "from": "2027-06-07 09:00", "to": "2027-06-08 09:00"}
    plant = isched.read(f"example:{example}")
    changed, copy = changed_by(with_row(plant, "breaks", breakdown), {"one more like": machine}), f"{machine} (new)"

    def traits(problem, name):
        return (
            [sorted(mode.duration for mode in op.modes if name in mode.machines) for op in problem.operations],
            sorted(shift[1:4] for shift in problem.shifts if name in shift.machines),
            [table.times for table in problem.changeovers if name in table.machines],
            problem.batch_machines.get(name),
        )

    assert set(changed.machines) == {*plant.machines, copy}
    assert traits(changed, copy) == traits(changed, machine) == traits(plant, machine)
    assert own_breaks(changed).get(copy) == own_breaks(plant).get(machine) != own_breaks(changed)[machine]


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ({"machine": "Hobber 2"}, "new: no routing of an open order can use 'Hobber 2'"),
        ({"machine": "Hobber", "count": 1}, "new: this leaves the plant as it is"),
    ],
)
def test_a_change_that_cannot_bring_anything_says_so(row, warning):
    with pytest.warns(isched.IschedWarning, match=warning):
        changed_by(isched.read("example:plant"), {"machines": [row]})


def test_a_machine_that_only_the_routings_name():
    plant = isched.explode([{"order": order, "machine": "Saw", "hours": 2} for order in "AB"])
    results = isched.compare(plant, isched.solve(plant, "greedy"), [{"one more like": "Saw"}], **QUICKLY)
    assert {name: each.schedule.makespan for name, each in results.items()} == {"unchanged": 4, "one more like Saw": 2}
    with pytest.raises(isched.InputError, match="unknown machine 'Sow'"):
        changed_by(plant, {"one more like": "Sow"})
