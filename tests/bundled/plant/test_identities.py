"""A plan knows its lots, lines and rests, whatever the orders, items and steps are called."""

import json

import pytest

import isched_core as isched

pytestmark = pytest.mark.filterwarnings("ignore::isched_core.IschedWarning")

PLAIN = {"A": "A", "Pump": "Pump", "Mixer": "Mixer", "Gear": "Gear", "Cut": "Cut", "Cool": "Cool"}


def plant(names, quantity):
    order, pump, mixer, gear, cut, cool = (PLAIN | names).values()
    steps = [(gear, cut, "Saw"), (gear, cool, "Rack"), (pump, "Fit", "Bench"), (mixer, "Fit", "Bench")]
    return isched.explode(
        [{"item": item, "operation": step, "machine": machine, "per piece (min)": 5} for item, step, machine in steps],
        orders=[
            {"order": order, "item": pump, "quantity": quantity, "due": 500},
            {"order": order, "item": mixer, "quantity": 2, "due": 900},
        ],
        bill=[{"parent": pump, "component": gear, "quantity": 1}],
        items=[{"item": gear, "lot size": 6}],
        start="2027-01-04",
        unit="min",
    )


def three_plans(names, path, edit=lambda path: None):
    """The first cut stops with pieces left, and then more is ordered. Returns the work of each plan, without names."""
    own = PLAIN | names
    row = {"order": own["A"], "item": own["Gear"], "operation": own["Cut"], "start": 0, "end": 10, "done": 2}
    plan, found = isched.solve(plant(names, 10), "greedy").schedule, []
    for now, quantity, actuals in ((15, 10, [row]), (60, 14, None), (80, 14, None)):
        isched.save(plan, path)
        edit(path)
        problem = plant(names, quantity)
        plan = isched.reschedule(problem, isched.read_schedule(path, problem), now, "greedy", actuals=actuals).schedule
        assert isched.check(problem, plan) == []
        operations = plan.problem.operations
        found.append(sorted((op.modes[0].machines, op.modes[0].duration, op.id in plan.facts) for op in operations))
    return found


@pytest.mark.parametrize("suffix", ["json", "csv"])
@pytest.mark.parametrize(
    "names",
    [
        {"A": "2027/17", "Gear": "Gear 1/2"},
        {"Gear": "Gear (lot 2)", "Pump": "Pump (line 1)"},
        {"Mixer": "Pump/Gear"},
        {"Mixer": "Pump (2)", "A": "A (rest)"},
        {"Cool": "Cut (rest)"},
        {"Cut": "Cut (rest)", "Cool": "Cool (load 2)"},
    ],
    ids=str,
)
def test_names_that_look_like_parts_of_ids_change_nothing(names, suffix, tmp_path):
    path = tmp_path / f"plan.{suffix}"
    assert three_plans(names, path) == three_plans({}, path)


def test_a_plan_that_has_only_ids_goes_on_as_one_with_identities(tmp_path):
    def strip(path):
        document = json.loads(path.read_text())
        assert all(operation.pop("identity") is not None for operation in document["operations"])
        path.write_text(json.dumps(document))

    path = tmp_path / "plan.json"
    assert three_plans({}, path, strip) == three_plans({}, path)


def test_the_steps_of_an_exploded_problem_are_found_by_their_names(tmp_path):
    isched.write(plant({}, 4), tmp_path / "exploded.xlsx")
    problem = isched.read(tmp_path / "exploded.xlsx")
    row = {"order": "A", "item": "Gear", "operation": "Cut", "start": 0, "end": 25}
    new = isched.reschedule(problem, isched.solve(problem, "greedy"), 30, "greedy", actuals=[row])
    assert new.schedule.facts == {"A/Gear/Cut"}


def test_a_table_with_plain_names_has_no_identities(tmp_path):
    isched.save(isched.solve(plant({}, 10), "greedy"), tmp_path / "plan.csv")
    assert "identity" not in (tmp_path / "plan.csv").read_text()
