"""The worked mappings of the manual, and other people's tables that need a query."""

import csv
import os
import re
from pathlib import Path

import pytest

import isched_core as isched

pytest.importorskip("isched_sql")

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/mappings.md").read_text()
PROMISES = re.findall(r"The shortest plan of `(\S+)` with `(\S+)` takes (\d+)\.", PAGE)
READING = ROOT / "tests/bundled/plant/reading"


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    for name, content in re.findall(r"<!-- file: (\S+) -->\n```\w+\n(.*?)```", PAGE, re.DOTALL):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(content)
    return folder


def makespan(path, mapping):
    problem = isched.read(path, mapping=mapping, strict=True, require_mapped=True)
    return isched.solve(problem, "ga", objective="makespan", max_evaluations=300, seed=1).value


def queries(**texts):
    return {"tables": {role: {"sql": text} for role, text in texts.items()}}


@pytest.mark.parametrize(("folder", "mapping", "expected"), PROMISES)
def test_a_worked_mapping_gives_the_plan_that_the_page_says(examples, folder, mapping, expected):
    assert makespan(examples / folder, examples / mapping) == int(expected)


@pytest.mark.parametrize(
    ("name", "folder"),
    [
        ("steps-and-machines-apart", "joined"),
        ("flow-matrix", "matrix"),
        ("two-matrices", "matrices"),
        ("route-in-a-cell", "listed"),
    ],
)
def test_the_examples_are_the_tables_that_are_pointed_to_them(examples, name, folder):
    def tables(path):
        return {each.name: each.read_text() for each in path.iterdir()}

    assert tables(READING / name) == tables(examples / folder)
    assert len(PROMISES) == PAGE.count("```toml")


def test_a_site_is_not_taken_for_the_machine():
    text = """SELECT Item, 1 AS step, Name AS operation, Resource AS machine, "Duration (min)"
              FROM operation LEFT JOIN operation_resource ON Name = operation_resource.Operation"""
    mapping = queries(routings=text) | {"sheets": {"operation": {"columns": {"Location": "unused"}}}}
    assert makespan(READING / "location-as-machine", mapping) == 40


def test_a_public_shop_timed_by_pieces_and_speeds():
    """Matthew McFadden's data set (ISC licence). Tasks of one sequence number may run side by side."""
    folder = Path(os.environ.get("ISCHED_PLANTS", ROOT.parent / "shared/plants/public"), "mcfadd")
    if not folder.is_dir():
        pytest.skip("set ISCHED_PLANTS to the folder of public plants")
    mapping = queries(
        routings="""
            SELECT Job AS "order", Sequence AS step, Task AS operation, Job || '_' || Task AS family, name AS machine,
                   Pieces / RunSpeed AS "duration (min)"
            FROM jobTasks CROSS JOIN unnest(regexp_extract_all(Usable_Machines, '[0-9]+')) AS usable(name)
            LEFT JOIN machineRunSpeed ON Machine = name::INT""",
        changeovers="""
            SELECT A AS "from", "to", greatest(time, 0) AS "time (min)"
            FROM (UNPIVOT sequenceDependencyMatrix ON COLUMNS(* EXCLUDE A) INTO NAME "to" VALUE time)""",
    )
    mapping["tables"]["routings"]["parallel_steps"] = True
    problem = isched.read(folder, mapping=mapping, strict=True, require_mapped=True)
    plan = isched.solve(problem, "greedy").schedule

    def rows(name):
        return list(csv.DictReader((folder / f"{name}.csv").read_text().splitlines()))

    speeds = {row["Machine"]: int(row["RunSpeed"]) for row in rows("machineRunSpeed")}
    changes = {row[""]: row for row in rows("sequenceDependencyMatrix")}
    tasks = {f"{row['Job']}_{row['Task']}": row for row in rows("jobTasks")}
    placed = {op.family: plan[op.id] for op in problem.operations}
    assert placed.keys() == tasks.keys()
    for name, task in tasks.items():
        own, (machine,) = placed[name], placed[name].machines
        assert machine in task["Usable_Machines"].strip("[]").split()
        assert own.end - own.start == pytest.approx(int(task["Pieces"]) / speeds[machine], abs=0.001)
        for other, row in tasks.items():
            if row["Job"] == task["Job"] and int(row["Sequence"]) < int(task["Sequence"]):
                assert placed[other].end <= own.start
        before = [
            other for other in tasks if placed[other].machines == own.machines and placed[other].start < own.start
        ]
        if last := max(before, key=lambda other: placed[other].start, default=None):
            assert own.start - placed[last].end >= max(int(changes[last][name]), 0) - 1e-6


def test_a_query_names_its_columns_after_the_fields():
    rows = [{"order": "A", "machine": "Saw", "duration (h)": 10}]
    mapping = queries(machines="""SELECT 'Saw' AS machine, 8 AS "hours per day", 'Tue-Fri' AS days""")
    problem = isched.explode(rows, mapping=mapping, start="2027-03-01", strict=True)
    assert isched.solve(problem, "greedy").value == 2 * 24 + 10


def test_times_that_are_listed_beside_the_route(tmp_path):
    (path := tmp_path / "jobs.csv").write_text('job,routing,times\nA,"S,M","5,1"\nB,"M,S","3,2"\n')
    with pytest.raises(isched.InputError, match="'routing' of 'jobs' holds lists.*A route in one cell"):
        isched.read(path)
    text = """SELECT job AS "order", step, machine, string_split(times, ',')[step] AS duration
              FROM jobs CROSS JOIN unnest(string_split(routing, ',')) WITH ORDINALITY AS parts(machine, step)"""
    assert makespan(path, queries(routings=text)) == 7
