"""Compiled decoding: place operations one by one, each as early as those placed before it allow.

Each machine's timeline is a sorted run of busy blocks; blocks that touch are merged, which keeps the runs short.
The helpers take plain arrays, because numba counts references to every array of a tuple that is passed on.
"""

import numpy as np

from isched_core.jit import kernel
from isched_core.model.arrays import Arrays, Ints

INVALID = -1
#: In place of a mode: take the one that ends first.
ANY_MODE = -1


@kernel
def place_plain(
    predecessor_offsets: Ints,
    predecessors: Ints,
    mode_offsets: Ints,
    durations: Ints,
    machines: Ints,
    transport: Ints,
    capacity: Ints,
    order: Ints,
    modes: Ints,
    backwards: bool,
    into_gaps: bool,
    times: Ints,
) -> int:
    """The fast case: one machine a mode, no releases, no breaks. Fills `times` (starts, ends) if it has room,
    and returns the makespan, or INVALID for a genome that is not a topological order with modes that exist."""
    count = len(mode_offsets) - 1
    if len(order) != count or len(modes) != count:
        return INVALID
    machine_count = len(capacity) - 1
    scratch = np.empty(2 * count + machine_count + 2 * capacity[machine_count], np.int64)
    ends, sites = scratch[:count], scratch[count : 2 * count]
    tops, blocks = scratch[2 * count : 2 * count + machine_count], scratch[2 * count + machine_count :]
    for op in range(count):
        ends[op] = -1
    _clear_timelines(capacity, tops, blocks)

    makespan = 0
    for position in range(count):
        op = order[count - 1 - position] if backwards else order[position]
        if not 0 <= op < count or ends[op] >= 0 or not 0 <= modes[op] < mode_offsets[op + 1] - mode_offsets[op]:
            return INVALID
        mode = mode_offsets[op] + modes[op]
        machine, duration = machines[mode], durations[mode]
        start = 0
        for edge in range(predecessor_offsets[op], predecessor_offsets[op + 1]):
            before = predecessors[edge]
            if ends[before] < 0:
                return INVALID
            start = max(start, ends[before] + (transport[sites[before], machine] if len(transport) else 0))
        if duration:
            top = tops[machine]
            if into_gaps:
                block = _block_after(blocks, capacity[machine], top, start)
                while block < top and blocks[2 * block] < start + duration:
                    start = blocks[2 * block + 1]
                    block += 1
                tops[machine] = _occupy(blocks, block, top, start, start + duration)
            else:
                start = max(start, blocks[2 * top - 1])
                blocks[2 * top - 1] = start + duration
        ends[op], sites[op] = start + duration, machine
        makespan = max(makespan, start + duration)
    for op in range(times.shape[1]):
        times[0, op], times[1, op] = ends[op] - durations[mode_offsets[op] + modes[op]], ends[op]
    return makespan


