"""What really happened. It need not follow the problem's rules."""

from dataclasses import replace
from datetime import datetime, time
from typing import NamedTuple

from isched_core.model.copies import with_operations
from isched_core.model.modes import Mode
from isched_core.model.problem import Problem, clock_of
from isched_core.model.rebasing import on_clock_of, starting_at
from isched_core.model.schedule import Schedule
from isched_core.model.units import Number

#: What a report may say of its work.
FINISHED, RUNNING, STOPPED = "finished", "running", "stopped"


class Actual(NamedTuple):
    """A report from the shop floor. With no end, the work goes on; `remaining` says for how long, if that is known."""

    id: str
    machines: tuple[str, ...] | None
    start: Number | None
    end: Number | None
    remaining: Number | None
    #: Pieces: the good ones, and those that were scrapped.
    done: Number | None = None
    scrap: Number | None = None
    #: What is still to do: a number of pieces, or with `left_is_share` a share of the lot.
    left: float | None = None
    left_is_share: bool = False
    status: str | None = None


def with_earlier_start(problem: Problem, earliest: Number) -> Problem:
    """The problem with a start at a midnight early enough for a time that is negative on its clock."""
    clock = clock_of(problem)
    if clock is None or earliest >= 0:
        return problem
    return starting_at(problem, datetime.combine(clock.moment(earliest).date(), time()))


def as_it_happened(schedule: Schedule) -> Schedule:
    """The schedule on a problem in which each fact has one mode, of no duration, on the machines that it had."""
    if schedule.problem is None or not schedule.facts:
        return schedule
    problem = with_earlier_start(schedule.problem, min((placement.start for placement in schedule), default=0))
    schedule, operations = on_clock_of(problem, schedule), []
    for op in problem.operations:
        if op.id in schedule.facts and op.id in schedule:
            op = replace(op, modes=(Mode(schedule[op.id].machines, 0),), pin=None)
        operations.append(op)
    used = dict.fromkeys(machine for op in operations if op.id in schedule.facts for machine in op.modes[0].machines)
    machines = list(dict.fromkeys([*problem.machines, *used]))
    changes = {} if len(machines) == len(problem.machines) else {"machines": machines, "transport": None}
    problem = with_operations(problem, operations, **changes)
    return Schedule(schedule.operations, problem, facts=schedule.facts, entries=schedule.entries)
