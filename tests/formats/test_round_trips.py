"""Whatever we write we read back unchanged, however awkward the names."""

import csv
import warnings
from dataclasses import replace

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import isched_core as isched
from isched_core.plugin import ALL_FEATURES
from isched_core.testing import random_problem

AWKWARD = [
    "=1+1",
    "+a",
    "-",
    "@x",
    "a;b",
    "a",
    "b",
    "A",
    "a, b",
    " a",
    "10.0",
    "10",
    "1.5",
    "'q'",
    "'",
    "A+B",
    "A|B",
    "none",
]
AWKWARD += ["x\ny", "\x1b[31m", "<b>", "$x$", "工序", "é", "e\u0301", "#1", "\\", '"', "_x000D_", "operation", "#N/A"]
names = st.one_of(st.sampled_from(AWKWARD), st.text(min_size=1, max_size=6).filter(str.strip))


@st.composite
def named_problems(draw, features):
    problem = random_problem(
        draw(st.sets(st.sampled_from(sorted(features)))), operations=6, seed=draw(st.integers(0, 999))
    )

    def renaming(old):
        return dict(zip(old, draw(st.lists(names, min_size=len(old), max_size=len(old), unique=True)), strict=True))

    ids, machines = renaming(problem.index), renaming(problem.machines)
    operations = [
        replace(
            op,
            id=ids[op.id],
            modes=tuple(isched.Mode(tuple(map(machines.get, mode.machines)), mode.duration / 2) for mode in op.modes),
            predecessors=tuple(map(ids.get, op.predecessors)),
            product=draw(st.none() | names),
        )
        for op in problem.operations
    ]
    breaks = {machines[machine]: spans for machine, spans in problem.breaks.items()}
    return problem.replace(operations=operations, machines=list(machines.values()), breaks=breaks, name="file")


def through(problem, path):
    with warnings.catch_warnings(action="ignore"):
        isched.write(problem, path)
    return isched.read(path)


@settings(max_examples=120)
@given(named_problems(ALL_FEATURES), st.sampled_from(["json", "xlsx"]))
def test_json_and_xlsx_hold_everything(tmp_path, problem, extension):
    assert through(problem, tmp_path / f"file.{extension}") == problem


@settings(max_examples=200)
@given(named_problems(ALL_FEATURES - {"transport", "breaks"}), st.sampled_from(["csv", "tsv"]))
def test_text_tables_hold_the_operations(tmp_path, problem, extension):
    assert through(problem, tmp_path / f"file.{extension}").operations == problem.operations


@settings(max_examples=150)
@given(named_problems(ALL_FEATURES), st.sampled_from(["json", "csv", "tsv", "xlsx"]))
def test_schedules(tmp_path, problem, extension):
    result = isched.solve(problem, "greedy")
    isched.save(result, tmp_path / f"plan.{extension}")
    back = isched.read_schedule(tmp_path / f"plan.{extension}", problem)
    assert {row.id: row for row in back} == {row.id: row for row in result.schedule}


@given(st.integers(2, 4), st.integers(2, 4), st.sampled_from(["jsp", "tai", "fjs"]), st.randoms())
def test_job_shop_formats(tmp_path, jobs, machines, extension, rng):
    builder, names = isched.ProblemBuilder("file"), [f"M{k + 1}" for k in range(machines)]
    for job in range(1, jobs + 1):
        for step in range(1, machines + 1):
            modes = {name: rng.randint(0, 99) for name in rng.sample(names, 2 if extension == "fjs" else 1)}
            builder.add(f"J{job}-{step}", modes, after=[f"J{job}-{step - 1}"] * (step > 1), product=f"J{job}")
    problem = builder.build().replace(machines=names)
    assert through(problem, tmp_path / f"file.{extension}") == problem


@given(st.sets(st.sampled_from(["flexible", "transport", "non-tree"])), st.integers(0, 999))
def test_birgin_keeps_all_but_the_names(tmp_path, features, seed):
    problem = random_problem(features, seed=3 * seed)
    back = through(problem, tmp_path / "file.dag")
    assert [array.tolist() for array in back.arrays] == [array.tolist() for array in problem.arrays]


@pytest.mark.parametrize(
    ("extension", "feature"),
    [("csv", "transport"), ("tsv", "breaks"), ("dag", "tardiness"), ("fjs", "release"), ("jsp", "flexible")],
)
def test_a_format_refuses_what_it_cannot_hold(tmp_path, extension, feature):
    with pytest.raises(isched.UnsupportedError):
        isched.write(random_problem({feature}), tmp_path / f"file.{extension}")
    assert list(tmp_path.iterdir()) == []


def test_no_name_becomes_a_formula(tmp_path):
    problem = isched.ProblemBuilder().add("=A1", "@M", 1, product="+P").add("-x", "=M", 1, after="=A1").build()
    for extension in ("csv", "xlsx"):
        isched.write(problem, tmp_path / f"problem.{extension}")
        isched.save(isched.solve(problem), tmp_path / f"plan.{extension}")
    for stem in ("problem", "plan"):
        rows = csv.reader((tmp_path / f"{stem}.csv").read_text().splitlines())
        assert not any(cell.startswith(("=", "+", "-", "@")) for row in rows for cell in row)
        sheet = openpyxl.load_workbook(tmp_path / f"{stem}.xlsx").active
        assert (sheet["A2"].value, {cell.data_type for row in sheet for cell in row}) == ("=A1", {"s", "n"})
