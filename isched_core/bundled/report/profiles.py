"""How much of a resource is in use over time, and how much there is. Times and amounts are in thousandths."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from isched_core.bundled.plant.tables.resources import UNLIMITED
from isched_core.bundled.report.hours import ClosedHours, Periods
from isched_core.model.flat import Floats, Ints


class Use(NamedTuple):
    """An operation holds an amount without a pause."""

    operation: int
    start: int
    end: int
    amount: int


class Profile:
    """Two step functions: `load[k]` and `capacity[k]` hold from `times[k]` to `times[k + 1]`."""

    def __init__(self, name: str, uses: list[Use], levels: Sequence[int], closed: ClosedHours) -> None:
        self.uses = uses
        # While a level is closed, the capacity lacks the step up to it.
        lacking = [
            (start, min(end, closed.horizon), level - below)
            for below, level in pairwise([0, *levels])
            for start, end in closed.of((), [(name, level)]).spans
        ]
        taken, absent = (np.array(rows, np.int64).reshape(-1, 3) for rows in ([use[1:] for use in uses], lacking))
        self.times: Ints = np.unique(np.concatenate([[0, closed.horizon], taken[:, :2].flat, absent[:, :2].flat]))
        self.load, self.capacity = self._total(taken), max(levels, default=0) - self._total(absent)
        self.is_unlimited = max(levels, default=0) >= 1000 * UNLIMITED
        self.short_of = cache(self._short_of)

    def _total(self, rows: Ints) -> Ints:
        changes = np.zeros(len(self.times), np.int64)
        np.add.at(changes, np.searchsorted(self.times, rows[:, 0]), rows[:, 2])
        np.add.at(changes, np.searchsorted(self.times, rows[:, 1]), -rows[:, 2])
        return np.cumsum(changes)[:-1]

    def _short_of(self, amount: int) -> Periods:
        """When less than this is free."""
        steps = np.flatnonzero(self.capacity - self.load < amount)
        return Periods(zip(self.times[steps].tolist(), self.times[steps + 1].tolist(), strict=True))

    def until(self, steps: Ints, times: Ints) -> Floats:
        """`load` or `capacity` summed up to each time, in thousandths of the time of one unit."""
        totals = np.append(0, np.cumsum(np.diff(self.times) * (steps / 1000)))
        return np.asarray(np.interp(times, self.times, totals), np.float64)

    @property
    def height(self) -> int:
        """The top of its chart. A capacity far above all load, such as an unlimited one, would flatten the load."""
        peak, most = int(self.load.max(initial=0)), int(self.capacity.max(initial=0))
        return (max(peak, most) if most <= 4 * peak else peak * 5 // 4) or 1000
