"""The product as a family tree: an operation's children are its predecessors, and its parent is its successor."""

import numpy as np
from numpy.typing import NDArray

from isched_core import InputError, Problem
from isched_core.plugin import Context, Ints, RandomState, kernel, random_below

_LARGEST_TABLE = 10_000


def genealogy_table(problem: Problem) -> NDArray[np.int8]:
    """Entry [i, j] is 1 if operation j is a child of operation i. A root has -1 on the diagonal; the rest is 0.

    The table is to look at. The operators use the problem's adjacency arrays instead.
    """
    count, arrays = len(problem), problem.arrays
    if count > _LARGEST_TABLE:
        raise InputError(f"the genealogy table is for at most {_LARGEST_TABLE:,} operations")
    table = np.zeros((count, count), np.int8)
    table[np.repeat(np.arange(count), child_counts(problem)), arrays.predecessors] = 1
    roots = np.flatnonzero(np.diff(arrays.successor_offsets) == 0)
    table[roots, roots] = -1
    return table


def child_counts(problem: Problem) -> Ints:
    offsets = problem.arrays.predecessor_offsets
    return offsets[1:] - offsets[:-1]


def random_parent(context: Context) -> int:
    """A uniform pick from the operations that have children, or from all if none has."""
    return _random_parent(context.problem.arrays.predecessor_offsets, context.rng.state)


@kernel
def _random_parent(child_offsets: Ints, state: RandomState) -> int:
    count = len(child_offsets) - 1
    while True:
        op = random_below(state, count)
        if child_offsets[op + 1] > child_offsets[op] or child_offsets[count] == 0:
            return op
