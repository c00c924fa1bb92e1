"""The loads of a batch machine, sorted by start. A load's first member sets its span, and others join if they fit."""

from numpy import uint64 as at

from isched_core.decoding.partial import LOAD_FIELDS, Partial, PlacingShop
from isched_core.decoding.readiness import ready_time, site_of
from isched_core.jit import kernel
from isched_core.model.encoded.limits import Limits
from isched_core.model.flat import Flags, Ints
from isched_core.model.time.working_time import NEVER

_START, _END, _WORK, _FAMILY, _ROOM, _MEMBERS = range(LOAD_FIELDS)


@kernel(inner=True)
def load_to_join(shop: PlacingShop, limits: Limits, plan: Partial, op: int, mode: int, ready: int) -> tuple[int, int]:
    """The span of the first load from `ready` on that can take the operation, or NEVER."""
    machine, loads = shop.arrays.machines[at(shop.arrays.machine_offsets[at(mode)])], plan.loads
    first = shop.first_gaps[at(machine)]
    stop = first + plan.load_counts[at(machine)]
    for load in range(_load_from(loads, first, stop, ready), stop):
        start, end, work = loads[at(load), _START], loads[at(load), _END], loads[at(load), _WORK]
        if (
            loads[at(load), _FAMILY] == limits.families[at(op)]
            and loads[at(load), _ROOM] >= limits.sizes[at(op)]
            and work >= shop.arrays.durations[at(mode)]
            and (shop.arrays.pausable[at(op)] or end - start == work)
            and (shop.into_gaps or end >= plan.machine_ends[at(machine)])
        ):
            return start, end
    return NEVER, NEVER


@kernel(inner=True)
def load_ready(
    shop: PlacingShop, limits: Limits, plan: Partial, order: Ints, only_waits: Flags, modes: Ints, first: int
) -> int:
    """When the operations are ready that directly follow `order[first]`, as far as they can share a load with it."""
    arrays, leader, ready = shop.arrays, order[at(first)], 0
    if not 0 <= modes[leader] < arrays.mode_offsets[leader + 1] - arrays.mode_offsets[leader]:
        return ready
    leading = arrays.mode_offsets[at(leader)] + modes[at(leader)]
    room = limits.holds[at(leading)] - limits.sizes[at(leader)]
    for position in range(first + 1, len(order)):
        op = order[at(position)]
        if (
            only_waits[at(position)]
            or limits.sizes[at(op)] > room
            or limits.families[at(op)] != limits.families[at(leader)]
        ):
            break
        mode = arrays.mode_offsets[at(op)] + modes[at(op)]
        if not (arrays.mode_offsets[at(op)] <= mode < arrays.mode_offsets[at(op + 1)] and limits.holds[at(mode)]):
            break
        if site_of(shop, mode) != site_of(shop, leading) or arrays.durations[at(mode)] > arrays.durations[at(leading)]:
            break
        ready, room = max(ready, ready_time(shop, limits, plan, op, mode)), room - limits.sizes[at(op)]
    return ready


@kernel(inner=True)
def enter_load(shop: PlacingShop, limits: Limits, plan: Partial, op: int, mode: int, start: int, end: int) -> bool:
    """Whether the operation opens a new load, which then needs the machine's time."""
    machine, loads = shop.arrays.machines[at(shop.arrays.machine_offsets[at(mode)])], plan.loads
    first = shop.first_gaps[at(machine)]
    stop = first + plan.load_counts[at(machine)]
    load = _load_from(loads, first, stop, start)
    opens = load == stop or loads[at(load), _START] != start
    if opens:
        for later in range(stop, load, -1):
            for field in range(LOAD_FIELDS):
                loads[at(later), field] = loads[at(later - 1), field]
        plan.load_counts[at(machine)] += 1
        loads[at(load), _START], loads[at(load), _END] = start, end
        loads[at(load), _WORK], loads[at(load), _FAMILY] = shop.arrays.durations[at(mode)], limits.families[at(op)]
        loads[at(load), _ROOM], loads[at(load), _MEMBERS] = limits.holds[at(mode)], 0
    loads[at(load), _ROOM] -= limits.sizes[at(op)]
    loads[at(load), _MEMBERS] += 1
    return bool(opens)


@kernel(inner=True)
def leave_load(shop: PlacingShop, limits: Limits, plan: Partial, op: int, mode: int, start: int) -> bool:
    """Whether the operation was the load's last, so that the machine's time is free again."""
    machine, loads = shop.arrays.machines[at(shop.arrays.machine_offsets[at(mode)])], plan.loads
    first = shop.first_gaps[at(machine)]
    stop = first + plan.load_counts[at(machine)]
    load = _load_from(loads, first, stop, start)
    loads[at(load), _ROOM] += limits.sizes[at(op)]
    loads[at(load), _MEMBERS] -= 1
    if loads[at(load), _MEMBERS]:
        return False
    for later in range(load, stop - 1):
        for field in range(LOAD_FIELDS):
            loads[at(later), field] = loads[at(later + 1), field]
    plan.load_counts[at(machine)] -= 1
    return True


@kernel(inner=True)
def _load_from(loads: Ints, first: int, stop: int, time: int) -> int:
    while first < stop:
        middle = (first + stop) >> 1
        if loads[at(middle), _START] < time:
            first = middle + 1
        else:
            stop = middle
    return first