@kernel
def place_any(
    arrays: Arrays, capacity: Ints, order: Ints, modes: Ints, backwards: bool, into_gaps: bool, times: Ints
) -> int:
    """As `place_plain`, for every problem. Fills `times`, and writes its choice into `modes` where that is ANY_MODE."""
    machine_offsets, machines, transport = arrays.machine_offsets, arrays.machines, arrays.transport
    break_offsets, break_starts, break_ends = arrays.break_offsets, arrays.break_starts, arrays.break_ends
    count = len(arrays.order)
    if len(order) != count or len(modes) != count:
        return INVALID
    sites = np.empty(count, np.int64)
    tops = np.empty(len(capacity) - 1, np.int64)
    blocks = np.empty(2 * capacity[len(tops)], np.int64)
    for op in range(count):
        sites[op] = -1
    _clear_timelines(capacity, tops, blocks)

    makespan = 0
    for position in range(count):
        op = order[count - 1 - position] if backwards else order[position]
        if not 0 <= op < count or sites[op] >= 0:
            return INVALID
        first_mode, mode_stop = arrays.mode_offsets[op], arrays.mode_offsets[op + 1]
        if modes[op] != ANY_MODE:
            if not 0 <= modes[op] < mode_stop - first_mode:
                return INVALID
            first_mode += modes[op]
            mode_stop = first_mode + 1
        best_mode = best_start = best_end = -1
        for mode in range(first_mode, mode_stop):
            first_slot, slot_stop, duration = machine_offsets[mode], machine_offsets[mode + 1], arrays.durations[mode]
            start = arrays.releases[op]
            for edge in range(arrays.predecessor_offsets[op], arrays.predecessor_offsets[op + 1]):
                before = arrays.predecessors[edge]
                if sites[before] < 0:
                    return INVALID
                moving = transport[sites[before], machines[first_slot]] if len(transport) else 0
                start = max(start, times[1, before] + moving)
            end = start + duration
            settled = duration == 0
            while not settled:
                if len(break_starts):
                    start, end = _around_breaks(
                        break_offsets, break_starts, break_ends, machines, first_slot, slot_stop,
                        start, duration, arrays.pausable[op],
                    )  # fmt: skip
                settled = True
                for slot in range(first_slot, slot_stop):
                    top = tops[machines[slot]]
                    block = _block_after(blocks, capacity[machines[slot]], top, start)
                    while block < top and (not into_gaps or blocks[2 * block] < end):
                        start = blocks[2 * block + 1]
                        end = start + duration
                        block += 1
                        settled = False
            # Weighing the duration keeps a slow machine from being taken for a small gain.
            if best_mode < 0 or end + duration < best_end + arrays.durations[best_mode]:
                best_mode, best_start, best_end = mode, start, end
        if best_end > best_start:
            for slot in range(machine_offsets[best_mode], machine_offsets[best_mode + 1]):
                machine = machines[slot]
                block = _block_after(blocks, capacity[machine], tops[machine], best_start)
                tops[machine] = _occupy(blocks, block, tops[machine], best_start, best_end)
        times[0, op], times[1, op] = best_start, best_end
        modes[op], sites[op] = best_mode - arrays.mode_offsets[op], machines[machine_offsets[best_mode]]
        makespan = max(makespan, best_end)
    return makespan


@kernel(inline=True)
def _clear_timelines(capacity: Ints, tops: Ints, blocks: Ints) -> None:
    """Every timeline starts with an empty block at time 0, so that each later block has one before it."""
    for machine in range(len(tops)):
        blocks[2 * capacity[machine]] = blocks[2 * capacity[machine] + 1] = 0
        tops[machine] = capacity[machine] + 1


@kernel
def _block_after(blocks: Ints, bottom: int, top: int, time: int) -> int:
    """The first block that ends after `time`, or `top`."""
    if blocks[2 * top - 1] <= time:
        return top
    size = top - bottom
    while size > 1:
        half = size >> 1
        bottom += half if blocks[2 * (bottom + half) + 1] <= time else 0
        size -= half
    return bottom + 1 if blocks[2 * bottom + 1] <= time else bottom


@kernel
def _occupy(blocks: Ints, block: int, top: int, start: int, end: int) -> int:
    """Mark [start, end) as busy in the gap before `block`, and return the timeline's new top."""
    joins_earlier = blocks[2 * block - 1] == start
    joins_later = block < top and blocks[2 * block] == end
    if joins_earlier and joins_later:
        for cell in range(2 * block - 1, 2 * top - 2):
            blocks[np.uint64(cell)] = blocks[np.uint64(cell + 2)]
        return top - 1
    if joins_earlier:
        blocks[2 * block - 1] = end
    elif joins_later:
        blocks[2 * block] = start
    else:
        for cell in range(2 * top - 1, 2 * block - 1, -1):
            blocks[np.uint64(cell + 2)] = blocks[np.uint64(cell)]
        blocks[2 * block], blocks[2 * block + 1] = start, end
        top += 1
    return top


@kernel
def _around_breaks(
    break_offsets: Ints,
    break_starts: Ints,
    break_ends: Ints,
    machines: Ints,
    first_slot: int,
    slot_stop: int,
    start: int,
    duration: int,
    pausable: bool,
) -> tuple[int, int]:
    """The earliest start and end, from `start` on, that the breaks of a mode's machines allow."""
    now, left = start, duration
    while True:
        pause_start, pause_end = now + left, -1
        for slot in range(first_slot, slot_stop):
            low, high = break_offsets[machines[slot]], break_offsets[machines[slot] + 1]
            stop = high
            while low < high:
                middle = (low + high) >> 1
                if break_ends[middle] <= now:
                    low = middle + 1
                else:
                    high = middle
            if low < stop and break_starts[low] < pause_start:
                pause_start, pause_end = break_starts[low], break_ends[low]
        if pause_end < 0:
            return start, now + left
        if pausable and pause_start > now:
            left -= pause_start - now
        now = pause_end
        if left == duration:
            start = now
