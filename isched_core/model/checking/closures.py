"""The checker's own view of when machines and resources are closed: it applies the shifts to each day."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import date, time

from isched_core.model.modes import Mode, has_extras, phases_of
from isched_core.model.problem import Problem, own_breaks
from isched_core.model.schedule import exact
from isched_core.model.shifts import WEEKDAYS
from isched_core.model.time.clock import DAY_MILLISECONDS, UNIT_SECONDS

Span = tuple[int, int]
#: A machine, or an amount of a resource, which is closed whenever there is less.
Need = str | tuple[str, int]
#: Shifts: their weekdays' names and dates' ordinals, milliseconds from midnight to start and end, and what they add.
_Shifts = tuple[tuple[frozenset[str | int], int, int, int], ...]


def _milliseconds(moment: time) -> int:
    return ((moment.hour * 60 + moment.minute) * 60 + moment.second) * 1000


class Closures:
    """All times are thousandths of the unit."""

    def __init__(self, problem: Problem) -> None:
        self._breaks = {
            machine: [(exact(start), exact(end)) for start, end in spans]
            for machine, spans in own_breaks(problem).items()
        }
        shifts_by_name: dict[str, _Shifts] = {}
        for shift in problem.shifts:
            opens, closes = _milliseconds(shift.start), _milliseconds(shift.end)
            closes += DAY_MILLISECONDS if closes <= opens else 0
            days = frozenset(day if day in WEEKDAYS else date.fromisoformat(day).toordinal() for day in shift.days)
            for name, amount in {**dict.fromkeys(shift.machines, 1), **shift.resources}.items():
                shifts_by_name[name] = (
                    *shifts_by_name.get(name, ()),
                    (days, opens, closes, exact(abs(amount)) * (-1 if amount < 0 else 1)),
                )
        known_days: dict[_Shifts, dict[tuple[int, int], list[Span]]] = {}
        self._shifts = {name: (shifts, known_days.setdefault(shifts, {})) for name, shifts in shifts_by_name.items()}
        self._bases = {resource: exact(amount) for resource, amount in problem.resources.items()}
        #: The machines that are ever closed.
        self.machines = (self._breaks.keys() | self._shifts.keys()) - self._bases.keys()
        if problem.start and problem.unit:
            self._zero = problem.start.toordinal() * DAY_MILLISECONDS + _milliseconds(problem.start.time())
            self._thousandth = UNIT_SECONDS[problem.unit]  # in milliseconds

    def first_within(self, needs: Sequence[Need], start: int, end: int) -> Span | None:
        """The earliest closed period of any of the needs that overlaps [start, end). It may be cut at midnight."""
        first = None
        for need in needs:
            if isinstance(need, tuple):
                name, lacking = need[0], need[1] - self._bases[need[0]]
                if lacking > 0 and name not in self._shifts:
                    return start, end
            elif need in self.machines:
                name, lacking = need, 1
            else:
                continue
            for found in (next(self.breaks(name, start, end), None), next(self.off(name, start, end, lacking), None)):
                if found is not None and (first is None or found < first):
                    first = found
        return first

    def worked_until(self, needs: Sequence[Need], start: int, work: int) -> int:
        """When the needs have been open together for `work` since `start`."""
        while work and (pause := self.first_within(needs, start, start + work)):
            work -= max(0, pause[0] - start)
            start = pause[1]
        return start + work

    def done(self, mode: Mode, start: int, work: int) -> int:
        """When this much work in this mode is done, if it pauses for closed time."""
        if not has_extras(mode):
            return self.worked_until(mode.machines, start, work)
        for length, demands in phases_of(mode):
            share = min(work, exact(length))
            start, work = self.worked_until((*mode.machines, *demands.items()), start, share), work - share
        return start

    def open_within(self, needs: Sequence[Need], start: int, end: int) -> Iterator[Span]:
        while start < end:
            closes, opens = self.first_within(needs, start, end) or (end, end)
            if closes > start:
                yield start, closes
            start = opens

    def capacity(self, resource: str, time: int) -> int:
        if any(self.breaks(resource, time, time + 1)):
            return 0
        if resource not in self._shifts:
            return self._bases[resource]
        day, moment = divmod(self._zero + time * self._thousandth, DAY_MILLISECONDS)
        running = _shifts_on(day, self._shifts[resource][0])
        return max(
            0, self._bases[resource] + sum(amount for opens, closes, amount in running if opens <= moment < closes)
        )

    def breaks(self, machine: str, start: int, end: int) -> Iterator[Span]:
        spans = self._breaks.get(machine, ())
        for position in range(bisect_right(spans, start, key=lambda span: span[1]), len(spans)):
            if spans[position][0] >= end:
                break
            yield spans[position]

    def off(self, name: str, start: int, end: int, lacking: int = 1) -> Iterator[Span]:
        """The periods that overlap [start, end) in which the shifts add less than `lacking`."""
        if name not in self._shifts or lacking <= 0:
            return
        shifts, known = self._shifts[name]
        first, last = ((self._zero + edge * self._thousandth) // DAY_MILLISECONDS for edge in (start, end))
        for day in range(first, last + 1):
            if (day, lacking) not in known:
                known[day, lacking] = list(self._off_on(day, shifts, lacking))
            yield from (span for span in known[day, lacking] if span[1] > start and span[0] < end)

    def _off_on(self, day: int, shifts: _Shifts, lacking: int) -> Iterator[Span]:
        today, midnight = _shifts_on(day, shifts), day * DAY_MILLISECONDS - self._zero
        edges = {edge for shift in today for edge in shift[:2] if 0 < edge < DAY_MILLISECONDS}
        since = None
        for edge in sorted({0, DAY_MILLISECONDS} | edges):
            added = sum(amount for opens, closes, amount in today if opens <= edge < closes)
            if added < lacking and edge < DAY_MILLISECONDS:
                since = edge if since is None else since
            elif since is not None:
                yield (midnight + since) // self._thousandth, -(-(midnight + edge) // self._thousandth)
                since = None


def _shifts_on(day: int, shifts: _Shifts) -> list[tuple[int, int, int]]:
    """The shifts of this day and the one before, in milliseconds from this day's midnight, with what they add."""
    return [
        (opens - ago * DAY_MILLISECONDS, closes - ago * DAY_MILLISECONDS, amount)
        for ago in (0, 1)
        for days, opens, closes, amount in shifts
        if day - ago in days or WEEKDAYS[(day - ago - 1) % 7] in days
    ]
