"""The objective `earliness`."""

import numpy as np

from isched_core import Problem, UnsupportedError
from isched_core.plugin import NO_DUE, Number, Objective, Timing, from_ticks


class Earliness(Objective):
    summary = "The weighted time by which operations end before their due dates"
    rewards_waiting = True

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._dated = np.flatnonzero(problem.arrays.dues != NO_DUE)
        if not len(self._dated):
            raise UnsupportedError("the earliness objective needs due dates, and no operation has one")
        self._weights = [round(1000 * weight) for weight in problem.arrays.weights[self._dated].tolist()]

    def value(self, timing: Timing) -> Number:
        early = np.maximum(self.problem.arrays.dues[self._dated] - timing.ends[self._dated], 0).tolist()
        return from_ticks(sum(map(int.__mul__, self._weights, early)), 1000 * self.problem.scale)

    def lower_bound(self) -> Number:
        return 0
