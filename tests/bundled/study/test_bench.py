import csv
import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

import isched_core as isched
from isched_core import Schedule
from isched_core.experiments import bench
from isched_core.plugin import ALL_FEATURES, Solver, ToolboxSpec, dispatch_all, operator, tournament

BIN = Path(sys.executable).parent
TROUBLE = """
    import os, time
    from isched_core import Schedule, solve
    from isched_core.plugin import ALL_FEATURES, Solver

    class Base(Solver):
        supports = ALL_FEATURES

    class Raises(Base):
        def solve(self, run): raise RuntimeError("out of\\nideas")

    class Hangs(Base):
        def solve(self, run): time.sleep(3600)

    class Crashes(Base):
        def solve(self, run): os.kill(os.getpid(), 9)

    class Cheats(Base):
        def solve(self, run): return Schedule([])

    class Picky(Solver):
        def solve(self, run): pass

    class Slow(Base):
        def solve(self, run):
            print("chatter")
            time.sleep(0.2)
            return solve(run.problem, "ga", seed=run.seed, max_evaluations=run.max_evaluations).schedule
"""
STUDY = [
    "bench",
    "example:winch",
    "--solver",
    "slow",
    "--solver",
    "ga:population=10",
    "--runs",
    "12",
    "--max-evaluations",
    "200",
]


@pytest.fixture
def trouble(fake_plugin):
    fake_plugin(
        "trouble", TROUBLE, {name.lower(): name for name in ("Raises", "Hangs", "Crashes", "Cheats", "Picky", "Slow")}
    )


_undisturbed = []


@pytest.fixture
def undisturbed(cli, tmp_path, trouble):
    """The results of the study on this machine, with nothing killed. It is run once for all the tests."""
    if not _undisturbed:
        cli(*STUDY, "--out", "undisturbed")
        _undisturbed.extend(results(tmp_path / "undisturbed"))
    return _undisturbed


def rows(folder):
    path = folder / "runs.csv"
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


def results(folder):
    return sorted((row["solver"], row["seed"], row["makespan"], row["evaluations"]) for row in rows(folder))


def wait_for(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.02)
    raise TimeoutError


