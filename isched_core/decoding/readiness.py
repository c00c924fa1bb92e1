"""When an operation's predecessors let it start."""

from numpy import uint64 as at

from isched_core.decoding.partial import UNPLACED, Partial, PlacingShop
from isched_core.decoding.timelines import INVALID
from isched_core.jit import kernel
from isched_core.model.encoded.lags import NOWHERE, lag
from isched_core.model.encoded.limits import Limits
from isched_core.model.encoded.transfers import start_with_transfer_batches, takes_parts


@kernel(inner=True)
def site_of(shop: PlacingShop, mode: int) -> int:
    slot = shop.arrays.machine_offsets[at(mode)]
    return int(shop.arrays.machines[at(slot)]) if slot < shop.arrays.machine_offsets[at(mode + 1)] else NOWHERE


@kernel(inner=True)
def ready_time(shop: PlacingShop, limits: Limits | None, plan: Partial, op: int, mode: int) -> int:
    """The earliest start in this mode if nothing else were in the way, or INVALID before a predecessor is placed."""
    arrays, ready, site = shop.arrays, plan.earliest_starts[at(op)], site_of(shop, mode)
    for arc in range(arrays.predecessor_offsets[at(op)], arrays.predecessor_offsets[at(op + 1)]):
        before = arrays.predecessors[at(arc)]
        if plan.sites[at(before)] == UNPLACED:
            return INVALID
        least_lag = lag(shop.waits[at(arc)], arrays.transport, plan.sites[at(before)], site)
        if limits is not None:
            parts, placed_mode, backwards = limits.transfers[at(arc)], plan.modes[at(before)], shop.backwards
            if parts > 1 and takes_parts(limits, placed_mode if backwards else mode, backwards):
                placed, wanted = (before, placed_mode, plan.times[0, at(before)]), (op, mode, ready)
                ready = start_with_transfer_batches(
                    arrays, limits, shop.calendar, placed, wanted, parts, least_lag, backwards
                )
                continue
        ready = max(ready, plan.times[1, at(before)] + least_lag)
    return int(ready)


@kernel(inner=True)
def transport_exceeds_max_wait(shop: PlacingShop, limits: Limits, plan: Partial, op: int, mode: int) -> bool:
    """Whether the transport to this mode's machine alone breaks a longest wait."""
    arrays, site = shop.arrays, site_of(shop, mode)
    for arc in range(arrays.predecessor_offsets[at(op)], arrays.predecessor_offsets[at(op + 1)]):
        origin = plan.sites[at(arrays.predecessors[at(arc)])]
        if lag(shop.waits[at(arc)], arrays.transport, origin, site) > limits.max_waits[at(arc)]:
            return True
    return False
