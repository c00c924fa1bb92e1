"""Shares the budget among methods by what each has gained lately."""

import math
from collections.abc import Hashable, Sequence
from typing import TypeVar

import numpy as np

from isched_core.plugin import Floats
from isched_memetic.workers import Progress

Method = TypeVar("Method", bound=Hashable)

# About the share of the time for a method that gains nothing while another does.
_LEAST_SHARE = 0.05
# With so many recent gains, the record decides half of the time.
_HALF_TRUST = 0.3


class Turns:
    """One worker's record. Ask for the `next` method, let it do some work, and `note` what that has gained."""

    def __init__(self, progress: Progress, memory: float, favours_first: bool = False) -> None:
        """The past fades within the share `memory` of the budget. While nothing gains, the methods share the time
        equally, unless the first is favoured."""
        self._progress, self._memory, self._favours_first = progress, memory, favours_first
        #: By method: what it has gained, the budget that it has spent, and its turns with a gain.
        self._records: dict[Hashable, Floats] = {}

    def next(self, methods: Sequence[Method]) -> Method:
        """The one that is furthest behind its share."""
        gained, spent, successes = np.transpose([self._records.setdefault(each, np.zeros(3)) for each in methods])
        rates, trust = gained / (spent + 1e-12), successes.sum() / (_HALF_TRUST + successes.sum())
        shares = _LEAST_SHARE + trust * rates / (rates.sum() or 1)
        shares[0] += self._favours_first * (1 - trust)
        method = methods[int(np.argmin(spent / shares))]
        self._record, self._began = self._records[method], self._progress.spent
        return method

    def note(self, gain: float) -> None:
        spent = self._progress.spent - self._began + 1e-12
        for record in self._records.values():
            record *= math.exp(-spent / self._memory)
        self._record += max(0.0, gain), spent, gain > 0
