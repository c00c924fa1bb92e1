"""Studies of fronts, of online policies, and of problems that may have no schedule."""

import json

import pytest

import isched_core as isched
from isched_core.bundled.study.fronts import Fronts
from isched_core.bundled.study.statistics import effect_size
from isched_core.experiments import Study, bench, generate, tables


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


def test_the_indicators_of_known_fronts(tmp_path):
    runs = []
    for solver, points in {"whole": [(10, 8), (20, 0)], "half": [(10, 8)], "behind": [(15, 8), (20, 4)]}.items():
        front = [{"makespan": a, "tardiness": b} for a, b in points]
        (tmp_path / solver).write_text(json.dumps({"parameters": {}, "front": front}))
        runs.append({"problem": "p", "solver": solver, "schedule": solver})
    found = Fronts(Study(tmp_path, ("p",), ("whole", "half", "behind"), {}, runs, {}))
    assert [values[0] for values in found.hypervolumes.values()] == pytest.approx([0.21, 0.11, 0.11])
    assert [values[0] for values in found.distances.values()] == pytest.approx([0, 0.5, 0.5])
    assert "| p | **0.21** | 0.11 | 0.11 |" in tables.as_markdown(tables.fronts(found)[0])


def test_the_report_has_what_a_journal_wants(tmp_path):
    bench([shop(1), shop(2)], ["nsga2", "nsga2:population=8"], tmp_path, runs=2, max_evaluations=120, workers=1)
    latex = (tmp_path / "report.tex").read_text()
    for words in ("Hypervolume", "IGD+", "Problems by solvers", r"\textbf{", "A12", "{fronts.pdf}", "{box-plots.pdf}"):
        assert words in latex
    assert (tmp_path / "fronts.pdf").read_bytes().startswith(b"%PDF")
    assert "<b>" in (tmp_path / "report.html").read_text()


def test_the_effect_size_counts_ties_half():
    assert (effect_size([1, 2], [3, 4]), effect_size([1, 3], [3, 2]), effect_size([5], [5])) == (1, 0.625, 0.5)
