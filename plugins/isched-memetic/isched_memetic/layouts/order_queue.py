"""Whole orders in one queue for a few pools of machines, and the annealing of their sequence."""

import math
from typing import NamedTuple

import numpy as np

from isched_core.plugin import Floats, Ints, RandomState, kernel, random_below, random_unit
from isched_memetic.records import Records, record, signed, unsigned

#: An order on its own would end at `earliest_end`. One that ends within `margin` of its due date is at risk.
ORDER = record(f8="earliest_end due weight margin")
#: An order in a pool: when it can arrive, the time it takes there, and the least time from there to its end.
VISIT = record(f8="head work tail")
# The cost of a tick of an order's margin rises from 0 to this share of the cost of a tick of lateness.
_BY_RISK = 0.5
_CURRENT, _TRIAL = range(2)


class OrderQueue(NamedTuple):
    orders: Records
    #: By order and pool.
    visits: Records
    #: For the current sequence and the trial, by place: its order, when each pool is free before it, and its cost.
    sequences: Ints
    free_from: Floats
    costs: Floats

    @classmethod
    def of(cls, orders: Records, visits: Records, sequence: Ints) -> "OrderQueue":
        count, pools = visits.shape
        free_from, costs = np.zeros((2, count + 1, pools)), np.zeros((2, count))
        return cls(orders, visits, np.stack([sequence] * 2), free_from, costs)


def costs_of(queue: OrderQueue) -> Floats:
    """By order."""
    _accept_or_undo(queue, 0, len(queue.orders), np.inf)
    costs: Floats = queue.costs[_CURRENT, np.argsort(queue.sequences[_CURRENT])]
    return costs


@kernel(allocates=False)
def improve(queue: OrderQueue, trials: int, temperature: float, rng: RandomState) -> None:
    """The temperature falls to 0. A trial moves one order, most often a short way."""
    count = len(queue.orders)
    _accept_or_undo(queue, signed(0), count, np.inf)
    for trial in range(trials):
        origin, distance = random_below(rng, count), int(count ** random_unit(rng))
        target = min(max(origin + (distance if random_unit(rng) < 0.5 else -distance), 0), count - 1)
        move_in_sequence(queue.sequences[_TRIAL], origin, target)
        limit = -temperature * (1 - trial / trials) * math.log(1 - random_unit(rng))
        _accept_or_undo(queue, min(origin, target), max(origin, target), limit)


@kernel(allocates=False)
def _accept_or_undo(queue: OrderQueue, first: int, last: int, limit: float) -> None:
    """Take the trial, which differs between these places, if it costs no more than `limit` more. Else take it back."""
    orders, visits, sequences, free_from, costs = queue
    for pool in range(visits.shape[1]):
        free_from[_TRIAL, first, pool] = free_from[_CURRENT, first, pool]
    stop, rise, is_open = first, 0.0, True
    while stop < len(orders) and is_open:
        number, gains, loses = unsigned(sequences[_TRIAL, stop]), False, False
        order, end = orders[number], orders[number].earliest_end
        for pool in range(visits.shape[1]):
            visit, front = visits[number, pool], free_from[_TRIAL, stop, pool]
            if visit.work:
                front = max(front, visit.head) + visit.work
                end = max(end, front + visit.tail)
            free_from[_TRIAL, stop + 1, pool] = front
            gains |= front < free_from[_CURRENT, stop + 1, pool] - 1e-3
            loses |= front > free_from[_CURRENT, stop + 1, pool] + 1e-3
        used = min(max(end - order.due + order.margin, 0.0), order.margin)
        costs[_TRIAL, stop] = order.weight * (max(0.0, end - order.due) + _BY_RISK * used * used / (2 * order.margin))
        rise += costs[_TRIAL, stop] - costs[_CURRENT, stop]
        stop += 1
        is_open = stop <= last or gains or (loses and rise <= limit)
    if rise > limit:
        for place in range(first, stop):
            sequences[_TRIAL, place] = sequences[_CURRENT, place]
        return
    for place in range(first, stop):
        sequences[_CURRENT, place], costs[_CURRENT, place] = sequences[_TRIAL, place], costs[_TRIAL, place]
        for pool in range(visits.shape[1]):
            free_from[_CURRENT, place + 1, pool] = free_from[_TRIAL, place + 1, pool]


@kernel(inner=True)
def move_in_sequence(sequence: Ints, origin: int, target: int) -> None:
    order, step = sequence[origin], 1 if target > origin else -1
    for place in range(origin, target, step):
        sequence[place] = sequence[place + step]
    sequence[target] = order
