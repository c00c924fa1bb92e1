"""DEAP draws from the global generators of `random` and NumPy, so each run puts a state of its own into them."""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np


def _global_state() -> tuple[Any, Any]:
    return random.getstate(), np.random.get_state()


def _set_global_state(state: tuple[Any, Any]) -> None:
    random.setstate(state[0])
    np.random.set_state(state[1])


class GlobalRandom:
    """One run's state of both generators. Swapping is slow, so it stays in place until another run needs them."""

    _lock = threading.RLock()
    #: Whose state is in place; None for the program's own, which is otherwise kept in `_program_state`.
    _current: "GlobalRandom | None" = None
    _program_state: Any = None
    #: Those that are in use, the innermost last: a solver or an operator may start a run of its own.
    _in_use: list["GlobalRandom"] = []

    def __init__(self, state: Any) -> None:
        """`state` is what `state()` gave, or the state of a `random.Random`, from which NumPy's is then derived."""
        self._state = state if len(state) == 2 else (state, np.random.RandomState(state[1][:8]).get_state())

    @contextmanager
    def exclusively(self) -> Iterator[None]:
        """Put this state in place for the block. Runs in other threads wait."""
        with self._lock:
            self._install()
            self._in_use.append(self)
            try:
                yield
            finally:
                self._in_use.remove(self)

    @classmethod
    @contextmanager
    def seeded(cls, seed: int) -> Iterator[None]:
        """Seed both generators for a whole run, and restore them after it.

        This neither holds the lock nor waits for it, because a solver or an operator may be waiting for threads that
        start runs of their own. While another thread has the generators, they are left alone.
        """
        if not cls._lock.acquire(blocking=False):
            yield
            return
        own = cls(random.Random(f"global {seed}").getstate())
        own._install()
        cls._in_use.append(own)
        cls._lock.release()
        try:
            yield
        finally:
            with cls._lock:
                cls._in_use.remove(own)
                own.close()

    def state(self) -> Any:
        with self._lock:
            return _global_state() if GlobalRandom._current is self else self._state

    def close(self) -> None:
        """Give the generators back to the run that started this one, or else to the program."""
        with self._lock:
            if GlobalRandom._current is self:
                self._state, GlobalRandom._current = _global_state(), None
                _set_global_state(GlobalRandom._program_state)
            if self._in_use:
                self._in_use[-1]._install()

    def _install(self) -> None:
        if GlobalRandom._current is not self:
            if GlobalRandom._current is None:
                GlobalRandom._program_state = _global_state()
            else:
                GlobalRandom._current._state = _global_state()
            _set_global_state(self._state)
            GlobalRandom._current = self
