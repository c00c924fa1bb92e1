"""When each machine is closed: its breaks, and the time outside its shifts."""

import functools
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeAlias

from isched_core.errors import InputError, quoted, suggestion
from isched_core.model.names import checked_number, has_length
from isched_core.model.shifts import WEEKDAYS, AnyShift, Shift
from isched_core.model.time.clock import DAY_MILLISECONDS, UNIT_SECONDS, Clock
from isched_core.model.units import Number, thousandths

Span: TypeAlias = tuple[Number, Number]
Spans: TypeAlias = tuple[tuple[int, int], ...]
#: Shifts, each with the amount that it adds. For a machine that is 1.
Staffing: TypeAlias = tuple[tuple[AnyShift, int], ...]
#: A start and an end in milliseconds, and an amount.
_Period: TypeAlias = tuple[int, int, int]

_WEEK = 7 * DAY_MILLISECONDS
_MOST_WEEKS_LISTED = 20_000


class Hours(NamedTuple):
    """One machine's closed periods, in thousandths of the unit. They are sorted and do not touch.

    With shifts, those from `repeats_from` on recur every `week`, and three such weeks are listed.
    """

    closed: Spans = ()
    repeats_from: int = 0
    week: int = 0


def merged(spans: Iterable[tuple[int, int]]) -> Spans:
    joined: list[tuple[int, int]] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return tuple(joined)


def between(spans: Spans, start: int, end: int) -> Spans:
    """The parts of [start, end) that none of the merged spans covers."""
    gaps = []
    for position in range(bisect_right(spans, start, key=lambda span: span[1]), len(spans)):
        if spans[position][0] >= end:
            break
        if spans[position][0] > start:
            gaps.append((start, spans[position][0]))
        start = spans[position][1]
    return (*gaps, (start, end)) if start < end else tuple(gaps)


def checked_breaks(breaks: object, machines: Sequence[str]) -> dict[str, Spans]:
    """Each machine's breaks in thousandths."""
    if not isinstance(breaks, Mapping):
        raise InputError(f"breaks must map machines to [from, to] pairs, not {quoted(breaks)}")
    by_machine, known = {}, set(machines)
    for machine, spans in breaks.items():
        if machine not in known:
            raise InputError(f"breaks: unknown machine {quoted(machine)}{suggestion(str(machine), machines)}")
        what, checked = f"a break of {quoted(machine)}", []
        for span in spans if isinstance(spans, Iterable) else [spans]:
            if not has_length(span, 2):
                raise InputError(f"{what} must be a pair [from, to], not {quoted(span)}")
            start, end = (checked_number(time, what) for time in span)
            if end <= start:
                raise InputError(f"{what} must end after it starts, but is [{start}, {end}]")
            checked.append((thousandths(start), thousandths(end)))
        if checked:
            by_machine[machine] = merged(checked)
    return by_machine


def hours_of(
    machines: Sequence[str], breaks: Mapping[str, Spans], shifts: Sequence[AnyShift], clock: Clock | None
) -> dict[str, Hours]:
    own_shifts: dict[str, list[tuple[AnyShift, int]]] = {}
    for shift in shifts:
        for machine in shift.machines:
            own_shifts.setdefault(machine, []).append((Shift((), *shift[1:4]), 1))
    hours, cached = {}, functools.cache(on_shifts)
    for machine in machines:
        hours[machine] = Hours(breaks.get(machine, ()))
        if clock and machine in own_shifts:
            try:
                hours[machine] = cached(tuple(own_shifts[machine]), 1, breaks.get(machine, ()), clock)
            except InputError as error:
                raise InputError(f"{quoted(machine)} works in shifts, and {error}") from None
    return hours


