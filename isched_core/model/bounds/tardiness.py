"""A lower bound on the tardiness that counts capacity.

Tardiness is the integral, over time, of the weight that is due and unfinished. At any one time the finished orders
must have fitted into the open hours so far: a knapsack, whose fractional optimum leaves some weight unfinished.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from isched_core.jit import kernel
from isched_core.model.bounds.paths import HeadsAndTails
from isched_core.model.bounds.pools import ROUNDING_MARGIN, PricedHours
from isched_core.model.encoded.arrays import NO_DUE, Arrays
from isched_core.model.flat import Flags, Floats, Ints

_EFFORT = 6_000_000
_MOST_STEPS = 256
# Early capacity may go unused for lack of released work, so the knapsack is also tried from these later beginnings.
_HEAD_QUANTILES = (0.0, 0.1, 0.3, 0.6)


def capacity_tardiness(arrays: Arrays, paths: HeadsAndTails, pools: Sequence[tuple[Floats, PricedHours]]) -> int:
    """The tardiness that limited capacity adds to that in an empty shop, in thousandths of weight times ticks."""
    weights = np.where(arrays.dues == NO_DUE, 0.0, np.rint(arrays.weights * 1000))
    orders = np.flatnonzero(weights)
    if not len(orders) or not pools:
        return 0
    dues = np.where(weights > 0, np.maximum(arrays.dues, paths.ends), NO_DUE)
    owners = most_urgent_successors(arrays.order, arrays.successor_offsets, arrays.successors, dues)
    beginnings = np.unique(np.quantile(paths.heads, _HEAD_QUANTILES, method="lower"))
    knapsacks: list[tuple[Any, PricedHours, int]] = [
        (np.bincount(owners, charges * (paths.heads >= beginning), len(dues))[orders], capacity, beginning)
        for charges, capacity in pools
        for beginning in beginnings
    ]
    first = dues[orders].min()
    last = max(c.reaches(c.until(np.array([at])) + sizes.sum())[0] for sizes, c, at in knapsacks)
    if last <= first:
        return 0
    steps = int(np.clip(_EFFORT // (len(orders) * len(knapsacks)), 2, _MOST_STEPS))
    # Operations end on whole ticks, so one unfinished at a tick stays so until the next.
    times = np.unique(np.linspace(first, math.ceil(last), steps + 1).astype(np.int64))
    unfinished = np.zeros(len(times) - 1)
    for sizes, capacity, beginning in knapsacks:
        room = np.maximum(capacity.until(times[1:] - 1) / ROUNDING_MARGIN - capacity.until(np.array([beginning])), 0)
        unfinished = np.maximum(unfinished, _left_out(sizes, weights[orders], dues[orders] <= times[:-1, None], room))
    return int((unfinished * np.diff(times)).sum() * ROUNDING_MARGIN)


def _left_out(sizes: Floats, weights: Floats, is_due: Flags, room: Floats) -> Floats:
    """For each time, the weight that the best fractional knapsack of the orders due by then leaves out."""
    sized = np.flatnonzero(sizes > 0)
    best_first = sized[np.argsort(sizes[sized] / weights[sized])]
    wanted = is_due[:, best_first] * sizes[best_first]
    excess = np.clip(np.cumsum(wanted, axis=1) * ROUNDING_MARGIN - room[:, None], 0, wanted)
    left_out: Floats = (excess * (weights[best_first] / sizes[best_first])).sum(axis=1)
    return left_out


@kernel
def most_urgent_successors(order: Ints, successor_offsets: Ints, successors: Ints, dues: Ints) -> Ints:
    """For each operation, the one with the earliest due date among itself and all that wait for it."""
    owners = np.empty(len(order), np.int64)
    for position in range(len(order) - 1, -1, -1):
        op = owner = order[position]
        for edge in range(successor_offsets[op], successor_offsets[op + 1]):
            if dues[owners[successors[edge]]] < dues[owner]:
                owner = owners[successors[edge]]
        owners[op] = owner
    return owners
