"""OR-Tools runs in a child process: its death costs no schedule, and it outlives nobody."""

import json
import os
import subprocess
import sys
import textwrap
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest

from isched_core import IschedWarning, PluginError, check, read, solve
from isched_core.experiments import bench, generate
from isched_core.testing import random_problem
from isched_cpsat import child
from isched_cpsat.messages import PlanMessage
from isched_cpsat.solver import CpSat

HARD = "generate(operations=140, machines=8, flexible=3, transport=10, durations=(1, 99), shape='recursive', seed=1)"

pytestmark = pytest.mark.filterwarnings("error:cpsat lost its search")


@pytest.fixture(scope="module")
def hard():
    """Small enough for `auto` to try a proof, and far too hard for one."""
    return eval(HARD, {"generate": generate})


def after_schedules(monkeypatch, count, action):
    """Calls `action` with the child once it has sent so many schedules. Returns a list that gets their makespans."""
    work, makespans = child.Child.work, []

    def watched(self, task, is_done):
        for reply in work(self, task, is_done):
            yield reply
            if isinstance(reply, PlanMessage):
                makespans.append(max(reply.ends))
                if len(makespans) == count:
                    action(self)

    monkeypatch.setattr(child.Child, "work", watched)
    return makespans


def proves_product_h():
    result = solve(read("example:product-h"), "cpsat", hint=False, time_limit=60, seed=1)
    return (result.value, result.status) == (280, "optimal")


def kept_ids():
    return {one.process.pid for one in child._kept[os.getpid()]}


def ends(process):
    """The wait is long, so that only a process that stays fails and never a busy machine."""
    deadline = time.monotonic() + 30
    with suppress(psutil.NoSuchProcess):
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            if time.monotonic() > deadline:
                process.kill()
                return False
            time.sleep(0.02)
    return True


def test_a_crash_leaves_the_best_schedule_so_far(hard, monkeypatch):
    makespans = after_schedules(monkeypatch, 2, lambda one: one.process.kill())
    with pytest.warns(IschedWarning, match="crashed .*status.*best schedule so far"):
        result = solve(hard, "cpsat", hint=False, time_limit=100, workers=1, seed=1)
    assert result.value == min(makespans)
    assert check(hard, result.schedule) == []
    monkeypatch.undo()
    assert proves_product_h()


def test_a_crash_before_any_schedule_leaves_a_dispatch_schedule(hard):
    class Doomed(CpSat):
        def prepare(self, problem):
            super().prepare(problem)
            self._child.process.kill()

    with pytest.warns(IschedWarning, match="crashed .*dispatch rule"):
        assert solve(hard, Doomed, hint=False, time_limit=100).status == "feasible"


def test_auto_goes_on_after_a_crash(hard, monkeypatch):
    work, evaluations = child.Child.work, []

    def killed(self, task, is_done):
        self.process.kill()
        return work(self, task, is_done)

    def stop_once_it_searches_again(run):
        if len(caught):
            evaluations.append(run.evaluations)
            if evaluations[-1] > evaluations[0]:
                run.stop()

    monkeypatch.setattr(child.Child, "work", killed)
    with pytest.warns(IschedWarning, match="OR-Tools crashed") as caught:
        result = solve(hard, time_limit=100, workers=1, seed=1, progress=stop_once_it_searches_again)
    assert result.evaluations > evaluations[0]


def test_one_child_serves_many_solves():
    assert proves_product_h()
    first = kept_ids()
    assert proves_product_h()
    assert kept_ids() == first != set()


def test_a_child_that_died_while_it_was_kept_is_replaced():
    assert proves_product_h()
    for one in child._kept[os.getpid()]:
        one.process.kill()
    assert proves_product_h()


def test_a_stopped_search_says_nothing_to_the_next(hard, monkeypatch):
    monkeypatch.setattr(child, "_GRACE_SECONDS", 0)
    solve(hard, "cpsat", time_limit=0.5, seed=1, initial=solve(hard, "greedy").schedule)
    assert proves_product_h()


def test_threads_get_what_they_would_get_alone():
    def run(seed):
        problem = random_problem(CpSat.supports, operations=12, seed=seed)
        return solve(problem, "cpsat", max_evaluations=2000, seed=seed).schedule

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(run, range(6))) == list(map(run, range(6)))


