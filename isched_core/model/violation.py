"""By how much a timing misses the rules that placing cannot promise: longest waits, deadlines and pinned starts."""

import numpy as np

from isched_core.jit import kernel
from isched_core.model.encoded.limits import NO_PIN
from isched_core.model.features import BREAKABLE
from isched_core.model.flat import Ints
from isched_core.model.problem import Problem, limits_of
from isched_core.model.schedule import Timing


def violation(problem: Problem, timing: Timing) -> int:
    """The sum, in ticks, of the times by which longest waits, deadlines and pinned starts are missed."""
    return int(misses(problem, timing).sum()) if problem.features & BREAKABLE else 0


def misses(problem: Problem, timing: Timing) -> Ints:
    """Measure how a schedule misses its longest waits, deadlines and pins.

    Args:
        problem: The problem.
        timing: A schedule of the problem, in ticks.

    Returns:
        By operation, the ticks by which it starts or ends at a wrong time.
    """
    arrays, limits = problem.arrays, limits_of(problem)
    if limits is None:
        return np.zeros(len(problem), np.int64)
    rules = arrays.predecessor_offsets, arrays.predecessors, limits.max_waits, limits.deadlines, limits.pins
    return _misses(rules, timing.starts, timing.ends)


@kernel(checked=True)
def _misses(rules: tuple[Ints, Ints, Ints, Ints, Ints], starts: Ints, ends: Ints) -> Ints:
    found = np.empty(len(rules[-1]), np.int64)
    for op in range(len(found)):
        found[op] = missed_by(rules, starts, ends, op)
    return found


@kernel(checked=True, inner=True)
def missed_by(rules: tuple[Ints, Ints, Ints, Ints, Ints], starts: Ints, ends: Ints, op: int) -> int:
    """Give what `misses` gives for one operation. This is a kernel.

    Args:
        rules: `predecessor_offsets` and `predecessors` of `Arrays`; `max_waits`, `deadlines` and `pins` of `Limits`.
        starts: By operation, in ticks.
        ends: Likewise.
        op: The operation's index.

    Returns:
        The ticks by which it starts or ends at a wrong time.
    """
    offsets, predecessors, max_waits, deadlines, pins = rules
    missed: int = max(0, ends[op] - deadlines[op]) + (abs(starts[op] - pins[op]) if pins[op] != NO_PIN else 0)
    for arc in range(offsets[op], offsets[op + 1]):
        missed += max(0, starts[op] - ends[predecessors[arc]] - max_waits[arc])
    return missed
