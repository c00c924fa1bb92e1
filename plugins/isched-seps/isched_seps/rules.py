"""The vertical rule (DCPM) and the horizontal rule (DJSSA), each as an order of operations."""

import numpy as np

from isched_core import Problem
from isched_core.plugin import Arrays, GapDecoder, Ints, Timing, kernel, priority_order


def vertical_order(problem: Problem) -> Ints:
    """DCPM: of the ready operations, the one with the longest tail, then the shortest."""
    durations = _shortest_durations(problem)
    return order_by(problem, -_tails(problem.arrays, durations + problem.delays.waits), durations)


def horizontal_order(problem: Problem) -> Ints:
    """DJSSA: the deepest layer, then the shortest duration, then the longest tail."""
    durations = _shortest_durations(problem)
    layers = _tails(problem.arrays, np.ones_like(durations))
    return order_by(problem, -layers, durations, -_tails(problem.arrays, durations + problem.delays.waits))


def order_by(problem: Problem, *keys: Ints) -> Ints:
    """Always take the ready operation with the lowest first key; ties go to the next key, and last to the index."""
    return priority_order(problem, np.lexsort(keys[::-1]).argsort())


def place(decoder: GapDecoder, order: Ints) -> Timing:
    return decoder.timing(decoder.choose_modes(order))


def _shortest_durations(problem: Problem) -> Ints:
    return np.minimum.reduceat(problem.arrays.durations, problem.arrays.mode_offsets[:-1])


@kernel
def _tails(arrays: Arrays, lengths: Ints) -> Ints:
    """For each operation, the longest path from its start to the end of its product."""
    tails = lengths.copy()
    for op in arrays.order[::-1]:
        for before in arrays.predecessors[arrays.predecessor_offsets[op] : arrays.predecessor_offsets[op + 1]]:
            tails[before] = max(tails[before], lengths[before] + tails[op])
    return tails
