"""The breaks in which a machine or a resource is down, as opposed to those that are only closed hours."""

from datetime import datetime, timedelta

from isched_core.model.problem import Problem, clock_of, own_breaks
from isched_core.model.rebasing import time_on
from isched_core.model.shifts import WEEKDAYS
from isched_core.model.time.hours import Span
from isched_core.model.units import Number

#: By machine or resource.
Breaks = dict[str, list[Span]]


def downtime_of(problem: Problem) -> Breaks:
    """Its breaks, except those of the whole shop and the time between the shifts of a roster."""
    shared, (opens, closes) = breaks_of_the_whole_shop(problem), _edges_of_dated_shifts(problem)
    found = {
        name: [
            (start, end)
            for start, end in spans
            if (start, end) not in shared and not ((name, end) in opens and (not start or (name, start) in closes))
        ]
        for name, spans in own_breaks(problem).items()
    }
    return {name: spans for name, spans in found.items() if spans}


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
