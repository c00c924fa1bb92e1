"""When machines and resources are closed within a plan, and which of that is downtime."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from functools import cached_property
from itertools import accumulate
from operator import itemgetter

import numpy as np

from isched_core.model.calendars import capacities_in, full_calendar_of
from isched_core.model.flat import Ints
from isched_core.model.problem import Problem, clock_of, own_breaks
from isched_core.model.rebasing import time_on
from isched_core.model.shifts import WEEKDAYS
from isched_core.model.time.hours import Span, Spans, between, merged
from isched_core.model.units import Number


class Periods:
    """Spans of time, and how much of any stretch of time they cover. Times are in thousandths of the unit."""

    def __init__(self, spans: Iterable[tuple[int, int]]) -> None:
        self.spans = merged(spans)
        self._starts = [start for start, _ in self.spans]
        self._totals = [0, *accumulate(end - start for start, end in self.spans)]

    def until(self, time: int) -> int:
        count = bisect_right(self._starts, time)
        return self._totals[count] - max(0, self.spans[count - 1][1] - time) if count else 0

    def within(self, start: int, end: int) -> int:
        return self.until(end) - self.until(start) if self.spans else 0

    def gaps(self, start: int, end: int) -> Spans:
        """The parts of a stretch that are not covered."""
        return between(self.spans, start, end)

    def meeting(self, start: int, end: int) -> Ints:
        """As rows of an array, the periods that reach into a stretch."""
        first, stop = bisect_right(self.spans, start, key=itemgetter(1)), bisect_right(self._starts, end - 1)
        return self._array[first:stop]

    def each_until(self, times: Ints) -> Ints:
        """`until` for many times at once."""
        if not self.spans:
            return np.zeros_like(times)
        counts = np.searchsorted(self._array[:, 0], times, side="right")
        beyond = np.maximum(0, self._array[counts - 1, 1] - times) * (counts > 0)
        covered: Ints = self._total_array[counts] - beyond
        return covered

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
            if count and self.spans[count - 1][1] >= start:
                start = self.spans[count - 1][0]
            start -= missing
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


def downtime_of(problem: Problem) -> dict[str, list[Span]]:
    """By machine or resource, the breaks but those of the whole shop and the time between the shifts of a roster."""
    shared, (opens, closes) = breaks_of_the_whole_shop(problem), _edges_of_dated_shifts(problem)
    found: dict[str, list[Span]] = {}
    for name, spans in own_breaks(problem).items():
        for start, end in spans:
            is_between_shifts = (name, end) in opens and (not start or (name, start) in closes)
            if (start, end) not in shared and not is_between_shifts:
                found.setdefault(name, []).append((start, end))
    return found


def breaks_of_the_whole_shop(problem: Problem) -> set[Span]:
    """Those that all of several machines have, such as a holiday."""
    breaks = [set(own_breaks(problem).get(machine, ())) for machine in problem.machines]
    return set.intersection(*breaks) if breaks[1:] else set()


def without_downtime(problem: Problem) -> Problem:
    """The problem itself, if it has none."""
    down = {(name, span) for name, spans in downtime_of(problem).items() for span in spans}
    breaks = {name: [span for span in spans if (name, span) not in down] for name, spans in own_breaks(problem).items()}
    return problem.replace(breaks=breaks) if down else problem


def _edges_of_dated_shifts(problem: Problem) -> tuple[set[tuple[str, Number]], set[tuple[str, Number]]]:
    """The starts and the ends, each with its machine."""
    opens, closes = set[tuple[str, Number]](), set[tuple[str, Number]]()
    if clock := clock_of(problem):
        for shift in problem.shifts:
            for day in map(datetime.fromisoformat, set(shift.days).difference(WEEKDAYS)):
                start = datetime.combine(day, shift.start)
                end = datetime.combine(day, shift.end) + timedelta(days=shift.end <= shift.start)
                opens.update((machine, time_on(clock, start)) for machine in shift.machines)
                closes.update((machine, time_on(clock, end)) for machine in shift.machines)
    return opens, closes
