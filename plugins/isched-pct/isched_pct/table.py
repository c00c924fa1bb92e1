"""The priority constraint table, to look at. The operators use the problem's adjacency arrays instead."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from isched_core import InputError, Problem

_MOST_OPERATIONS = 10_000


def priority_constraint_table(problem: Problem, scheduled: Iterable[str] = ()) -> NDArray[np.int8]:
    """Entry [i, j] is 1 if operation i directly precedes operation j, -1 if it directly follows it, and otherwise 0.

    The rows and columns of the `scheduled` ids are cleared, as encoding does: any other row with no -1 is schedulable.
    """
    if len(problem) > _MOST_OPERATIONS:
        raise InputError(f"the priority constraint table is for at most {_MOST_OPERATIONS:,} operations")
    table = np.zeros((len(problem), len(problem)), np.int8)
    for later, operation in enumerate(problem.operations):
        earlier = [problem.index[name] for name in operation.predecessors]
        table[earlier, later], table[later, earlier] = 1, -1
    for name in scheduled:
        if name not in problem.index:
            raise InputError(f"unknown operation {name!r}")
        table[problem.index[name], :] = table[:, problem.index[name]] = 0
    return table
