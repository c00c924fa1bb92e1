"""Placing for any problem: operations one by one, each as early as those placed before it allow."""

import numpy as np
from numpy import uint64 as at

from isched_core.decoding.bundles import delay_for_max_waits, turns_of
from isched_core.decoding.loads import load_ready
from isched_core.decoding.neighbours import Changeovers
from isched_core.decoding.partial import UNPLACED, Partial, PlacingShop, empty_partial
from isched_core.decoding.steps import place, undo
from isched_core.decoding.timelines import INVALID
from isched_core.jit import kernel
from isched_core.model.encoded.limits import NO_PIN, Limits
from isched_core.model.flat import Flags, Ints
from isched_core.model.time.working_time import NEVER

#: What a placing kernel returns when a resource's profile needs more than `PlacingShop.most_steps`.
PROFILE_FULL = -2
# The tries that a bundle gets once it is behind all other work, where only breaks are in its way.
_TRIES_IN_AN_EMPTY_SHOP = 60
_LAST, _BEST = range(2)


@kernel
def place_any(
    shop: PlacingShop, changeovers: Changeovers | None, order: Ints, modes: Ints, earliest_starts: Ints, times: Ints
) -> int:
    """Fills `times` (starts, ends), writes its choice where a mode is ANY_MODE, and returns the makespan.

    `earliest_starts` is empty, or has a later release for each operation.
    """
    if len(order) != len(shop.arrays.order) or len(modes) != len(order):
        return INVALID
    plan = empty_partial(shop, changeovers, None, times)
    _raise_earliest_starts(plan, earliest_starts)
    return _place_all(shop, changeovers, plan, order, modes)


@kernel(inner=True)
def _raise_earliest_starts(plan: Partial, earliest_starts: Ints) -> None:
    for op in range(len(earliest_starts)):
        plan.earliest_starts[op] = max(plan.earliest_starts[op], earliest_starts[op])


@kernel(inner=True)
def _place_all(shop: PlacingShop, changeovers: Changeovers | None, plan: Partial, order: Ints, modes: Ints) -> int:
    count, makespan = len(order), 0
    for position in range(count):
        op = order[count - 1 - position] if shop.backwards else order[position]
        if not 0 <= op < count or plan.sites[at(op)] != UNPLACED:
            return INVALID
        if not place(shop, changeovers, None, plan, op, modes[at(op)], False):
            return INVALID
        modes[at(op)] = plan.modes[at(op)] - shop.arrays.mode_offsets[at(op)]
        makespan = max(makespan, plan.times[1, at(op)])
    return makespan


@kernel
def place_within_limits(
    shop: PlacingShop, changeovers: Changeovers | None, limits: Limits, order: Ints, modes: Ints, earliest_starts: Ints,
    reservations: Ints, times: Ints,
) -> int:  # fmt: skip
    """As `place_any`. A longest wait, deadline or pin that this order cannot keep is missed; all else holds.

    `reservations` is empty, or has a start for each operation, which it keeps free while it waits for a bundle.
    """
    count = len(shop.arrays.order)
    if len(order) != count or len(modes) != count:
        return INVALID
    turns, only_waits = turns_of(shop.arrays, limits, order, shop.backwards)
    if len(turns) < count + len(limits.pinned):
        return INVALID
    plan = empty_partial(shop, changeovers, limits, times)
    _raise_earliest_starts(plan, earliest_starts)
    tried = np.empty((2, count), np.int64)
    return _place_bundles(shop, changeovers, limits, plan, turns, only_waits, modes, reservations, tried)


@kernel(inner=True)
def _place_bundles(
    shop: PlacingShop, changeovers: Changeovers | None, limits: Limits, plan: Partial, order: Ints, only_waits: Flags,
    modes: Ints, reservations: Ints, tried: Ints,
) -> int:  # fmt: skip
    """Takes the turns of `turns_of`. `tried` is room for the earliest starts of a bundle's last try and its best."""
    first = horizon = 0
    while first < len(order):
        is_waiting, leader, stop = only_waits[first], order[first], first + 1
        reserving, earliest_start = is_waiting or first < len(limits.pinned), plan.earliest_starts[at(leader)]
        if is_waiting:
            if not (len(reservations) and changeovers is None and _may_reserve(shop, limits, leader)):
                first = stop
                continue
            plan.earliest_starts[at(leader)] = max(earliest_start, reservations[at(leader)])
        elif shop.fills_loads and limits.pins[at(leader)] == NO_PIN:
            plan.earliest_starts[at(leader)] = max(
                earliest_start, load_ready(shop, limits, plan, order, only_waits, modes, first)
            )
        while not reserving and stop < len(order) and not only_waits[stop]:
            if limits.bundles[at(order[stop])] != limits.bundles[at(leader)]:
                break
            stop += 1
        # Each try moves the bundle past at least one gap, and there are no more gaps than operations.
        tries, last_tries, least_excess = 2 * stop, _TRIES_IN_AN_EMPTY_SHOP + 4 * (stop - first), NEVER
        while True:
            began, ended = NEVER, horizon
            for op in order[first:stop]:
                if not place(shop, changeovers, limits, plan, op, modes[at(op)], reserving):
                    return INVALID
                if plan.modes[at(op)] != UNPLACED:
                    tried[_LAST, at(op)], ended = plan.earliest_starts[at(op)], max(ended, plan.times[1, at(op)])
            if stop == first + 1 or not last_tries:
                break
            excess, delayed = delay_for_max_waits(shop, limits, plan, order, first, stop)
            if not excess or (excess <= least_excess and not delayed):
                break
            for op in order[first:stop][::-1]:
                if excess < least_excess:
                    tried[_BEST, at(op)] = tried[_LAST, at(op)]
                if plan.earliest_starts[at(op)] > tried[_LAST, at(op)]:
                    plan.earliest_starts[at(op)] = max(plan.earliest_starts[at(op)], horizon if tries <= 0 else 0)
                    began = min(began, plan.times[0, at(op)])
                undo(shop, changeovers, limits, plan, op)
            least_excess, tries, last_tries = min(least_excess, excess), tries - 1, last_tries - (began >= horizon)
            if not (delayed and last_tries):
                last_tries = 0
                for op in order[first:stop]:
                    plan.earliest_starts[at(op)] = tried[_BEST, at(op)]
        if is_waiting:
            plan.earliest_starts[at(leader)] = earliest_start
        first, horizon = stop, ended
    if plan.step_counts[len(plan.step_counts) - 1]:
        return PROFILE_FULL
    makespan = 0
    for op in range(len(modes)):
        modes[op], makespan = plan.modes[op] - shop.arrays.mode_offsets[op], max(makespan, plan.times[1, op])
    return makespan


@kernel(inner=True)
def _may_reserve(shop: PlacingShop, limits: Limits, op: int) -> bool:
    """Not on a batch machine: other work would join the reserved load, which then could not be given back."""
    for mode in range(shop.arrays.mode_offsets[at(op)], shop.arrays.mode_offsets[at(op + 1)]):
        if limits.holds[at(mode)]:
            return False
    return bool(limits.pins[at(op)] == NO_PIN)
