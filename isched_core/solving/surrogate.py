"""Restates an objective as a weighted tardiness, in a problem that any solver of tardiness can take."""

from dataclasses import replace
from decimal import Decimal
from itertools import count
from typing import NamedTuple

from isched_core.errors import InputError
from isched_core.model.modes import Mode
from isched_core.model.objectives import WeightedSum, weighted
from isched_core.model.objectives.builtin import DueDate, RestatableAsTardiness
from isched_core.model.operation import Operation
from isched_core.model.problem import Problem
from isched_core.model.rebasing import shifted
from isched_core.model.units import Number


class Surrogate(NamedTuple):
    """The problem's own operations come first. Its tardiness is the objective's value plus `excess`."""

    problem: Problem
    excess: Number


def surrogate_of(problem: Problem, objective: str) -> Surrogate | None:
    """Each due date becomes a step with no machine and no duration after the operations that must end by it."""
    if problem.feature_settings:  # their rules may not allow such steps
        return None
    operations = [replace(op, due=None, weight=1) for op in problem.operations]
    ids = (id for number in count() if (id := f"deadline {number}") not in problem.index)
    excesses = []
    try:
        for weight, term in WeightedSum(problem, objective).terms:
            if not isinstance(term, RestatableAsTardiness):
                return None
            due_dates, excess = term.as_due_dates()
            excesses.append((weight, excess))
            followed = (problem.operations[problem.index[id]] for due_date in due_dates for id in due_date.delays)
            if any(op.max_wait is not None or op.transfers > 1 for op in followed):
                return None  # these rules would bind the added step too
            for delays, due, own_weight in (_with_equal_waits(problem, due_date) for due_date in due_dates):
                delayed = {id: Operation(next(ids), (Mode((), delay),), (id,)) for id, delay in delays.items() if delay}
                watched = tuple(delayed[id].id if id in delayed else id for id in delays)
                cost = weight * Decimal(str(own_weight))
                operations += [*delayed.values(), Operation(next(ids), (Mode((), 0),), watched, due=due, weight=cost)]
        return Surrogate(problem.replace(operations=operations), weighted(excesses))
    except InputError:  # past a limit: too many operations, or weights with more than three decimals
        return None


def _with_equal_waits(problem: Problem, due_date: DueDate) -> DueDate:
    """A step after an operation also comes after its wait, so all are made to take as long as the longest wait."""
    waits = {id: problem.operations[problem.index[id]].wait for id in due_date.delays}
    longest = max(waits.values())
    delays = {id: shifted(delay, shifted(longest, -waits[id])) for id, delay in due_date.delays.items()}
    return due_date._replace(delays=delays, due=shifted(due_date.due, longest)) if longest else due_date
