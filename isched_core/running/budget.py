"""What a run may spend: time and evaluations."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from numbers import Real

from isched_core.errors import InputError, quoted
from isched_core.jit import Stopwatch

DEFAULT_SECONDS = 10.0
UNLIMITED = 2**62


class BudgetSpent(BaseException):
    """Unwinds an operator when the run is over. Not an Exception, so that an operator's own handlers let it pass."""


def checked_count(value: int | None, what: str, least: int = 1) -> int | None:
    if value is not None and (isinstance(value, bool) or not hasattr(value, "__index__") or value < least):
        raise InputError(f"{what} must be a whole number, {least} or more, not {quoted(value)}")
    return None if value is None else int(value)


def checked_seconds(value: float | None, what: str = "the time limit") -> float | None:
    if value is not None and not (isinstance(value, Real) and 0 < value < math.inf):
        raise InputError(f"{what} must be a positive number of seconds, not {quoted(value)}")
    return value


class Budget:
    """The time and evaluations that are left. A budget `within` another also ends when that one does."""

    def __init__(self, seconds: float = math.inf, evaluations: int = UNLIMITED, within: "Budget | None" = None) -> None:
        self.stopwatch: Stopwatch = Stopwatch() if within is None else within.stopwatch
        self.evaluations = 0
        self.evaluation_limit = evaluations
        self.interrupted = False
        self._started = self._last_progress = self.stopwatch.now()
        self._deadline, self._patience = self._started + seconds, math.inf
        self._stalls_if: Callable[[], bool] = bool
        self._within, self._stopped = within, False
        self._lock = threading.Lock()

    @property
    def done(self) -> bool:
        return self.evaluations >= self.evaluation_limit or self.is_cut_short

    @property
    def is_cut_short(self) -> bool:
        """Whether it has ended for any reason but its evaluations."""
        if self._stopped or (self._within is not None and self._within.is_cut_short):
            return True
        if self._deadline == math.inf:
            return False
        now = self.stopwatch.now()
        return now >= self._deadline or (now >= self._last_progress + self._patience and self._stalls_if())

    @property
    def seconds(self) -> float:
        return self.stopwatch.now() - self._started

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._deadline - self.stopwatch.now())

    @property
    def evaluations_left(self) -> int:
        return max(0, self.evaluation_limit - self.evaluations)

    def count(self, evaluations: int) -> None:
        with self._lock:
            self.evaluations += int(evaluations)

    def note_progress(self) -> None:
        self._last_progress = self.stopwatch.now()

    def stop(self) -> None:
        self._stopped = True

    def undo_stop(self) -> None:
        """Undo `stop`, but not an interruption."""
        self._stopped = self.interrupted

    def interrupt(self) -> None:
        self._stopped = self.interrupted = True

    def reserve_seconds(self, seconds: float) -> None:
        """End this much sooner, for work that follows the search; but leave it half of its time."""
        self._deadline -= min(seconds, self.seconds_left / 2)

    def resume(self, seconds: float, evaluations: int) -> None:
        """Charge what was spent on this run before it was made, as by a process that left a checkpoint."""
        self._started, self._deadline, self.evaluations = self._started - seconds, self._deadline - seconds, evaluations

    @contextmanager
    def at_most(
        self, seconds: float = math.inf, patience: float = math.inf, stalls_if: Callable[[], bool] = lambda: True
    ) -> Iterator[None]:
        """For the block, end after `seconds`, or, under a time limit and if `stalls_if()`, after `patience` seconds
        without progress."""
        outer = self._deadline, self._patience, self._stalls_if
        self._deadline = min(self._deadline, self.stopwatch.now() + seconds)
        self._patience, self._stalls_if = patience, stalls_if
        self.note_progress()
        try:
            yield
        finally:
            self._deadline, self._patience, self._stalls_if = outer
