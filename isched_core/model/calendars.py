"""A problem's calendars, in the form that kernels take."""

from collections.abc import Mapping

from isched_core.model.flat import Ints
from isched_core.model.problem import Problem, narrowed
from isched_core.model.time.calendar import Calendar
from isched_core.model.time.capacity import Capacity


def calendar_of(problem: Problem) -> Calendar:
    return narrowed(problem)._encoding.calendar


def calendar_with_levels(problem: Problem) -> Ints:
    """Give the calendar of machines and resources, for kernels.

    Args:
        problem: The problem.

    Returns:
        As `problem.delays.calendar`, with an entry after the machines for each of `Limits.levels`. That is closed
        whenever its resource has less.
    """
    return full_calendar_of(problem).packed


def calendar_cycle(problem: Problem) -> tuple[int, int]:
    """Find where the calendars become periodic.

    Args:
        problem: The problem.

    Returns:
        In ticks, the time from which the hours of all machines and resources only repeat, and the length of the week in
        which they do. That is 0 if nothing is closed from then on.
    """
    calendar = full_calendar_of(problem)
    return calendar.settled, calendar.week


def full_calendar_of(problem: Problem) -> Calendar:
    """As `calendar_of`, with the levels of the resources after the machines."""
    return narrowed(problem)._encoding.full_calendar


def capacities_in(problem: Problem) -> Mapping[str, Capacity]:
    """By resource, in the order of `full_calendar_of`."""
    return problem._equipment.capacities
