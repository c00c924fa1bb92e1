"""Threads that share one run. They take turns at everything but their heavy work, so they need no other lock."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from isched_core.plugin import Run

# On the largest problems one step takes long. None is begun that may pass the time limit by more than this.
_GRACE_SECONDS = 0.2
# Anything longer was a suspended process, and says nothing about the next step.
_LONGEST_STEP = 3.0


class _Finished(Exception):
    """Unwinds a worker when nothing is left for it."""


class Threads:
    """Under an evaluation limit the turns go round in a fixed order, which makes the run repeatable.
    Otherwise whoever is ready goes first."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._in_order = run.max_evaluations is not None
        self._turn = threading.Condition()
        self._waiting_line: list[int] = []
        self._reserved = 0
        self._longest_step = 0.0
        self._failures: list[BaseException] = []

    def run_each(self, work: Callable[[int], object], count: int | None = None) -> None:
        """Call `work(worker)` in every thread, or in `count` of them. This thread is one, to see Ctrl-C."""
        self._waiting_line = list(range(count or self._run.workers))
        threads = [threading.Thread(target=self._serve, args=(work, worker)) for worker in self._waiting_line[1:]]
        for thread in threads:
            thread.start()
        self._serve(work, 0)
        for thread in threads:
            thread.join()
        if self._failures:
            raise self._failures[0]

    @property
    def finished(self) -> bool:
        return self._run.done or self._longest_step - self._run.seconds_left > _GRACE_SECONDS or bool(self._failures)

    @contextmanager
    def unlocked(self, worker: int, evaluations: int = 1) -> Iterator[int]:
        """Let the others take their turns during the block, which may make as many evaluations as it is given.

        The caller counts them afterwards. Once the run is done, this ends the worker instead.
        """
        granted = min(evaluations, self._run.evaluations_left - self._reserved)
        if granted <= 0 or self.finished:
            raise _Finished
        self._reserved += granted
        self._waiting_line.remove(worker)
        self._waiting_line.append(worker)
        self._turn.notify_all()
        left_at = self._run.seconds
        self._turn.release()
        try:
            yield granted
        finally:
            self._turn.acquire()
        self._longest_step = min(max(self._longest_step, self._run.seconds - left_at), _LONGEST_STEP)
        self._await_turn(worker)
        self._reserved -= granted

    def _await_turn(self, worker: int) -> None:
        self._turn.wait_for(lambda: not self._in_order or self._waiting_line[0] == worker)

    def _serve(self, work: Callable[[int], object], worker: int) -> None:
        with self._turn:
            try:
                with suppress(_Finished):
                    self._await_turn(worker)
                    work(worker)
            except BaseException as failure:
                self._failures.append(failure)
            finally:
                self._waiting_line.remove(worker)
                self._turn.notify_all()
