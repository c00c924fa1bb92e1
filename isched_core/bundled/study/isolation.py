"""Runs jobs in child processes, so that a solver that hangs or crashes costs one run and no more."""

import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from isched_core.bundled.study.records import COMPILING, CUT_SHORT, Outcome, StudyJob
from isched_core.child_process import ChildProcess
from isched_core.running.supervision import STOP_SIGNALS

# Starting Python or compiling a kernel may take this long without counting as a hang.
_GRACE_SECONDS = 180.0


def _run_in(child: ChildProcess, job: StudyJob) -> Outcome:
    child.send(job)
    seconds = _GRACE_SECONDS
    try:
        while not isinstance(reply := child.receive(seconds), Outcome):
            seconds = job.timeout + (_GRACE_SECONDS if reply == COMPILING else 0)
    except TimeoutError:
        child.kill()
        return Outcome("timeout", f"no answer after {job.timeout:g} s")
    except ChildProcessError as error:
        return Outcome(CUT_SHORT if -(child.status or 0) in STOP_SIGNALS else "crashed", str(error))
    return reply


class ChildPool:
    """One child process for each thread that calls `run`, replaced when it dies."""

    def __init__(self) -> None:
        self._by_thread: dict[int, ChildProcess] = {}
        self._lock = threading.Lock()
        self._closed = False

    def run(self, job: StudyJob) -> Outcome:
        with self._lock:
            if self._closed:
                return Outcome(CUT_SHORT, "the study was stopped")
            child = self._by_thread.get(threading.get_ident())
            if child is None or child.status is not None:
                child = ChildProcess("isched_core.bundled.study.worker:serve", quiet=False)
                self._by_thread[threading.get_ident()] = child
        outcome = _run_in(child, job)
        return Outcome(CUT_SHORT, "the study was stopped") if self._closed else outcome

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for child in self._by_thread.values():
                child.kill()


def run_locally(jobs: Sequence[StudyJob], workers: int) -> Generator[tuple[StudyJob, Outcome], None, None]:
    children, threads = ChildPool(), ThreadPoolExecutor(workers)
    try:
        futures = {threads.submit(children.run, job): job for job in jobs}
        for future in as_completed(futures):
            yield futures.pop(future), future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        children.close()
