"""Open and closed time of machines and resources within a plan. Times are thousandths of the unit."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate
from operator import itemgetter

import numpy as np

from isched_core.model.calendars import capacities_in, full_calendar_of
from isched_core.model.flat import Ints
from isched_core.model.problem import Problem
from isched_core.model.time.hours import merged


class Periods:
    """Spans of time, and how much of any stretch of time they cover."""

    def __init__(self, spans: Iterable[tuple[int, int]]) -> None:
        self.spans = merged(spans)
        self._starts = [start for start, _ in self.spans]
        self._totals = [0, *accumulate(end - start for start, end in self.spans)]

    def until(self, time: int) -> int:
        count = bisect_right(self._starts, time)
        return self._totals[count] - max(0, self.spans[count - 1][1] - time) if count else 0

    def within(self, start: int, end: int) -> int:
        return self.until(end) - self.until(start) if self.spans else 0

    def gaps(self, start: int, end: int) -> list[tuple[int, int]]:
        """The parts of a stretch that are not covered."""
        inner = self.spans[self._reaching(start, end)]
        edges = [start, *(edge for span in inner for edge in span), end]
        return [(begin, stop) for begin, stop in zip(edges[::2], edges[1::2], strict=True) if begin < stop]

    def meeting(self, start: int, end: int) -> Ints:
        """As rows of an array, the periods that reach into a stretch."""
        return self._array[self._reaching(start, end)]

    def each_until(self, times: Ints) -> Ints:
        """`until` for many times at once."""
        if not self.spans:
            return np.zeros_like(times)
        counts = np.searchsorted(self._array[:, 0], times, side="right")
        beyond = np.maximum(0, self._array[counts - 1, 1] - times) * (counts > 0)
        covered: Ints = self._total_array[counts] - beyond
        return covered

    def _reaching(self, start: int, end: int) -> slice:
        return slice(bisect_right(self.spans, start, key=itemgetter(1)), bisect_right(self._starts, end - 1))

    @cached_property
    def _array(self) -> Ints:
        return np.array(self.spans, np.int64).reshape(-1, 2)

    @cached_property
    def _total_array(self) -> Ints:
        return np.array(self._totals, np.int64)

    def before(self, end: int, uncovered: int) -> int:
        """The latest time from which this much is not covered before `end`."""
        start = end - uncovered
        while missing := uncovered - (end - start - self.within(start, end)):
            count = bisect_right(self._starts, start - 1)
            start = (
                min(start, self.spans[count - 1][0]) - missing
                if count and self.spans[count - 1][1] >= start
                else start - missing
            )
        return start


class ClosedHours:
    """When machines are closed, and when resources have less than some work needs."""

    def __init__(self, problem: Problem, horizon: int) -> None:
        self._calendar, self._tick = full_calendar_of(problem), 1000 // problem.scale
        self._capacities, self.horizon = capacities_in(problem), horizon
        levels = [(name, level) for name, each in self._capacities.items() for level in range(len(each.levels))]
        needs: list[object] = [*problem.machines, *levels]
        self._kind_of = dict(zip(needs, self._calendar.kinds.tolist(), strict=True))
        self._by_kinds: dict[frozenset[int], Periods] = {}
        self._by_needs: dict[tuple[object, ...], Periods] = {}

    def of(self, machines: Sequence[str], demands: Iterable[tuple[str, int]] = ()) -> Periods:
        """When any of the machines or demands is closed. Those with the same hours get the same object."""
        needs = (*machines, *((name, self._capacities[name].level_of(amount)) for name, amount in demands))
        if needs not in self._by_needs:
            # A fact may have needed more than there ever is.
            kinds = frozenset(self._kind_of[need] for need in needs if need in self._kind_of)
            if kinds not in self._by_kinds:
                horizon = self.horizon // self._tick + 1
                lists = (self._calendar.closed_before(kind, horizon) * self._tick for kind in kinds)
                self._by_kinds[kinds] = Periods((start, end) for spans in lists for start, end in spans.tolist())
            self._by_needs[needs] = self._by_kinds[kinds]
        return self._by_needs[needs]