def test_an_interrupt_ends_the_child(hard, monkeypatch):
    def interrupt(one):
        processes.append(psutil.Process(one.process.pid))
        raise KeyboardInterrupt

    processes = []
    after_schedules(monkeypatch, 1, interrupt)
    assert solve(hard, "cpsat", time_limit=100, seed=1).interrupted
    assert ends(processes[0])


def test_a_child_that_cannot_start_says_why(tmp_path, monkeypatch):
    (tmp_path / "ortools.py").write_text("raise ImportError('a damaged installation')")
    monkeypatch.setattr(sys, "path", [tmp_path, *sys.path])
    monkeypatch.setattr(child, "_kept", {os.getpid(): []})
    with pytest.raises(PluginError, match="could not start OR-Tools.*a damaged installation"):
        solve(read("example:product-h"), "cpsat")


def test_without_or_tools_the_list_says_why_and_auto_goes_on(tmp_path):
    body = """
        sys.modules["ortools"] = None
        print(isched.solve(isched.read("example:product-h"), max_evaluations=20, workers=1).status)
        sys.argv[1:] = ["list", "solvers", "--json"]
        from isched_core.cli import main
        main()
    """
    with script(tmp_path, body) as parent:
        status, _, listed = parent.communicate()[0].partition("\n")
    errors = {entry["name"]: entry["error"] for entry in json.loads(listed) if entry["error"]}
    assert status in ("feasible", "optimal")
    assert list(errors) == ["cpsat"] and "OR-Tools is not installed" in errors["cpsat"]


def test_works_in_the_workers_of_a_study(tmp_path):
    problem = read("example:product-h")
    study = bench([problem], ["cpsat"], runs=1, time_limit=60, out=tmp_path)
    assert [(run["status"], run["makespan"]) for run in study.runs] == [("optimal", 280)]


def script(tmp_path, body):
    """It has no `__main__` guard."""
    head = "import os, sys, time, psutil, isched_core as isched\nfrom isched_core.experiments import generate\n"
    (tmp_path / "script.py").write_text(head + textwrap.dedent(body))
    command = [sys.executable, "-u", "-W", "error::ResourceWarning", "script.py"]
    return subprocess.Popen(command, cwd=tmp_path, text=True, stdin=-1, stdout=-1, stderr=-1)


def test_a_script_leaves_nothing_behind(tmp_path):
    body = """
        print(isched.solve(isched.read("example:product-h"), "cpsat", hint=False).value, "ortools" in sys.modules)
        input()
    """
    with script(tmp_path, body) as parent:
        assert parent.stdout.readline() == "280 False\n"
        children = psutil.Process(parent.pid).children(recursive=True)
        assert parent.communicate("\n") == ("", "")
    assert children and all(map(ends, children))


def test_the_child_ends_when_its_parent_is_killed_in_a_search(tmp_path):
    body = f"""
        def say_once_it_searches(run):
            if sum(one.cpu_times().user for one in psutil.Process().children(recursive=True)) > 1:
                print("searching")

        isched.solve({HARD}, "cpsat", time_limit=200, workers=1, progress=say_once_it_searches)
    """
    with script(tmp_path, body) as parent:
        assert parent.stdout.readline() == "searching\n"
        children = psutil.Process(parent.pid).children(recursive=True)
        parent.kill()
    assert children and all(map(ends, children))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="only where a process can fork")
def test_a_forked_process_has_its_own_child_and_keeps_no_other_alive(tmp_path):
    body = """
        def solved():
            return isched.solve(isched.read("example:product-h"), "cpsat", hint=False).value

        first = solved()
        (kept,) = psutil.Process().children()
        if not os.fork():
            print(first, solved(), kept.pid, len(psutil.Process().children()))
            sys.stdin.read()
            sys.exit()
        time.sleep(200)
    """
    with script(tmp_path, body) as parent:
        first, second, kept, own = map(int, parent.stdout.readline().split())
        process = psutil.Process(kept)
        parent.kill()
        assert ends(process)
    assert (first, second, own) == (280, 280, 1)