@contextmanager
def started(*arguments, **options):
    with subprocess.Popen(
        [BIN / arguments[0], *arguments[1:]], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_study_from_toml_with_best_known_values(cli, tmp_path):
    cli("generate", "--count", 3, "--seed", 1, "--operations", 30, "--machines", 4, "-o", "set")
    (tmp_path / "known.csv").write_text("name,file,lower,upper\nisa-pct-30x4-1,set/isa-pct-30x4-1.json,1,50\n")
    (tmp_path / "study.toml").write_text(
        'problems = ["set"]\nruns = 9\nmax_evaluations = 100\nout = "study"\nbest_known = "known.csv"\n'
        'solvers = ["greedy", "ga", {name = "ga", label = "=<small>", parameters = {population = 4}}]'
    )
    assert "best-known value for 1 of them" in cli("bench", "study.toml", "--runs", 2).stdout
    found = rows(tmp_path / "study")
    assert len(found) == 18
    for row in found:
        problem = isched.read(tmp_path / "set" / f"{row['problem']}.json")
        schedule = isched.read_schedule(tmp_path / "study" / row["schedule"])
        assert (isched.check(problem, schedule), schedule.makespan) == ([], int(row["makespan"]))
    page = (tmp_path / "study" / "report.html").read_text()
    assert all(
        text in page for text in ("Friedman", "Holm", "Performance profiles", r"\begin{tabular}", "=&lt;small&gt;")
    )
    cli("bench", "study.toml", "--runs", 2)
    assert rows(tmp_path / "study") == found


def test_misbehaving_solvers_are_recorded_and_the_study_goes_on(cli, tmp_path, trouble):
    expected = {
        "raises": "error",
        "hangs": "timeout",
        "crashes": "crashed",
        "cheats": "infeasible",
        "picky": "unsupported",
        "greedy": "feasible",
    }
    cli("bench", "example:winch", *(f"--solver={name}" for name in expected), "--timeout", 8, "--out", "study")
    assert {row["solver"]: row["status"] for row in rows(tmp_path / "study")} == expected
    assert "RuntimeError: out of ideas" in (tmp_path / "study" / "report.md").read_text()


def test_a_killed_study_resumes_with_no_run_lost_or_repeated(cli, tmp_path, undisturbed):
    with started("isched", *STUDY, "--out", "killed", cwd=tmp_path):
        wait_for(lambda: len(rows(tmp_path / "killed")) >= 4)
    before = rows(tmp_path / "killed")
    assert len(before) < 24
    with (tmp_path / "killed" / "runs.csv").open("a") as file:
        file.write("winch,slow,12,feas")
    cli(*STUDY, "--out", "killed")
    assert rows(tmp_path / "killed")[: len(before)] == before
    assert results(tmp_path / "killed") == undisturbed


def test_changed_settings_are_refused_and_more_runs_are_added(tmp_path, product_h):
    def run(problem=product_h, solver="ga:label=x", **options):
        return bench([problem], [solver], tmp_path, report=False, **{"max_evaluations": 50, **options})

    run()
    changes = {
        "max_evaluations was 50 and is now 60": {"max_evaluations": 60},
        "the problem product-h has changed": {"problem": product_h.reversed()},
        "elite was 2 and is now 3": {"solver": "ga:label=x,elite=3"},
    }
    for message, change in changes.items():
        with pytest.raises(isched.InputError, match=message):
            run(**change)
    assert [row["seed"] for row in run(runs=2).runs] == [1, 2]


def test_a_dask_cluster_gives_the_local_results_though_a_worker_is_killed(cli, tmp_path, undisturbed, loopback):
    distributed = pytest.importorskip("distributed")
    worker = ["dask", "worker", "--nthreads", "1", "--no-nanny", *loopback]
    (tmp_path / "elsewhere").mkdir()
    with (
        started("dask", "scheduler", "--port", "0", *loopback),
        started(*worker, cwd=tmp_path / "elsewhere") as doomed,
        started(*worker, cwd=tmp_path / "elsewhere"),
        started(*worker, env={**os.environ, "PYTHONPATH": ""}) as lacking,
        distributed.Client(scheduler_file=tmp_path / "s.json", timeout=120) as client,
    ):
        client.wait_for_workers(3, timeout=120)
        on_cluster = [*STUDY, "--cluster", json.loads((tmp_path / "s.json").read_text())["address"]]
        assert "lacks trouble; install trouble 1.0" in cli(*on_cluster, "--out", "lacking", status=2).stderr
        lacking.kill()
        wait_for(lambda: len(client.nthreads()) == 2)

        with started("isched", *on_cluster, "--out", "cluster", cwd=tmp_path) as study:
            wait_for(lambda: len(rows(tmp_path / "cluster")) >= 3)
            doomed.kill()
            assert len(rows(tmp_path / "cluster")) < 24
            assert study.wait(200) == 0
    assert results(tmp_path / "cluster") == undisturbed


def test_a_namesake_that_joins_later_repeats_no_run(tmp_path, product_h, pump):
    for folder, problem in {"a": product_h, "b": pump}.items():
        (tmp_path / folder).mkdir()
        isched.write(problem, tmp_path / folder / "p.json")
    for folders in ("a", "ab"):
        bench([tmp_path / name for name in folders], ["greedy"], tmp_path / "study", report=False)
    assert [row["problem"] for row in rows(tmp_path / "study")] == ["p", "b/p.json"]


def test_code_that_is_not_installed_under_any_objective(tmp_path):
    shop = isched.read("example:shop")

    class Mine(Solver):
        supports, takes_any_objective = ALL_FEATURES, True

        def solve(self, run):
            return Schedule.from_timing(run.problem, next(dispatch_all(run.problem)))

    @operator("mutate")
    def idle(context, individual):
        return (individual,)

    spec = ToolboxSpec(summary="bare", operators=[tournament, idle], population=6)
    borrowed = {"name": "ga", "parameters": {"mutate": idle, "population": 6}}
    solvers = [Mine, spec, borrowed, "ga:select=tournament(size=4),population=6"]
    options = {"max_evaluations": 60, "objective": "flow-time", "workers": 1}
    study = bench([shop], solvers, tmp_path, **options)
    assert study.solvers[:3] == ("Mine", "bare", "ga:mutate=idle,population=6")
    assert all(run["value"] > run["makespan"] for run in study.runs)
    assert [entry["gen"] for entry in study.logbook(study.runs[1])][:2] == [0, 1]
    assert study.operators(study.runs[2])["idle"].calls > 0
    assert "tournament(size=4)" in (tmp_path / "report.md").read_text().partition("## Operators")[2]
    assert (tmp_path / "convergence-by-generation.svg").exists()
    assert bench([shop], solvers, tmp_path, report=False, **options).runs == study.runs
