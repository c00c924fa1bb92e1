"""The placing steps as Python calls them, and a whole dispatch by a formula."""

import numpy as np
from numpy import uint64 as at

from isched_core.decoding.neighbours import Changeovers
from isched_core.decoding.partial import ANY_MODE, UNPLACED, Partial, PlacingShop
from isched_core.decoding.readiness import ready_time
from isched_core.decoding.steps import choose, free_span, keeps_reservation, place, take_span, undo
from isched_core.dispatching.candidates import CHANGEOVER, END, MODE, READY, START, WIDTH, Outlook, measure
from isched_core.dispatching.rules import lowest, work_out
from isched_core.jit import kernel
from isched_core.model.encoded.limits import Limits
from isched_core.model.flat import Flags, Floats, Ints


@kernel(allocates=False)
def place_one(
    shop: PlacingShop,
    changeovers: Changeovers | None,
    limits: Limits | None,
    plan: Partial,
    op: int,
    mode: int,
    reserving: bool,
) -> None:
    place(shop, changeovers, limits, plan, op, mode, reserving)


@kernel(allocates=False)
def undo_one(shop: PlacingShop, changeovers: Changeovers | None, limits: Limits | None, plan: Partial, op: int) -> None:
    undo(shop, changeovers, limits, plan, op)


@kernel(allocates=False)
def find_fits(
    shop: PlacingShop,
    changeovers: Changeovers | None,
    limits: Limits | None,
    plan: Partial,
    ops: Ints,
    wanted: int,
    fits: Ints,
) -> None:
    """Where each of these ready operations would go if it went next."""
    for op in ops:
        reserved, reserved_start, reserved_end = plan.modes[op], plan.times[0, op], plan.times[1, op]
        mode, start, end, changing, moves = reserved, reserved_start, reserved_end, 0, False
        if limits is not None:
            moves = reserved != UNPLACED and not keeps_reservation(shop, limits, plan, op, wanted)
            if moves:
                free_span(shop, changeovers, limits, plan, op)
        if moves or reserved == UNPLACED:
            mode, start, end, changing = choose(shop, changeovers, limits, plan, op, wanted, False)
        if limits is not None:  # noqa: SIM102 (numba drops the branch only if it stands alone)
            if moves:
                take_span(shop, changeovers, limits, plan, op, reserved, reserved_start, reserved_end)
        fits[MODE, op], fits[START, op], fits[END, op], fits[CHANGEOVER, op] = mode, start, end, changing
        fits[READY, op] = ready_time(shop, limits, plan, op, mode)


@kernel
def dispatch_rest(
    shop: PlacingShop,
    changeovers: Changeovers | None,
    limits: Limits | None,
    plan: Partial,
    outlook: Outlook,
    waiting: Ints,
    left: Floats,
    fits: Ints,
    program: Floats,
    depth: int,
    wanted: Flags,
) -> Ints:
    """Places all that is left by a formula, and returns the order in which it did."""
    arrays, count = shop.arrays, len(waiting)
    ready, stale, order = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count, np.int64)
    table, stack = np.empty((WIDTH, count)), np.empty((depth, count))
    ready_count = placed = 0
    has_teams = False
    for mode in range(len(arrays.durations)):
        has_teams |= arrays.machine_offsets[mode + 1] - arrays.machine_offsets[mode] > 1
    for op in range(count):
        ready[ready_count] = stale[ready_count] = op
        ready_count += waiting[op] == 0 and plan.sites[op] == UNPLACED
    stale_count = ready_count
    while ready_count:
        find_fits(shop, changeovers, limits, plan, stale[:stale_count], ANY_MODE, fits)
        measure(arrays, outlook, waiting, left, ready[:ready_count], fits, wanted, table)
        work_out(program, table, ready_count, stack)
        position = lowest(stack[0, :ready_count], table[0])
        op = order[placed] = ready[position]
        place_one(shop, changeovers, limits, plan, op, fits[MODE, op] - arrays.mode_offsets[op], False)
        left[outlook.orders[op]] -= outlook.work[op]
        placed, ready_count, stale_count = placed + 1, ready_count - 1, 0
        ready[position] = ready[ready_count]
        site, start, end = plan.sites[op], plan.times[0, op], plan.times[1, op]
        for other in ready[:ready_count]:
            # Without changeovers and loads, work only takes time away, so a fit that it does not overlap stays best.
            meets = has_teams | (outlook.sites[at(fits[MODE, at(other)])] == site)
            overlaps = meets & (fits[START, at(other)] < end) & (start < fits[END, at(other)])
            stale[at(stale_count)] = other
            stale_count += overlaps or changeovers is not None or limits is not None
        for after in arrays.successors[arrays.successor_offsets[op] : arrays.successor_offsets[op + 1]]:
            waiting[after] -= 1
            if not waiting[after]:
                ready[ready_count] = stale[stale_count] = after
                ready_count, stale_count = ready_count + 1, stale_count + 1
    return order[:placed]
