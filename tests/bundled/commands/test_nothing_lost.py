"""A finished solve reaches the user whatever happens to its files or its process."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import isched_core as isched
from isched_core.bundled.plant.replanning.old_plan import OldPlan

# Windows refuses to replace a file that Excel has open.
LOCKED = """
import pathlib, sys
from isched_core.cli import main
replace = pathlib.Path.replace
def guarded(self, target):
    if target.name == "plan.xlsx":
        raise PermissionError(13, "The process cannot access the file")
    return replace(self, target)
pathlib.Path.replace = guarded
main()
"""
WAITING = """
    import pathlib, time
    from isched_core import solve
    from isched_core.plugin import ALL_FEATURES, Solver

    class Waits(Solver):
        supports = ALL_FEATURES
        def solve(self, run):
            run.offer(solve(run.problem, "greedy").schedule)
            pathlib.Path("ready").touch()
            while not run.done:
                time.sleep(0.01)
"""


def test_a_locked_workbook_goes_beside_itself(tmp_path):
    (tmp_path / "plan.xlsx").write_text("yesterday's")
    arguments = ["solve", "--solver", "greedy", "-o", "plan.xlsx", "-o", "plan.json"]
    done = subprocess.run([sys.executable, "-c", LOCKED, *arguments], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "makespan" in done.stdout, "is in plan (2).xlsx instead" in done.stderr) == (0, True, True)
    assert isched.read_schedule(tmp_path / "plan (2).xlsx") == isched.read_schedule(tmp_path / "plan.json")
    assert (tmp_path / "plan.xlsx").read_text() == "yesterday's"


def test_a_plan_that_its_format_cannot_hold_is_rescued_as_json(cli, tmp_path):
    isched.write(isched.ProblemBuilder().add("x" * 40_000, "M", 1).build(), tmp_path / "long.json")
    assert "a workbook cell holds at most" in cli("solve", "long.json", "-o", "plan.xlsx", status=2).stderr
    assert isched.read_schedule(tmp_path / "plan.json").makespan == 1


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without a signal")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_to_stop_is_treated_as_ctrl_c(tmp_path, fake_plugin, name):
    fake_plugin("waiting", WAITING, {"waits": "Waits"})
    command = [
        Path(sys.executable).with_name("isched"),
        "solve",
        "example:winch",
        "--solver",
        "waits",
        "-o",
        "plan.json",
    ]
    with subprocess.Popen(
        command, cwd=tmp_path, preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)
    ) as process:
        while not (tmp_path / "ready").exists() and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(getattr(signal, name))
        assert process.wait(60) == 130
    assert json.loads((tmp_path / "plan.json").read_text())["interrupted"] is True


def test_a_result_stands_for_its_schedule(pump):
    result = isched.solve(pump, "greedy")
    assert isched.check(pump, result) == []
    assert isched.solve(pump, "greedy", initial=result).value <= result.value
    assert isched.reschedule(pump, result, 2, "greedy", initial=result).changes.kept
    assert isched.evolve(isched.toolbox("ga", pump, seed=1), initial=result, generations=1).value <= result.value


def test_a_schedule_that_cannot_be_drawn_shows_as_text(pump):
    whole = isched.solve(pump, "greedy").schedule
    assert whole._repr_svg_().count("<svg") == 1
    assert isched.Schedule(whole.operations)._repr_svg_() is None
    assert isched.Schedule(whole.operations[:1], pump)._repr_svg_() is None
    assert isched.Schedule([], pump, facts=["shaft"])._repr_svg_() is None


def test_saving_anything_else_says_what_is_needed(pump, tmp_path):
    with pytest.raises(isched.InputError, match="a Schedule or a Result is needed, not a Problem"):
        isched.save(pump, tmp_path / "plan.json")


def test_ctrl_c_after_the_search_keeps_the_new_plan(pump, monkeypatch):
    old, whole = isched.solve(pump, "greedy"), OldPlan.whole

    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        return whole(*arguments)

    monkeypatch.setattr(OldPlan, "whole", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = isched.reschedule(pump, old, 2, "greedy")
    finally:
        signal.signal(signal.SIGINT, before)
    assert (result.interrupted, isched.check(pump, result)) == (True, [])


def test_two_ways_of_shifting_are_refused_before_solving(cli):
    assert "choose one" in cli("solve", "--solver", "none such", "--just-in-time", "--backward", status=2).stderr
