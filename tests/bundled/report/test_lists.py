"""What each machine does on a day, in the workbook and the terminal."""

from datetime import date, datetime

import pytest

import isched_core as isched
from isched_core.bundled.report.labels import shortened
from isched_core.bundled.report.load import machine_groups
from isched_core.bundled.report.sheets import planner_sheets
from isched_core.bundled.report.terminal import terminal_gantt
from isched_core.bundled.report.view import View


def test_the_workbook_lists_work_and_changeovers_on_the_days_they_are_done(over_the_weekend):
    header, *rows = planner_sheets(isched.Result(schedule=over_the_weekend))["work lists"]
    lines = [dict(zip(header, row, strict=True)) for row in rows]
    friday, monday = date(2027, 1, 8), date(2027, 1, 11)
    assert [(line["day"], line["order"], f"{line['from']:%H:%M}-{line['until']:%H:%M}") for line in lines] == [
        (friday, "A", "06:00-13:00"),
        (friday, None, "13:30-14:00"),
        (monday, "B", "06:00-14:00"),
        (friday, "C", "06:00-14:00"),
        (monday, "C", "06:00-08:00"),
    ]
    assert (lines[1]["description"], lines[1]["changeover (h)"]) == ("Changeover to white", 0.5)


def test_the_terminal_chart_shows_work_when_each_cell_is_a_day():
    shifts = [{"days": "Mon-Fri", "from": "14:00", "to": "24:00"}]
    problem = isched.explode(
        [{"operation": "a", "machine": "M", "hours": 80}], shifts=shifts, start=datetime(2027, 1, 6)
    )
    line, _ = terminal_gantt(View(isched.solve(problem, "greedy").schedule), 18, colour=False, unicode=False)
    assert line.plain == "M #a#xx#a### 100%"


def test_a_plants_groups_keep_their_names():
    machines = [{"machine": name, "group": "Turning"} for name in ("Okuma", "Mazak")]
    problem = isched.explode([{"operation": "a", "machine": "Turning", "hours": 1}], machines=machines)
    assert machine_groups(problem) == {"Turning (all 2)": ("Okuma", "Mazak")}


def test_numbered_machines_are_grouped_by_the_word_they_share():
    setters = [f"{shift} setter {number}" for shift in ("Early", "Late") for number in (1, 2)]
    problem = isched.ProblemBuilder().add("set", dict.fromkeys(setters, 1)).build()
    assert list(machine_groups(problem)) == ["Setter (all 4)"]


def test_the_workbook_has_loads_resources_and_their_delays(hardening):
    sheets = planner_sheets(isched.Result(schedule=hardening, violations=("too hot",)))
    lists, orders, load = (
        [dict(zip(sheets[name][0], row, strict=True)) for row in sheets[name][1:]]
        for name in ("work lists", "orders", "load")
    )
    assert [(line["load"], line["fill (%)"]) for line in lists if line["machine"] == "Furnace"] == [(1, 80)] * 2
    assert lists[0]["needs"] == "1 Setters for the setup"
    assert [(line["waiting for a load (h)"], line["no resource free (h)"]) for line in orders] == [(1, None), (None, 1)]
    assert orders[0]["due"] == date(2027, 3, 4)
    assert [line["load (h)"] for line in load if line["machine or group"] in ("Furnace", "Setters")] == [4, 0, 2, 0]
    assert sheets["notes"][1] == ["violation", "too hot"]


@pytest.mark.parametrize(
    "pattern",
    [
        "{} of the five-axis machining centres",
        "Machining centre in hall B, no. {}",
        "Machining centre {} in the north bay",
    ],
)
def test_short_labels_keep_what_tells_names_apart(pattern):
    labels = shortened([pattern.format(number) for number in range(100, 145)], 18)
    assert all(len(label) <= 18 and str(number) in label for number, label in enumerate(labels, 100))


def test_the_workbook_has_shortages_and_the_sources_of_parts(short_of_parts):
    sheets = planner_sheets(short_of_parts)
    order = dict(zip(*sheets["orders"], strict=True))
    assert (order["short of"], order["missing part (h)"]) == ("Seal", 80)
    assert [row[:3] for row in sheets["shortages"][1:]] == [("SO-1", "Seal", 3)]
    sources = {tuple(row[1:4]) for row in sheets["parts of orders"][1:]}
    assert sources >= {("Motor", 2, "on order"), ("Seal", 1, "from stock")}
