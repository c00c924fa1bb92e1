"""A study under strays, locks and lost clusters."""

import csv
import errno
import json
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil
import pytest

import isched_core as isched
from isched_core.experiments import bench

BIN = Path(sys.executable).parent
QUICK = {"report": False, "workers": 1}
# The second run goes on for as long as the file "hold" is there.
HOLDING = """
    import os, pathlib, time
    from isched_core import solve
    from isched_core.plugin import ALL_FEATURES, Solver

    class Holds(Solver):
        supports = ALL_FEATURES
        def solve(self, run):
            folder = pathlib.Path(__file__).parent.parent
            while (folder / "began").exists() and (folder / "hold").exists():
                (folder / f"pid-{os.getpid()}").touch()
                time.sleep(0.05)
            (folder / "began").touch()
            return solve(run.problem, "greedy").schedule
"""
# The command, except that it waits for lost workers to come back for one second and not for 15.
IMPATIENT = """
from isched_core.bundled.study import cluster
from isched_core.cli import main

cluster._SECONDS_WITHOUT_WORKERS = 1
main()
"""
STUDY = ["bench", "example:winch", "--solver", "holds", "--runs", "2", "--workers", "1", "--out", "study"]


def seeds(path):
    return [int(row["seed"]) for row in csv.DictReader(path.read_text().splitlines())] if path.exists() else []


def eventually(condition):
    for _ in range(6000):
        if found := condition():
            return found
        time.sleep(0.02)
    raise TimeoutError


def test_strays_in_the_folder_and_a_path_object_in_sys_path(tmp_path, pump, monkeypatch):
    isched.write(pump, tmp_path / "pump.json")
    for stray in ("desktop.ini", "~$book.xlsx", "Thumbs.db", "README.txt"):
        (tmp_path / stray).write_text("[junk]")
    monkeypatch.setattr(sys, "path", [*sys.path, tmp_path])
    assert [run["value"] for run in bench([tmp_path], ["greedy"], tmp_path / "study", **QUICK).runs] == [17]


def test_a_file_system_without_locks(tmp_path, pump, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", no_locks)
    with pytest.warns(isched.IschedWarning, match="has no locks"):
        assert len(bench([pump], ["greedy"], tmp_path, **QUICK).runs) == 1


def test_a_second_study_is_kept_out(tmp_path, pump):
    def intrude(done, total):
        with pytest.raises(isched.InputError, match="another study is running"):
            bench([pump], ["greedy"], tmp_path, **QUICK)
        attempts.append(done)

    attempts = []
    bench([pump], ["greedy"], tmp_path, progress=intrude, **QUICK)
    assert attempts == [0, 1]


def test_runs_wait_beside_a_locked_table(tmp_path, pump, monkeypatch):
    bench([pump], ["greedy"], tmp_path, **QUICK)
    real_open, real_replace = Path.open, Path.replace

    def refuse(path):
        if path.name == "runs.csv":
            raise PermissionError(errno.EACCES, "Permission denied")

    with monkeypatch.context() as patched, pytest.warns(isched.IschedWarning, match=r"runs go to runs \(2\).csv"):
        patched.setattr(
            Path,
            "open",
            lambda path, mode="r", *more, **named: (
                ("a" in mode and refuse(path)) or real_open(path, mode, *more, **named)
            ),
        )
        patched.setattr(Path, "replace", lambda path, target: refuse(target) or real_replace(path, target))
        assert len(bench([pump], ["greedy"], tmp_path, runs=3, **QUICK).runs) == 3
    assert seeds(tmp_path / "runs (2).csv") == [2, 3]
    bench([pump], ["greedy"], tmp_path, runs=3, **QUICK)
    assert (seeds(tmp_path / "runs.csv"), seeds(tmp_path / "runs (2).csv")) == ([1, 2, 3], [])


def test_a_study_with_no_schedule_at_all_fails(cli):
    assert (
        "no run gave a schedule" in cli("bench", "example:plant", "--solver", "isa-seps", "--out", "s", status=2).stderr
    )


@contextmanager
def started(folder, *arguments, stderr=subprocess.DEVNULL):
    command = [BIN / arguments[0], *arguments[1:]]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=stderr, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.skipif(sys.platform == "win32", reason="it sends signals")
@pytest.mark.parametrize(
    ("victim", "status", "message"),
    [
        ("child", 2, "cut short, and are not recorded"),
        ("study", 130, "Stopped"),
        ("worker", 2, "no workers left"),
        ("scheduler", 2, "was lost"),
    ],
)
def test_a_study_that_loses_something_says_so_and_resumes(
    cli, tmp_path, fake_plugin, loopback, victim, status, message
):
    fake_plugin("holding", HOLDING, {"holds": "Holds"})
    (tmp_path / "hold").touch()
    with ExitStack() as stack:
        processes, cluster = {}, []
        if victim != "child":
            processes["scheduler"] = stack.enter_context(
                started(tmp_path, "dask", "scheduler", "--port", "0", *loopback)
            )
            processes["worker"] = stack.enter_context(
                started(tmp_path, "dask", "worker", "--nthreads", "1", "--no-nanny", *loopback)
            )
            text = eventually(lambda: (tmp_path / "s.json").exists() and (tmp_path / "s.json").read_text())
            cluster = ["--cluster", json.loads(text)["address"]]
        study = processes["study"] = stack.enter_context(
            started(tmp_path, "python", "-c", IMPATIENT, *STUDY, *cluster, stderr=subprocess.PIPE)
        )
        child = processes["child"] = psutil.Process(
            int(eventually(lambda: next(tmp_path.glob("pid-*"), None)).name[4:])
        )
        finished = eventually(lambda: seeds(tmp_path / "study" / "runs.csv"))
        processes[victim].send_signal(signal.SIGTERM if victim in ("child", "study") else signal.SIGKILL)
        said = study.communicate(timeout=120)[1]
        assert (study.returncode, message in said, "Traceback" in said) == (status, True, False), said
        if victim != "scheduler":
            eventually(lambda: is_gone(child))
    assert seeds(tmp_path / "study" / "runs.csv") == finished in ([1], [2])
    (tmp_path / "hold").unlink()
    cli(*STUDY)
    assert sorted(seeds(tmp_path / "study" / "runs.csv")) == [1, 2]


def test_runs_cannot_share_a_checkpoint(tmp_path, pump):
    with pytest.raises(isched.InputError, match="cannot share a checkpoint"):
        bench([pump], ["ga:checkpoint=run"], tmp_path, **QUICK)


def test_a_newer_package_is_refused_for_its_version_and_not_for_its_new_parameters(tmp_path, pump):
    bench([pump], ["ga"], tmp_path, max_evaluations=10, **QUICK)
    settings = json.loads((tmp_path / "study.json").read_text())
    settings["solvers"]["ga"]["versions"]["isched-core"] = "0.0.1"
    del settings["solvers"]["ga"]["parameters"]["islands"]
    (tmp_path / "study.json").write_text(json.dumps(settings))
    with pytest.raises(isched.InputError, match="folder\n  ga versions isched-core was '0.0.1' and is now '[^']*'$"):
        bench([pump], ["ga"], tmp_path, max_evaluations=10, runs=2, **QUICK)
