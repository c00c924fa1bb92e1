"""Longest paths through the precedence graph."""

import numpy as np

from isched_core import Problem
from isched_core.plugin import Floats, Ints, kernel


def from_leaves(problem: Problem, lengths: Floats | Ints) -> Floats:
    """For each operation, the longest path that ends with it."""
    arrays = problem.arrays
    return _extend(arrays.order.copy(), arrays.predecessor_offsets, arrays.predecessors, lengths.astype(np.float64))


def to_roots(problem: Problem, lengths: Floats | Ints) -> Floats:
    """For each operation, the longest path that starts with it."""
    arrays = problem.arrays
    return _extend(arrays.order[::-1].copy(), arrays.successor_offsets, arrays.successors, lengths.astype(np.float64))


@kernel
def _extend(order: Ints, offsets: Ints, neighbours: Ints, lengths: Floats) -> Floats:
    for op in order:
        longest = 0.0
        for edge in range(offsets[op], offsets[op + 1]):
            longest = max(longest, lengths[neighbours[edge]])
        lengths[op] += longest
    return lengths
