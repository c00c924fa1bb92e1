import sys

import psutil
import pytest

from isched_core.child_process import ChildProcess

WORKER = """
import subprocess, sys

def serve(receive, send):
    print("noise", sys.stdin.read())
    while True:
        send(eval(receive()))
"""


@pytest.fixture
def child(tmp_path, monkeypatch):
    (tmp_path / "evaluating.py").write_text(WORKER)
    monkeypatch.syspath_prepend(tmp_path)
    child = ChildProcess("evaluating:serve")
    yield child
    child.kill()


def test_messages_of_any_size_arrive_in_order_whatever_the_child_prints(child):
    for request in ("None", f"len('{'x' * 10**6}')", "b'y' * 10**7", "'isched_core' in sys.modules"):
        child.send(request)
    assert [child.receive(60) for _ in range(4)] == [None, 10**6, b"y" * 10**7, False]
    with pytest.raises(TimeoutError):
        child.receive(0.01)
    assert (child.status, child.memory() > 10**6) == (None, True)


def test_a_death_comes_after_the_last_message_and_gives_its_cause(child):
    child.send("1")
    child.send("1 / 0")
    assert child.receive(60) == 1
    for _ in range(2):
        with pytest.raises(ChildProcessError, match="status 1: ZeroDivisionError"):
            child.receive(60)


def test_killing_ends_what_the_child_has_started(child):
    child.send(f"subprocess.Popen([{sys.executable!r}, '-c', 'import time; time.sleep(100)']).pid")
    grandchild = psutil.Process(child.receive(60))
    child.kill()
    _, left = psutil.wait_procs([grandchild], timeout=0.5)
    assert child.status is not None and all(each.status() == psutil.STATUS_ZOMBIE for each in left)
