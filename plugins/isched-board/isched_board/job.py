"""A search that runs beside the server, so that the page can watch and stop it."""

import threading
import time
import traceback
from collections.abc import Callable
from typing import Any, TypeAlias

from isched_board.form import in_terms_of_the_form
from isched_core import IschedError
from isched_core.plugin import Run

#: It is given the function to pass to a search as `progress`, and returns what the page is to be told.
Work: TypeAlias = Callable[[Callable[[Run], None]], dict[str, Any]]


class Job:
    def __init__(self, title: str, seconds: float, work: Work) -> None:
        self._title, self._seconds, self._began = title, seconds, time.monotonic()
        self._is_stopped, self._evaluations = False, 0
        # A run's own clock stands still while kernels are compiled, which takes long the first time.
        self._is_compiling, self._compiled, self._last = False, 0.0, (self._began, -1.0)
        self._outcome: dict[str, Any] | None = None
        threading.Thread(target=self._run, args=[work], daemon=True).start()

    @property
    def is_running(self) -> bool:
        return self._outcome is None

    def stop(self) -> None:
        """Each search ends with the best plan that it has."""
        self._is_stopped = True

    def status(self) -> dict[str, Any]:
        return {
            "id": self._began,
            "title": self._title,
            "limit": self._seconds,
            "seconds": time.monotonic() - self._began - self._compiled,
            "isCompiling": self._is_compiling,
            "evaluations": self._evaluations,
            "isStopped": self._is_stopped,
            "outcome": self._outcome,
        }

    def _watch(self, run: Run) -> None:
        (then, seconds), self._last = self._last, (time.monotonic(), run.seconds)
        self._evaluations, self._is_compiling = run.evaluations, abs(self._last[1] - seconds) < 1e-6
        self._compiled += (self._last[0] - then) * self._is_compiling
        if self._is_stopped and run.best is not None:
            run.stop()

    def _run(self, work: Work) -> None:
        try:
            self._outcome = work(self._watch)
        except IschedError as error:
            self._outcome = {"error": in_terms_of_the_form(str(error))}
        except Exception as error:  # a fault of ours must not leave the board busy for ever
            traceback.print_exc()
            self._outcome = {"error": f"isched failed, and the terminal has the details: {error!r}"}
