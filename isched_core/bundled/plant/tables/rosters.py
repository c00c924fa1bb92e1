"""A roster lists shifts date by date. A calendar never runs out, so the roster's last week repeats."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import NamedTuple

from isched_core.bundled.plant.reading.conventions import Conventions
from isched_core.bundled.plant.reading.grouping import grouped
from isched_core.bundled.plant.reading.messages import Messages
from isched_core.errors import quoted
from isched_core.model.amounts import Amounts
from isched_core.model.shifts import WEEKDAYS, AnyShift, ResourceShift, Shift
from isched_core.model.time.hours import Span
from isched_core.model.units import Number, from_ticks, thousandths

_WEEK = timedelta(weeks=1)


class _Dated(NamedTuple):
    """A shift on one date. A resource's has an amount, in thousandths."""

    start: datetime
    end: datetime
    amount: int


def with_rosters(
    shifts: Sequence[AnyShift],
    capacities: Mapping[str, Number],
    days_off: Mapping[str, list[str]],
    conventions: Conventions,
    messages: Messages,
) -> tuple[list[AnyShift], dict[str, list[Span]]]:
    """Adds weekly shifts for whatever has only dated ones, and breaks for the times that its roster does not list."""
    if (clock := conventions.clock) is None:
        return list(shifts), {}
    by_name = grouped((name, shift) for shift in shifts for name in (*shift.machines, *shift.resources))
    found, closed = list(shifts), list[tuple[str, datetime, datetime]]()
    for name, days in days_off.items():
        worked = {day for shift in by_name.get(name, ()) for day in shift.days}
        closed += [(name, *_dated(day, time(), time())[:2]) for day in days if day not in worked]
    for name, own in by_name.items():
        if capacities.get(name) or any(day in WEEKDAYS for shift in own for day in shift.days):
            continue
        roster = sorted(
            _dated(day, shift.start, shift.end, shift.resources.get(name, 0)) for shift in own for day in shift.days
        )
        if name in capacities and not (roster := [each for each in roster if each.amount]):
            continue
        last, closed_from = roster[-1].start.date(), clock.start
        for start, end, _ in roster:
            closed += [(name, closed_from, start)] * (start > closed_from)
            closed_from = max(closed_from, end)
        last_week = [each for each in roster if last - each.start.date() < _WEEK]
        found += [_shift(name, WEEKDAYS[each.start.weekday()], each) for each in last_week]
        if name in capacities:
            # A resource's shifts add up, so the dated ones must give only what the weekly ones lack.
            found = [_without(name, shift) if shift in own else shift for shift in found]
            for each in _differences(roster, last_week):
                if each.amount > 0:
                    found.append(_shift(name, each.start.date().isoformat(), each))
                elif each.end > clock.start:
                    closed.append((name, each.start, each.end))
                    text = "these have more in the last week of their roster than before, and the smaller shifts"
                    messages.warn(f"{text} are not worked; give them a weekly calendar", quoted(name))
        say = messages.warn if closed_from == clock.start else messages.note
        say(f"The listed shifts end on {last}, and after that those of their last week repeat", quoted(name))
    breaks: dict[str, list[Span]] = {}
    for name, start, end in closed:
        if end > clock.start:
            first = conventions.rounded(clock.time_of(max(start, clock.start)), up=False)
            breaks.setdefault(name, []).append((first, conventions.rounded(clock.time_of(end))))
    return [shift for shift in found if shift.machines] + [shift for shift in found if shift.resources], breaks


def _dated(day: str, start: time, end: time, amount: Number = 0) -> _Dated:
    first, last = (datetime.combine(date.fromisoformat(day), edge) for edge in (start, end))
    return _Dated(first, last + timedelta(days=end <= start), thousandths(amount))


def _shift(name: str, day: str, dated: _Dated) -> AnyShift:
    hours = (day,), dated.start.time(), dated.end.time()
    amounts = Amounts({name: from_ticks(dated.amount, 1000)})
    return ResourceShift((), *hours, amounts) if dated.amount else Shift((name,), *hours)


def _without(name: str, shift: AnyShift) -> AnyShift:
    others = Amounts({other: amount for other, amount in shift.resources.items() if other != name})
    return ResourceShift((), shift.days, shift.start, shift.end, others)


def _differences(roster: Sequence[_Dated], last_week: Sequence[_Dated]) -> Iterator[_Dated]:
    """Within the roster's shifts, by how much they exceed the last week's if that is worked in every week."""
    listed, weekly = Counter[datetime](), Counter[datetime]()
    for start, end, amount in roster:
        listed.update({start: amount, end: -amount})
    for start, end, amount in last_week:
        for weeks in range((start - roster[0].start) // _WEEK + 2):
            weekly.update({start - weeks * _WEEK: amount, end - weeks * _WEEK: -amount})
    level = weekly_level = 0
    for start, end in pairwise(sorted({*listed, *weekly})):
        level, weekly_level = level + listed[start], weekly_level + weekly[start]
        if level and level != weekly_level:
            yield _Dated(start, end, level - weekly_level)
