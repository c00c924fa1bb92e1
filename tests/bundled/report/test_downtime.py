"""Breakdowns, closed resources, and a report that is drawn again from a file."""

import json
from collections import Counter

import pytest

import isched_core as isched
from isched_core.bundled.commands.reading import Reading
from isched_core.bundled.report.delays import Explanations
from isched_core.bundled.report.hours import downtime_of
from isched_core.bundled.report.view import View
from isched_core.plugin import report_page

pytestmark = pytest.mark.filterwarnings("ignore::isched_core.IschedWarning")
EARLY = [{"days": "Mon-Fri", "from": "06:00", "to": "14:00"}]


def told(result, order):
    view = View(result.schedule)
    delays = Explanations(view, result.changes)
    op = next(each.operation for each in view.deliveries if each.name == order)
    return {str(holdup): time / 1000 for holdup, time in delays.explain(op).parts.items()}, op in delays.hopeless


def one_job(*breaks, pausable="yes", shifts=EARLY):
    """Four hours of work that is released on Monday at 06:00, beside another machine."""
    job = {"order": "A", "machine": "Hobber", "hours": 4, "release": "2027-01-04 06:00", "due": "2027-01-04 12:00"}
    return isched.explode(
        [job | {"pausable": pausable}, {"order": "B", "machine": "Saw", "hours": 1}],
        shifts=shifts,
        breaks=[{"machine": machine, "from": f"2027-01-{a}", "to": f"2027-01-{b}"} for machine, a, b in breaks] or None,
        start="2027-01-04",
    )


@pytest.mark.parametrize(
    ("breaks", "pausable", "expected", "is_hopeless"),
    [
        ([("Hobber", "04 08:00", "05 08:00")], "yes", {"Hobber down": 24}, False),
        ([("Hobber", "04 08:00", "05 08:00")], "no", {"Hobber down": 26}, False),
        ([("Hobber", "04 06:00", "04 14:00")], "yes", {"Hobber down": 8, "closed hours": 16}, False),
        (
            [("Hobber", "04 06:00", "04 13:00"), ("Hobber", "04 18:00", "04 20:00")],
            "yes",
            {"Hobber down": 7, "closed hours": 16},
            False,
        ),
        ([(None, "04 06:00", "04 14:00")], "yes", {"closed hours": 24}, True),
    ],
)
def test_downtime_is_a_cause_of_its_own(breaks, pausable, expected, is_hopeless):
    result = isched.solve(one_job(*breaks, pausable=pausable), "greedy")
    assert told(result, "A") == ({"working": 4, **expected}, is_hopeless)


def test_the_nights_of_a_roster_are_no_downtime():
    roster = [
        {"machine": machine, "days": f"2027-01-0{day}", "from": "06:00", "to": end}
        for machine, end in (("Hobber", "14:00"), ("Saw", "12:00"))
        for day in (4, 5, 7)
    ]
    assert downtime_of(one_job(("Saw", "05 08:00", "05 09:00"), shifts=roster)) == {"Saw": [(32, 33)]}


def test_nights_are_no_queue_for_a_resource(gearworks_plan):
    view = View(gearworks_plan.schedule)
    delays, waits = Explanations(view), Counter()
    for op in range(len(view.problem)):
        link = delays.explain(op).chain[-1]
        for (cause, name), time in link.parts.items():
            if cause == "no resource free":
                ready, start = max(view.arrivals[op], default=0), view.starts[op]
                assert time <= start - ready - view.closed.of((), [(name, 1)]).within(ready, start)
                waits[name] += time
    assert waits and "Plater" not in waits


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.json"])
def test_a_report_from_a_file_knows_of_the_replanning(after_a_breakdown, tmp_path, name):
    def account(page):
        data = json.loads(page.split('type="application/json">')[1].split("</script>")[0])
        changes = page.split('<section id="changes"')[1].split('<section id="chart"')[0]
        return data["now"], sorted(data["moved"]), data["holdups"], data["links"], changes

    isched.save(after_a_breakdown, tmp_path / name)
    _, again = Reading().problem_and_plan("example:plant", str(tmp_path / name))
    assert account(report_page(again)) == account(report_page(after_a_breakdown))


def test_a_spoilt_sheet_of_changes_costs_only_itself(after_a_breakdown, tmp_path):
    isched.save(after_a_breakdown, path := tmp_path / "plan.xlsx")
    workbook = pytest.importorskip("openpyxl").load_workbook(path)
    workbook["replanning"]["C2"] = "Tuesday"
    workbook.save(path)
    with pytest.warns(isched.IschedWarning, match="'replanning' is left out.*'Tuesday' is no date"):
        assert len(isched.read_schedule(path, isched.read("example:plant"))) == len(after_a_breakdown.schedule)
