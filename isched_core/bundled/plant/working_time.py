"""The plant's working days and hours, for what must be dated before anything is scheduled."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from functools import cache
from math import inf

from isched_core.bundled.plant.reading.numbers import Exact, simplest
from isched_core.model.shifts import WEEKDAYS, AnyShift
from isched_core.model.time.clock import UNIT_SECONDS, Clock
from isched_core.model.time.hours import Span, merged

#: The resource that outside work in working days is given. It is there all day on each of them.
WORKING_DAYS = "Working days"
_DAY_SECONDS = UNIT_SECONDS["d"]
# Further off, days are not counted one by one.
_MOST_DAYS = 4000


class WorkingTime:
    """A working day is one on which a machine's shift begins, unless breaks close all machines for that shift.

    Times are on the plan's clock, and days are counted from the day of its start.
    """

    def __init__(self, shifts: Sequence[AnyShift], breaks: Mapping[str, Sequence[Span]], clock: Clock | None) -> None:
        self._shifts, self._breaks = shifts, breaks
        self._of_machines = [shift for shift in shifts if shift.machines] or shifts
        self.has_shifts = bool(shifts and clock)
        self._start = clock.start if clock else datetime.min
        self._second = Fraction(1, UNIT_SECONDS[clock.unit] if clock else 1)
        self._day = simplest(_DAY_SECONDS * self._second)
        self._midnight = simplest(-_seconds(self._start.time()) * self._second)
        self._open = cache(self._open_on)

    def _date(self, day: int) -> date:
        return self._start.date() + timedelta(day)

    def _open_on(self, day: int) -> list[tuple[float, float]]:
        """The periods in which some machine works, of the shifts that begin on that day."""
        names, spans = {WEEKDAYS[self._date(day).weekday()], self._date(day).isoformat()}, []
        midnight, second = float(self._midnight + day * self._day), float(self._second)
        for shift in (shift for shift in self._of_machines if not names.isdisjoint(shift.days)):
            first, last = _edges(shift)
            opens, closes = midnight + first * second, midnight + last * second
            breaks = (self._breaks.get(name, ()) for name in shift.machines or shift.resources)
            if not all(any(start <= opens and closes <= end for start, end in own) for own in breaks):
                spans.append((first, last))
        return [(midnight + first * second, midnight + last * second) for first, last in merged(spans)]

    def plus_days(self, moment: Exact, length: Exact) -> Exact:
        """The moment after a length of time that passes only on working days. A negative length goes back."""
        day, step = (moment - self._midnight) // self._day, 1 if length > 0 else -1
        left = step * length
        while left and self.has_shifts and abs(day) < _MOST_DAYS:
            edge = self._midnight + (day + (step > 0)) * self._day
            if self._open(day):
                if left <= step * (edge - moment):
                    break
                left -= step * (edge - moment)
            moment, day = edge, day + step
        return simplest(moment + step * left)

    def plus_work(self, moment: float, work: float) -> float:
        """The moment after so much work in a shop that has nothing else to do. Negative work goes back."""
        if not self.has_shifts or abs(moment) == inf:
            return moment + work
        step, left = 1 if work > 0 else -1, abs(work)
        day = int((moment - self._midnight) // self._day) - (step > 0)  # yesterday's night shift may still run
        while left and -1 <= day + (step > 0) < _MOST_DAYS:
            for opens, closes in self._open(day)[::step]:
                near, far = (max(opens, moment), closes) if step > 0 else (min(closes, moment), opens)
                if (room := step * (far - near)) >= left:
                    return near + step * left
                if room > 0:
                    moment, left = far, left - room
            day += step
        return moment + step * left

    def share_of_day(self, names: Collection[str]) -> Fraction | None:
        """How much of its working days a machine or resource works: the least of these. None if none is on shifts."""
        shares = []
        for name in names:
            own = [shift for shift in self._shifts if name in shift.machines or name in shift.resources]
            days = [merged(_edges(shift) for shift in own if day in shift.days) for day in WEEKDAYS]
            if seconds := sum(last - first for spans in days for first, last in spans):
                shares.append(Fraction(seconds, _DAY_SECONDS * sum(map(bool, days))))
        return min(shares, default=None)

    def days_and_holidays(self) -> tuple[tuple[str, ...], list[tuple[Exact, Exact]]]:
        """The weekdays and further dates that are worked, and the whole days among them that breaks close."""
        named = dict.fromkeys(day for shift in self._of_machines for day in shift.days)
        last = max((end for spans in self._breaks.values() for _, end in spans), default=0)
        days = range(min(int(float(last) // self._day) + 2, _MOST_DAYS))
        closed = [day for day in days if WEEKDAYS[self._date(day).weekday()] in named and not self._open(day)]
        midnights = [self._midnight + day * self._day for day in closed]
        dates = tuple(
            day for day in named if day in WEEKDAYS or WEEKDAYS[date.fromisoformat(day).weekday()] not in named
        )
        return dates, [(max(midnight, 0), midnight + self._day) for midnight in midnights]


def _seconds(edge: time) -> int:
    return edge.hour * 3600 + edge.minute * 60 + edge.second


def _edges(shift: AnyShift) -> tuple[int, int]:
    return _seconds(shift.start), _seconds(shift.end) + _DAY_SECONDS * (shift.end <= shift.start)
