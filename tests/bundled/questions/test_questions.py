import json
from datetime import datetime

import pytest

import isched_core as isched

QUICK = {"solver": "ga", "max_evaluations": 300, "time_limit": None, "seed": 1}
pytestmark = pytest.mark.filterwarnings("ignore::isched_core.IschedWarning")
TABLES = {
    "routings": "item,step,machine,per piece (min)\nCog,10,Lathe,10\nBox,10,Bench,1",
    "orders": "order,item,quantity,due\n"
    "A,Cog,10,2027-01-04 07:40\nB,Cog,10,2027-01-04 12:00\nC,Cog,30,2027-01-04 13:00",
    "bill": "parent,component,quantity\nBox,Cog,1\nBox,Lid,1",
    "stock": "item,quantity\nLid,3",
    "machines": "machine,count\nLathe,1\nBench,1",
    "settings": "setting,value\nstart,2027-01-04 06:00",
}


@pytest.fixture
def shop(tmp_path):
    (tmp_path / "plant").mkdir()
    for name, text in TABLES.items():
        (tmp_path / "plant" / f"{name}.csv").write_text(text)
    problem = isched.read(tmp_path / "plant")
    return problem, isched.solve(problem, "greedy", rule="edd")


def test_a_promise_spares_the_others_or_says_who_pays(shop):
    # A ends at its due date of 100, and C ends late at 500, so there is no room before that.
    answer = isched.promise(*shop, "Box", 5, **QUICK)
    assert (answer.finish, answer.first_finish) == (555, 55)
    assert answer.setbacks == (("A", 100, 100, 150), ("C", 420, 500, 550))
    assert answer.limits[0] == ("queueing", "Lathe", 500)
    assert [(each.item, each.quantity) for each in answer.shortages] == [("Lid", 2)]
    for plan in (answer.plan, answer.first_plan):
        assert isched.check(plan.schedule.problem, plan) == []


def test_a_promise_waits_for_work_that_has_begun_and_uses_slack(shop):
    problem, plan = shop
    assert isched.promise(problem, plan, "Cog", 2, now=10, **QUICK).first_finish == 120
    assert isched.promise(problem, plan, "Lid", 2, now=10, **QUICK).finish == 10


@pytest.mark.parametrize(("item", "quantity", "cause"), [("Cok", 1, "did you mean 'Cog'"), ("Cog", 0, "more than 0")])
def test_a_promise_of_nothing_is_refused(shop, item, quantity, cause):
    with pytest.raises(isched.InputError, match=cause):
        isched.promise(*shop, item, quantity, **QUICK)


def test_changes_side_by_side(shop):
    problem, first = shop
    plan = isched.reschedule(
        problem, first, 10, "greedy", actuals=[{"operation": "A/Cog/10", "machine": "Lathe", "start": 0}]
    )
    changes = {
        "second lathe": {"machines": [{"machine": "Lathe", "count": 2}]},
        "breakdown": {
            "breaks": [{"machine": "Lathe", "from": datetime(2027, 1, 4, 7, 40), "to": datetime(2027, 1, 4, 8)}]
        },
        "less": {"orders": [{"order": "C", "quantity": 25}]},
        "rush": {"orders": [{"order": "D", "item": "Cog", "quantity": 1, "due": datetime(2027, 1, 4, 8)}]},
    }
    results = isched.compare(problem, plan, changes, **QUICK)
    tardiness = {name: result.schedule.tardiness for name, result in results.items()}
    assert tardiness == {"unchanged": 80, "second lathe": 0, "breakdown": 100, "less": 30, "rush": 90}
    assert results["second lathe"].schedule["A/Cog/10"][1:4] == (("Lathe 1",), 0, 100)


def test_more_capacity_never_shows_as_worse():
    problem = isched.read("example:plant")
    plan = isched.solve(problem, "greedy")
    saturday = {"shifts": [{"calendar": "two shifts", "days": "2027-01-09", "from": "06:00", "to": "14:00"}]}
    for seed in range(2):
        results = isched.compare(problem, plan, [saturday], **QUICK | {"seed": seed, "max_evaluations": 100})
        assert results["change 1"].value <= results["unchanged"].value <= plan.value


def test_the_commands_change_no_file(shop, cli, tmp_path):
    isched.save(shop[1], tmp_path / "plan.xlsx")
    (tmp_path / "lathe.csv").write_text("machine,count\nLathe,2")
    (tmp_path / "breakdown.csv").write_text("machine,from,to\nLathe,2027-01-04 07:40,2027-01-04 08:00")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    quick = ("--solver", "ga", "--max-evaluations", "300", "--seed", "1")
    said = cli("promise", "plant", "plan.xlsx", "--item", "Box", "--quantity", "5", *quick).stdout
    assert "5 of Box can be finished by 2027-01-04 15:15" in said
    answer = cli("compare", "plant", "plan.xlsx", "--with", "lathe.csv", "breakdown.csv", "--json", *quick).stdout
    assert [(each["name"], each["tardiness"]) for each in json.loads(answer)["plans"]] == [
        ("unchanged", 80),
        ("lathe", 0),
        ("breakdown", 100),
    ]
    assert before == {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
