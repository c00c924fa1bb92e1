"""When machines and resources are closed, by name, for code that works on placements. The checker has its own."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from isched_core.model.modes import Mode, phases_of
from isched_core.model.operation import Operation
from isched_core.model.time.calendar import Calendar
from isched_core.model.time.capacity import Capacity
from isched_core.model.time.hours import Hours
from isched_core.model.time.working_time import next_break, working_span
from isched_core.model.units import MAX_SCHEDULE_TIME, Number, from_ticks, thousandths

#: A machine, or an amount of a resource, which is closed whenever there is less.
Need: TypeAlias = str | tuple[str, int]


class ClosedTime:
    """Asks the kernels that placing uses. Times and amounts are in thousandths. An unknown machine never closes."""

    def __init__(self, hours: Mapping[str, Hours], capacities: Mapping[str, Capacity]) -> None:
        self._capacities = capacities
        by_need: dict[Need, Hours] = dict(hours.items())
        for name, capacity in capacities.items():
            by_need |= {(name, level): own for level, own in zip(capacity.levels, capacity.hours, strict=True)}
        self._rows = {need: row for row, (need, own) in enumerate(by_need.items()) if own.closed}
        self._calendar = Calendar(list(by_need.values()), 1).packed

    def _rows_of(self, needs: Sequence[Need]) -> list[int]:
        levels = (need if isinstance(need, str) else (need[0], self._level_for(*need)) for need in needs)
        return [self._rows[need] for need in levels if need in self._rows]

    def _level_for(self, resource: str, amount: int) -> int:
        capacity = self._capacities[resource]
        position = capacity.level_of(amount)
        return amount if position is None else capacity.levels[position]

    def first_within(self, needs: Sequence[Need], start: int, end: int) -> tuple[int, int] | None:
        """The earliest closed period of any of the needs that overlaps [start, end)."""
        if any(self._capacities[need[0]].level_of(need[1]) is None for need in needs if not isinstance(need, str)):
            return start, end
        first = min((next_break(self._calendar, row, start) for row in self._rows_of(needs)), default=None)
        return first if first and first[0] < end else None

    def open_within(self, needs: Sequence[Need], start: int, end: int) -> Iterator[tuple[int, int]]:
        while start < end:
            closes, opens = self.first_within(needs, start, end) or (end, end)
            if closes > start:
                yield start, closes
            start = opens

    def worked_until(self, needs: Sequence[Need], start: int, work: int) -> int:
        """When the needs have been open together for `work` since `start`."""
        if not (rows := self._rows_of(needs)):
            return start + work
        machines = np.array(rows, np.int64)
        machines.flags.writeable = False  # as in a problem's arrays, so that the kernel is not compiled once more
        return working_span(self._calendar, machines, 0, len(rows), start, work, True)[1]

    def done_at(self, mode: Mode, start: int, work: int) -> int:
        """When this much work in this mode is done, if it pauses for closed time."""
        for length, demands in phases_of(mode):
            share = min(work, thousandths(length, "a time", MAX_SCHEDULE_TIME))
            start, work = self.worked_until((*mode.machines, *demands.items()), start, share), work - share
        return start

    def finish(self, op: Operation, mode: Mode, start: Number) -> tuple[Number, bool]:
        """In the user's units: the end of work that begins at `start`, and whether closed time falls into it."""
        first, duration = (thousandths(time, "a time", MAX_SCHEDULE_TIME) for time in (start, mode.duration))
        with_pauses = self.done_at(mode, first, duration)
        return from_ticks(with_pauses if op.pausable else first + duration, 1000), with_pauses != first + duration

    def capacity(self, resource: str, time: int) -> int:
        levels = self._capacities[resource].levels
        return max((level for level in levels if not self.first_within([(resource, level)], time, time + 1)), default=0)