def on_shifts(shifts: Staffing, needed: int, breaks: Spans, clock: Clock) -> Hours:
    """Open while the shifts add up to `needed`. An edge between two thousandths of the unit is rounded inwards."""
    size = UNIT_SECONDS[clock.unit]
    weekly, extra = (
        merged((start, end) for start, end, amount in _summed(periods) if amount >= needed)
        for periods in _shift_periods(shifts, clock)
    )
    # An extra shift with a negative amount can close what the weekly ones open.
    reductions = (
        _span(date.fromisoformat(day), shift, clock) for shift, amount in shifts if amount < 0 for day in shift.days
    )
    lacking = [
        (start // size, -(-end // size))
        for first, last in reductions
        for start, end in between(extra, max(first, 0), last)
    ]
    breaks = merged([*breaks, *lacking]) if lacking else breaks
    if not (off := between(weekly, 0, _WEEK)):
        return Hours(breaks)

    closed = [(start * size, end * size) for start, end in breaks]
    repeats_from = max([0, *(end for _, end in (*closed, *extra))]) // _WEEK + 2
    unbroken = between(tuple(closed), 0, (repeats_from + 3) * _WEEK)
    if sum(end - start for start, end in unbroken) > _MOST_WEEKS_LISTED * _WEEK:
        raise InputError("has a break or an extra shift centuries after the start")
    for week in {week for start, end in unbroken for week in range(start // _WEEK, end // _WEEK + 1)}:
        for start, end in off:
            closed += between(extra, start + week * _WEEK, end + week * _WEEK)
    rounded = merged((start // size, -(-end // size)) for start, end in closed)
    return Hours(rounded, repeats_from * _WEEK // size, _WEEK // size)


def amounts_reached(shifts: Staffing, clock: Clock) -> set[int]:
    """What the shifts add up to at one time or another."""
    return {0, *(amount for periods in _shift_periods(shifts, clock) for *_, amount in _summed(periods))}


def _shift_periods(shifts: Staffing, clock: Clock) -> tuple[list[_Period], list[_Period]]:
    """The periods of the weekly shifts around the first week; and those of the dated shifts with what they overlap."""
    monday = clock.start.date() - timedelta(clock.start.weekday())
    weekly, extra = [], []
    for shift, amount in shifts:
        for day in shift.days:
            if day in WEEKDAYS:
                weekly.append((*_span(monday + timedelta(WEEKDAYS.index(day)), shift, clock), amount))
            else:
                extra.append((*_span(date.fromisoformat(day), shift, clock), amount))

    def weekly_periods_near(weeks: Iterable[int]) -> list[_Period]:
        turns = {(week + turn) * _WEEK for week in weeks for turn in (-1, 0, 1)}
        return [(start + turn, end + turn, amount) for start, end, amount in weekly for turn in turns]

    covered = merged(period[:2] for period in extra)
    overlapped = [
        (max(start, first), min(end, last), amount)
        for first, last in covered
        for start, end, amount in weekly_periods_near(range(first // _WEEK, last // _WEEK + 1))
        if start < last and first < end
    ]
    return weekly_periods_near([0]), extra + overlapped


def _summed(periods: Iterable[_Period]) -> list[_Period]:
    edges = sorted(edge for start, end, amount in periods for edge in ((start, amount), (end, -amount)))
    sums = accumulate(change for _, change in edges)
    steps = zip(pairwise(edges), sums, strict=False)
    return [(start, end, amount) for ((start, _), (end, _)), amount in steps if start < end]


def _span(day: date, shift: AnyShift, clock: Clock) -> tuple[int, int]:
    def since_start(edge: time) -> int:
        return (datetime.combine(day, edge) - clock.start) // timedelta(milliseconds=1)

    return since_start(shift.start), since_start(shift.end) + DAY_MILLISECONDS * (shift.end <= shift.start)


def usual_week(hours: Hours) -> Spans:
    """The closed periods of any late enough week, counted from its beginning. Weeks begin at 0."""
    first, last = hours.repeats_from, hours.repeats_from + hours.week
    open_spans = tuple((start - first, end - first) for start, end in between(hours.closed, first, last))
    return between(open_spans, 0, hours.week)
