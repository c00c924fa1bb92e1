"""Runs jobs in child processes, so that a solver that hangs or crashes costs one run and no more."""

import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress

from isched_core.bundled.study.jobs import COMPILING, CUT_SHORT, Job, Outcome
from isched_core.running.supervision import STOP_SIGNALS

# Starting Python or compiling a kernel may take this long without counting as a hang.
_GRACE_SECONDS = 180.0


class _Child:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "isched_core.bundled.study.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))},
            # Ctrl-C is for the study alone. Each system heeds one of these two.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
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
                status = "crashed" if -self._process.returncode not in STOP_SIGNALS else CUT_SHORT
                return Outcome(status, f"the process ended with status {self._process.returncode}")
            deadline = time.monotonic() + job.timeout + (_GRACE_SECONDS if reply == COMPILING else 0)

    def kill(self) -> None:
        """With any processes that its solver has started."""
        import psutil

        descendants = []
        with suppress(psutil.Error):
            descendants = psutil.Process(self._process.pid).children(recursive=True) if self.alive else []
        self._process.kill()
        for process in descendants:
            with suppress(psutil.Error):
                process.kill()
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
                return Outcome(CUT_SHORT, "the study was stopped")
            child = self._by_thread.get(threading.get_ident())
            if child is None or not child.alive:
                child = self._by_thread[threading.get_ident()] = _Child()
        outcome = child.run(job)
        return Outcome(CUT_SHORT, "the study was stopped") if self._closed else outcome

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for child in self._by_thread.values():
                child.kill()


def run_locally(jobs: Sequence[Job], workers: int) -> Generator[tuple[Job, Outcome], None, None]:
    children, threads = Children(), ThreadPoolExecutor(workers)
    try:
        futures = {threads.submit(children.run, job): job for job in jobs}
        for future in as_completed(futures):
            yield futures.pop(future), future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        children.close()
