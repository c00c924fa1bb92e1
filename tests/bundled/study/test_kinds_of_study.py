"""Studies of fronts, of online policies, and of problems that may have no schedule."""

import json

import pytest

import isched_core as isched
from isched_core.bundled.study import tables
from isched_core.bundled.study.fronts import Fronts
from isched_core.bundled.study.statistics import effect_size
from isched_core.experiments import Study, bench, generate


def shop(seed):
    return generate("online", seed=seed, operations=30, orders=6, machines=3)


def test_online_policies_meet_the_same_luck(tmp_path):
    def shortest(candidates):
        return candidates.duration

    options = {"variation": 0.3, "objective": "tardiness", "workers": 1, "report": False}
    study = bench([shop(1)], ["spt", shortest, "greedy"], tmp_path, runs=2, **options)
    values = {(run["solver"], run["seed"]): run["value"] for run in study.runs}
    assert values["spt", 1] == values["shortest", 1] != values["spt", 2]
    assert values["greedy", 2] == isched.simulate(shop(1), "greedy", seed=2, variation=0.3, objective="tardiness").value
    with pytest.raises(isched.InputError, match="online or offline"):
        bench([shop(1)], ["greedy"], tmp_path, objective="tardiness")
    with pytest.raises(isched.InputError, match="--online"):
        bench([shop(1)], ["spt"], tmp_path / "other")


def test_no_schedule_is_a_result(cli, tmp_path):
    isched.write(isched.ProblemBuilder().add("a", "M", 5, deadline=3).build(), tmp_path / "late.json")
    assert "none exists" in cli("bench", "late.json", "--solver", "greedy", "-o", "study").stdout


def fronts_in(folder, documents, problems=("p",)):
    for solver, document in documents.items():
        (folder / solver).write_text(json.dumps({"parameters": {}, **document}))
    runs = [{"problem": name, "solver": solver, "schedule": solver} for name in problems for solver in documents]
    return Fronts(Study(folder, problems, tuple(documents), {}, runs, {}))


def front(*points, objectives=("makespan", "tardiness"), named=True):
    rows = [{"tardiness": 0, **dict(zip(objectives, point, strict=True))} for point in points]
    return {"front": rows} | ({"front_objectives": objectives} if named else {})


def test_the_indicators_of_known_fronts(tmp_path):
    whole, half, behind = front((10, 8), (20, 0)), front((10, 8)), front((15, 8), (20, 4))
    found = fronts_in(tmp_path, {"whole": whole, "half": half, "behind": behind})
    (compared,) = found.comparisons
    assert [values[0] for values in compared.hypervolumes.values()] == pytest.approx([0.21, 0.11, 0.11])
    assert [values[0] for values in compared.distances.values()] == pytest.approx([0, 0.5, 0.5])
    assert "| p | **0.21** | 0.11 | 0.11 |" in tables.as_markdown(tables.fronts(found)[0])


def test_fronts_with_the_same_makespan_differ_in_the_tests(tmp_path):
    found = fronts_in(tmp_path, {"whole": front((10, 8), (20, 0)), "half": front((10, 8))}, tuple("abcdef"))
    rows = {table.title: table.rows for table in tables.fronts(found)}
    expected = [["whole", "half", "6", "0", "0", "0.0312", "0.0312", "1.00"]]
    assert rows["Significance of hypervolume"] == rows["Significance of IGD+"] == expected


def test_a_front_is_compared_on_its_own_objectives_or_the_report_says_why_not(tmp_path):
    flow = "makespan", "flow-time"
    documents = {
        "classic": front((10, 8), (20, 0)),
        "flow": front((10, 8), (20, 0), objectives=flow),
        "turned": front((8, 10), (0, 20), objectives=flow[::-1]),
        "unnamed": front((10, 8), (20, 0), named=False),
        "unnamed flow": front((10, 8), (20, 0), objectives=flow, named=False),
        "single": {},
    }
    found = fronts_in(tmp_path, documents)
    assert [each.solvers for each in found.comparisons] == [["classic", "unnamed"], ["flow", "turned"]]
    assert found.comparisons[1].distances["p", "turned"] == [0]
    remarks = {solver: remark.split()[0] for solver, remark, _ in tables.fronts(found)[-1].rows}
    assert remarks == {"unnamed": "taken", "unnamed flow": "left", "single": "left"}


def test_the_report_has_what_a_journal_wants(tmp_path):
    bench([shop(1), shop(2)], ["nsga2", "nsga2:population=8"], tmp_path, runs=2, max_evaluations=120, workers=1)
    latex = (tmp_path / "report.tex").read_text()
    for words in ("Hypervolume", "IGD+", "Problems by solvers", r"\textbf{", "A12", "{fronts.pdf}", "{box-plots.pdf}"):
        assert words in latex
    assert "{critical-differences-of-hypervolume.pdf}" in latex
    assert (tmp_path / "fronts.pdf").read_bytes().startswith(b"%PDF")
    assert "<b>" in (tmp_path / "report.html").read_text()


def test_the_effect_size_counts_ties_half():
    assert (effect_size([1, 2], [3, 4]), effect_size([1, 3], [3, 2]), effect_size([5], [5])) == (1, 0.625, 0.5)
