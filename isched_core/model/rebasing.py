"""The same problem or plan, counted from another start."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any

from isched_core.errors import InputError, quoted
from isched_core.model.copies import with_operations
from isched_core.model.data import Extras
from isched_core.model.names import checked_number
from isched_core.model.operation import Operation
from isched_core.model.problem import Problem, clock_of, own_breaks
from isched_core.model.schedule import Placement, Schedule
from isched_core.model.time.clock import UNIT_SECONDS, Clock
from isched_core.model.units import Number, from_ticks


def length_on(problem: Problem, length: Number | timedelta, what: str) -> Number:
    """In the problem's unit."""
    if not isinstance(length, timedelta):
        return checked_number(length, what)
    if problem.unit is None:
        raise InputError(f"{what} must be a number, since the problem's times have no unit (see --unit)")
    return checked_number(round(length.total_seconds() / UNIT_SECONDS[problem.unit], 3), what)


def time_on(clock: Clock, moment: datetime) -> Number:
    """To the nearest thousandth of the unit; negative before the start."""
    return from_ticks(round(clock.time_of(moment) * 1000), 1000)


def shifted(time: Number, by: Number) -> Number:
    return from_ticks(round((Fraction(str(time)) + Fraction(str(by))) * 1000), 1000)


def starting_at(problem: Problem, start: datetime) -> Problem:
    """Every date stays, except that earlier ones move to the new start. A release of 0 stays 0."""
    clock = clock_of(problem)
    if clock is None or start == clock.start:
        return problem
    by = time_on(Clock(start, clock.unit), clock.start)

    def moved(time: Number) -> Number:
        return max(shifted(time, by), 0)

    def dated(op: Operation) -> Operation:
        due, deadline = (None if time is None else moved(time) for time in (op.due, op.deadline))
        pin = op.pin
        if pin is not None and pin.start is not None:
            if shifted(pin.start, by) < 0:
                raise InputError(f"{quoted(op.id)} is pinned to {clock.text(pin.start)}, which is before the start")
            pin = pin._replace(start=moved(pin.start))
        return replace(op, release=op.release and moved(op.release), due=due, deadline=deadline, pin=pin)

    breaks = {
        machine: [(moved(begin), moved(end)) for begin, end in spans if moved(end) > 0]
        for machine, spans in own_breaks(problem).items()
    }
    return with_operations(problem, map(dated, problem.operations), breaks=breaks, start=start)


def on_clock_of(problem: Problem, schedule: Schedule) -> Schedule:
    """A schedule that was made for a problem with another start or unit keeps its dates."""
    clock, own = clock_of(problem), clock_of(schedule.problem)
    if clock is None or own is None or clock == own:
        return schedule
    placements, extras = placements_on(clock, schedule, own), extras_on(clock, schedule.extras, own)
    return Schedule(placements, problem, facts=schedule.facts, entries=schedule.entries, extras=extras)


def extras_on(clock: Clock, extras: Extras, own: Clock) -> Extras:
    """Tables whose starts and ends were counted on their `own` clock."""
    return with_times(extras, lambda time: time_on(clock, own.moment(time)))


def with_times(extras: Extras, convert: Callable[[Any], Any]) -> Extras:
    """The tables with each number in the columns `start` and `end` converted."""

    def cell(key: str, value: Any) -> Any:
        return convert(value) if key in ("start", "end") and isinstance(value, int | float) else value

    return {name: [{key: cell(key, row[key]) for key in row} for row in rows] for name, rows in extras.items()}


def placements_on(clock: Clock, placements: Iterable[Placement], own: Clock) -> list[Placement]:
    """Placements that were counted on their `own` clock."""
    if clock == own:
        return list(placements)
    return [
        each._replace(start=time_on(clock, own.moment(each.start)), end=time_on(clock, own.moment(each.end)))
        for each in placements
    ]
