"""Whole orders in one queue for a few pools of machines, and the search for their best sequence.

Choosing which orders may be late is a knapsack problem: moving one order never leads from one good choice to another.
So each round brings a late order forward, postpones others in its place, and anneals before the result is judged.
"""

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
# A round's trials for each order, and its temperature as a share of the search's.
_ROUND_TRIALS, _ROUND_TEMPERATURE = 5, 0.15
_CURRENT, _TRIAL, _ACCEPTED, _BEST = range(4)


class OrderQueue(NamedTuple):
    orders: Records
    #: By order and pool.
    visits: Records
    #: By place, one row for each of `_CURRENT` to `_BEST`.
    sequences: Ints
    #: For the current sequence and the trial, by place: when each pool is free before it, and what its order costs.
    free_from: Floats
    costs: Floats

    @classmethod
    def of(cls, orders: Records, visits: Records, sequence: Ints) -> "OrderQueue":
        count, pools = visits.shape
        free_from, costs = np.zeros((2, count + 1, pools)), np.zeros((2, count))
        return cls(orders, visits, np.stack([sequence] * 4), free_from, costs)


@kernel(allocates=False)
def improve(queue: OrderQueue, trials: int, temperature: float, rng: RandomState) -> None:
    """Leaves the best sequence in the first row."""
    sequences, count = queue.sequences, len(queue.orders)
    round_trials = _ROUND_TRIALS * count
    rounds, least, accepted = 1 + 3 * trials // 4 // round_trials, np.inf, np.inf
    for number in range(rounds):
        _load(queue, signed(_ACCEPTED))
        if number:
            _rescue(queue, rng)
            _load(queue, signed(_TRIAL))
        _anneal(
            queue, round_trials if number else trials // 4, temperature * (_ROUND_TEMPERATURE if number else 1), rng
        )
        cost = _load(queue, signed(_CURRENT))
        limit = accepted - temperature * (1 - number / rounds) * math.log(1 - random_unit(rng))
        for place in range(count):
            if cost < limit:
                sequences[_ACCEPTED, place] = sequences[_CURRENT, place]
            if cost < least:
                sequences[_BEST, place] = sequences[_CURRENT, place]
        least, accepted = min(least, cost), cost if cost < limit else accepted
    _load(queue, signed(_BEST))


@kernel(allocates=False)
def _load(queue: OrderQueue, row: int) -> float:
    """Make a sequence the current one, and return its cost."""
    count, cost = len(queue.orders), 0.0
    for place in range(count):
        queue.sequences[_TRIAL, place] = queue.sequences[row, place]
    _accept_or_undo(queue, signed(0), count, np.inf)
    for place in range(count):
        cost += queue.costs[_CURRENT, place]
    return cost


@kernel(inner=True)
def _anneal(queue: OrderQueue, trials: int, temperature: float, rng: RandomState) -> None:
    count = len(queue.orders)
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
def _rescue(queue: OrderQueue, rng: RandomState) -> None:
    """In the trial, a costly order moves to its place by due date, and one or two of low weight go to its old one."""
    orders, sequence, costs = queue.orders, queue.sequences[_TRIAL], queue.costs[_CURRENT]
    origin, home = random_below(rng, len(orders)), 0
    for _ in range(8):
        other = random_below(rng, len(orders))
        origin = other if costs[other] > costs[origin] else origin
    for place in range(origin):
        home += orders[sequence[place]].due < orders[sequence[origin]].due
    home = max(0, home - random_below(rng, signed(3)))
    move_in_sequence(sequence, origin, home)
    for _ in range(1 + random_below(rng, signed(2)) if origin > home else 0):
        one, other = home + 1 + random_below(rng, origin - home), home + 1 + random_below(rng, origin - home)
        move_in_sequence(
            sequence, one if orders[sequence[one]].weight < orders[sequence[other]].weight else other, origin
        )


@kernel(inner=True)
def move_in_sequence(sequence: Ints, origin: int, target: int) -> None:
    order, step = sequence[origin], 1 if target > origin else -1
    for place in range(origin, target, step):
        sequence[place] = sequence[place + step]
    sequence[target] = order
