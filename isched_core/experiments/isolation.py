"""Runs jobs in child processes, so that a solver that hangs or crashes costs one run and no more."""

import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from contextlib import suppress

from isched_core.experiments.jobs import COMPILING, Job, Outcome

# Starting Python or compiling a kernel may take this long without counting as a hang.
_GRACE_SECONDS = 180.0


class _Child:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "isched_core.experiments.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            start_new_session=True,  # Ctrl-C is for the study; half a run must not be recorded as a whole one
        )
        self._replies: queue.SimpleQueue[object] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as replies, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._replies.put(pickle.load(replies))
        self._replies.put(None)

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def run(self, job: Job) -> Outcome:
        assert self._process.stdin is not None
        with suppress(OSError, ValueError):  # a dead child is noticed below
            self._process.stdin.write(pickle.dumps(job))
            self._process.stdin.flush()
        deadline = time.monotonic() + _GRACE_SECONDS
        while True:
            try:
                reply = self._replies.get(timeout=max(0.0, deadline - time.monotonic()))
            except queue.Empty:
                self.kill()
                return Outcome("timeout", f"no answer after {job.timeout:g} s")
            if isinstance(reply, Outcome):
                return reply
            if reply is None:
                self.kill()
                return Outcome("crashed", f"the process ended with status {self._process.returncode}")
            deadline = time.monotonic() + job.timeout + (_GRACE_SECONDS if reply == COMPILING else 0)

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            assert self._process.stdin is not None
            self._process.stdin.close()


class Children:
    """One child process for each thread that calls `run`, replaced when it dies."""

    def __init__(self) -> None:
        self._by_thread: dict[int, _Child] = {}
        self._lock = threading.Lock()
        self._closed = False

    def run(self, job: Job) -> Outcome:
        with self._lock:
            if self._closed:
                return Outcome("crashed", "the study was stopped")
            child = self._by_thread.get(threading.get_ident())
            if child is None or not child.alive:
                child = self._by_thread[threading.get_ident()] = _Child()
        return child.run(job)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for child in self._by_thread.values():
                child.kill()
