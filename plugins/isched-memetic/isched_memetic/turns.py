"""Shares the budget among methods by what each has gained lately."""

from collections.abc import Callable, Sequence

import numpy as np

from isched_memetic.workers import Progress

# The weight that the past keeps at each turn, and about the share of the budget for a method that gains nothing.
_MEMORY, _LEAST_SHARE = 0.9, 0.1


class Turns:
    """One worker's record. A method does some work, and returns what that has gained."""

    def __init__(self, progress: Progress, methods: Sequence[Callable[[], float]]) -> None:
        self._progress, self._methods = progress, methods
        self._gained, self._spent = np.zeros((2, len(methods)))

    def take(self) -> None:
        """Call the method that is furthest behind its share."""
        rates = self._gained / (self._spent + 1e-12)
        chosen = int(np.argmin(self._spent / (_LEAST_SHARE + rates / (rates.sum() or 1))))
        before = self._progress.spent
        gain = self._methods[chosen]()
        self._gained *= _MEMORY
        self._spent *= _MEMORY
        self._gained[chosen] += max(0.0, gain)
        self._spent[chosen] += self._progress.spent - before + 1e-12
