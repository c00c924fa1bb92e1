"""A bundle is work that longest waits tie together. It is placed whole, and what ends too soon is delayed."""

import numpy as np
from numpy import uint64 as at

from isched_core.decoding.partial import Partial, PlacingShop
from isched_core.jit import kernel
from isched_core.model.encoded.arrays import Arrays
from isched_core.model.encoded.lags import lag
from isched_core.model.encoded.limits import NO_PIN, Limits
from isched_core.model.encoded.phases import start_to_reach
from isched_core.model.flat import Flags, Ints

# In the list that links a bundle's members, where -1 ends it.
_UNSEEN = -2


@kernel
def turns_of(arrays: Arrays, limits: Limits, order: Ints, backwards: bool) -> tuple[Ints, Flags]:
    """The operation whose turn it is, and whether it only waits in that turn. An invalid order has no turns.

    The pinned operations have a turn before all others, to reserve their time. A bundle is placed whole when the order
    reaches its last member. An operation that waits for a bundle also has a turn at its own place in the order.
    """
    count, bundles, filled = len(order), limits.bundles, len(limits.pinned)
    turns, only_waits = np.empty(2 * count + filled, np.int64), np.zeros(2 * count + filled, np.bool_)
    for turn in range(filled):
        turns[turn] = limits.pinned[turn]
    waiting, first_members, last_members = np.zeros(count, np.int64), np.full(count, -1), np.full(count, -1)
    next_members, ready = np.full(count, _UNSEEN), np.empty(count, np.int64)
    for op in range(count):
        waiting[bundles[op]] += 1
        for arc in range(arrays.predecessor_offsets[op], arrays.predecessor_offsets[op + 1]):
            waiting[bundles[op]] += bundles[arrays.predecessors[arc]] != bundles[op]
    for position in range(count):
        op = order[count - 1 - position] if backwards else order[position]
        if not 0 <= op < count or next_members[op] != _UNSEEN:
            return turns[:0], only_waits
        for arc in range(arrays.predecessor_offsets[op], arrays.predecessor_offsets[op + 1]):
            if next_members[arrays.predecessors[arc]] == _UNSEEN:
                return turns[:0], only_waits
        bundle, next_members[op] = bundles[op], -1
        if first_members[bundle] < 0:
            first_members[bundle] = op
        else:
            next_members[last_members[bundle]] = op
        last_members[bundle], ready[0] = op, bundle
        waiting[bundle] -= 1
        ready_count = int(waiting[bundle] == 0)
        if not ready_count:
            turns[filled], only_waits[filled] = op, True
            filled += 1
        while ready_count:
            ready_count -= 1
            member = first_members[ready[ready_count]]
            while member >= 0:
                turns[filled] = member
                filled += 1
                for arc in range(arrays.successor_offsets[member], arrays.successor_offsets[member + 1]):
                    after = bundles[arrays.successors[arc]]
                    if after != bundles[member]:
                        waiting[after] -= 1
                        ready[ready_count] = after
                        ready_count += waiting[after] == 0
                member = next_members[member]
    return turns[:filled], only_waits


@kernel(inner=True)
def delay_for_max_waits(
    shop: PlacingShop, limits: Limits, plan: Partial, order: Ints, first: int, stop: int
) -> tuple[int, bool]:
    """Raise the earliest start of each member that ends too soon for a successor, last first, so that one pass
    carries a delay all the way back.

    Returns by how much the bundle breaks its longest waits, and whether any was raised.
    """
    arrays, excess, delayed = shop.arrays, 0, False
    for position in range(stop - 1, first - 1, -1):
        op = order[at(position)]
        start = plan.times[0, at(op)]
        for arc in range(arrays.predecessor_offsets[at(op)], arrays.predecessor_offsets[at(op + 1)]):
            before = arrays.predecessors[at(arc)]
            # If the transport alone is longer than the longest wait, no delay can help.
            least_lag = lag(shop.waits[at(arc)], arrays.transport, plan.sites[at(before)], plan.sites[at(op)])
            longest = max(limits.max_waits[at(arc)], least_lag)
            excess += max(0, start - plan.times[1, at(before)] - longest)
            wanted_end = max(start, plan.earliest_starts[at(op)]) - longest
            if wanted_end > plan.times[1, at(before)] and limits.pins[at(before)] == NO_PIN:
                mode, later = plan.modes[at(before)], wanted_end
                work = arrays.durations[at(mode)]
                if work:
                    began, pausable = plan.times[0, at(before)], arrays.pausable[at(before)]
                    later = start_to_reach(limits, shop.calendar, mode, began, pausable, work - 1, wanted_end - 1)
                plan.earliest_starts[at(before)], delayed = max(plan.earliest_starts[at(before)], later), True
    return excess, delayed
