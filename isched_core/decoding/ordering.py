"""Topological orders by priority or by a roulette, and priorities that are carried back through a product."""

import numpy as np
from numpy.typing import ArrayLike

from isched_core.errors import InputError
from isched_core.jit import kernel
from isched_core.model.encoded.arrays import Arrays
from isched_core.model.flat import Floats, Ints
from isched_core.model.problem import Problem
from isched_core.rng import RandomState, random_unit

_NO_RANDOMNESS = np.zeros(0, np.uint64)


def priority_order(problem: Problem, priorities: ArrayLike, *, reverse: bool = False) -> Ints:
    """Order the operations by always taking the ready one with the lowest priority value.

    Args:
        problem: The problem.
        priorities: One for each operation. The lowest goes first, and ties go to the lower index.
        reverse: Whether to build the order from its end.

    Returns:
        A forward topological order.
    """
    return picked_order(problem, priorities, reverse, _NO_RANDOMNESS)


def picked_order(problem: Problem, keys: ArrayLike, reverse: bool, state: RandomState) -> Ints:
    arrays = problem.arrays
    keys = np.array(keys, np.float64)
    if keys.shape != arrays.order.shape:
        raise InputError(f"one value is needed for each of the {len(problem)} operations")
    if reverse:
        order = _pick(arrays.successor_offsets, arrays.predecessor_offsets, arrays.predecessors, keys, state)
        return order[::-1].copy()
    return _pick(arrays.predecessor_offsets, arrays.successor_offsets, arrays.successors, keys, state)


@kernel
def _pick(waiting_offsets: Ints, next_offsets: Ints, next_operations: Ints, keys: Floats, state: RandomState) -> Ints:
    """Kahn's algorithm on a heap. Given a random state, `keys` are rates and each operation that becomes ready draws an
    exponential wait. Such waits have no memory, so taking the first to end is a roulette, in O(log n) a pick."""
    count = len(keys)
    waiting, order, heap = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count, np.int64)
    size = 0
    for op in range(count):
        waiting[op] = waiting_offsets[op + 1] - waiting_offsets[op]
        if waiting[op] == 0:
            size = _push_ready(heap, size, op, keys, 0.0, state)
    for position in range(count):
        op = order[position] = heap[0]
        size = heap_pop(heap, size, keys)
        for edge in range(next_offsets[op], next_offsets[op + 1]):
            waiting[next_operations[edge]] -= 1
            if waiting[next_operations[edge]] == 0:
                size = _push_ready(heap, size, next_operations[edge], keys, keys[op], state)
    return order


@kernel(inline=True)
def _sooner(keys: Floats, op: int, other: int) -> bool:
    return keys[op] < keys[other] or (keys[op] == keys[other] and op < other)


@kernel(inline=True)
def _push_ready(heap: Ints, size: int, op: int, keys: Floats, now: float, state: RandomState) -> int:
    if len(state):
        keys[op] = now - np.log(1.0 - random_unit(state)) / keys[op]
    return heap_push(heap, size, op, keys)


@kernel(inline=True)
def heap_push(heap: Ints, size: int, op: int, keys: Floats) -> int:
    """Returns the new size."""
    hole = size
    while hole and _sooner(keys, op, heap[(hole - 1) // 2]):
        heap[hole] = heap[(hole - 1) // 2]
        hole = (hole - 1) // 2
    heap[hole] = op
    return size + 1


@kernel(inline=True)
def heap_pop(heap: Ints, size: int, keys: Floats) -> int:
    """Removes `heap[0]`, and returns the new size."""
    size -= 1
    hole = 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        if child + 1 < size and _sooner(keys, heap[child + 1], heap[child]):
            child += 1
        if not _sooner(keys, heap[child], heap[size]):
            break
        heap[hole] = heap[child]
        hole = child
    heap[hole] = heap[size]
    return size


@kernel
def _latest(order: Ints, successor_offsets: Ints, successors: Ints, limits: Floats, lengths: Floats) -> Floats:
    values = np.empty(len(order))
    for position in range(len(order) - 1, -1, -1):
        op = order[position]
        limit = limits[op]
        for edge in range(successor_offsets[op], successor_offsets[op + 1]):
            limit = min(limit, values[successors[edge]])
        values[op] = limit - lengths[op]
    return values


def carried_back(arrays: Arrays, limits: Floats | Ints | float, lengths: Floats | Ints | float) -> Floats:
    """For each operation: the least of its own limit and its successors' values, less its length."""
    ones = np.ones(len(arrays.order))
    return _latest(arrays.order, arrays.successor_offsets, arrays.successors, limits * ones, lengths * ones)
