"""The child processes that run OR-Tools, so that a native abort costs a search and not the user's schedule."""

import os
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib.util import find_spec

from isched_core import PluginError
from isched_core.plugin import ChildProcess
from isched_cpsat.messages import STOP, Bound, Idle, PlanMessage, Task

_POLL_SECONDS = 0.01
# On big models CP-SAT can take seconds to notice a stop. After this long it is left to wind down alone.
_GRACE_SECONDS = 0.1
_LONGEST_START = 120.0
_LONGEST_WINDING_DOWN = 3.0


if find_spec("ortools") is None:
    raise ImportError(
        "OR-Tools is not installed. It is left out from Python 3.15 on, for which it had no wheel: "
        "try `pip install ortools`, or use an earlier Python"
    )


class Child:
    """One process, for one task at a time."""

    def __init__(self) -> None:
        self.process = ChildProcess("isched_cpsat.worker:serve")
        self._is_busy = True

    def settle(self, seconds: float) -> None:
        """Wait until it can take a task, passing over what it still has to say about the last."""
        deadline = time.monotonic() + seconds
        while self._is_busy and time.monotonic() < deadline:
            self._next_reply()
        if self._is_busy or self.process.status is not None:
            self.process.kill()
            raise ChildProcessError(f"the process was not ready within {seconds:g} s")

    def work(self, task: Task, is_done: Callable[[], bool]) -> Iterator[PlanMessage | Bound | Idle]:
        """The replies to a task, until it is finished or shortly after `is_done()`."""
        self._is_busy = True
        self.process.send(task)
        try:
            while self._is_busy and not is_done():
                yield from self._next_reply()
        finally:
            self.process.send(STOP)
        deadline = time.monotonic() + _GRACE_SECONDS
        while self._is_busy and time.monotonic() < deadline:
            yield from self._next_reply()

    def _next_reply(self) -> list[PlanMessage | Bound | Idle]:
        try:
            reply = self.process.receive(_POLL_SECONDS)
        except TimeoutError:
            return []
        self._is_busy = not isinstance(reply, Idle)
        return [reply]


# By process id: a process that the user forks inherits this, and must not talk to its parent's children.
_kept: defaultdict[int, list[Child]] = defaultdict(list)


def ready_child() -> Child:
    """A child for the caller alone: one that was kept, or else a new one."""
    with suppress(IndexError):
        while True:
            child = _kept[os.getpid()].pop()
            with suppress(ChildProcessError):
                child.settle(_LONGEST_WINDING_DOWN)
                return child
    try:
        child = Child()
        child.settle(_LONGEST_START)
    except OSError as error:
        raise PluginError(f"cpsat could not start OR-Tools: {error}") from None
    return child


def keep(child: Child) -> None:
    if child.process.status is None:
        _kept[os.getpid()].append(child)
