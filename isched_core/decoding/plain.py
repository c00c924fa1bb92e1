"""Placing for plain problems, where it is the whole cost of a genetic algorithm."""

import numpy as np
from numpy import uint64 as at

from isched_core.decoding.timelines import INVALID, clear_timelines, gap_ending_after, occupy
from isched_core.jit import kernel
from isched_core.model.flat import Ints

_PLACED = -1
# Up to this many gaps, a scan beats a binary search.
_FEW_GAPS = 12


@kernel
def place_plain(
    successor_offsets: Ints,
    successors: Ints,
    mode_offsets: Ints,
    durations: Ints,
    machines: Ints,
    transport: Ints,
    first_gaps: Ints,
    backwards: bool,
    into_gaps: bool,
    orders: Ints,
    all_modes: Ints,
    results: Ints,
    want_times: bool,
) -> int:
    """One machine a mode, and no delay but transport. `orders` and `all_modes` hold genomes end to end.

    `results` gets each genome's makespan or, with `want_times`, the one genome's starts and then its ends. Returns the
    last makespan, or INVALID for a genome that is not a topological order with modes that exist.
    """
    count, machine_count = len(mode_offsets) - 1, len(first_gaps) - 1
    if len(orders) != len(all_modes) or len(orders) != count * (1 if want_times else len(results)):
        return INVALID
    ready, chosen, last_gaps = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(machine_count, np.int64)
    gap_starts, gap_ends = np.empty(first_gaps[machine_count], np.int64), np.empty(first_gaps[machine_count], np.int64)
    makespan = 0
    for first in range(0, len(orders), count):
        for index in range(count):
            ready[at(index)], chosen[at(index)] = 0, mode_offsets[at(index)] + all_modes[at(first + index)]
            if not mode_offsets[at(index)] <= chosen[at(index)] < mode_offsets[at(index + 1)]:
                return INVALID
        clear_timelines(first_gaps, last_gaps, gap_starts, gap_ends)
        makespan = 0
        for position in range(count):
            op = orders[at(first + (count - 1 - position if backwards else position))]
            if not 0 <= op < count or ready[at(op)] == _PLACED:
                return INVALID
            start, ready[at(op)] = ready[at(op)], _PLACED
            machine, duration = machines[at(chosen[at(op)])], durations[at(chosen[at(op)])]
            if duration:
                last = last_gaps[at(machine)]
                gap = first_gaps[at(machine)] if into_gaps else last
                if last - gap > _FEW_GAPS:
                    gap = gap_ending_after(gap_ends, gap, last, start)
                while max(start, gap_starts[at(gap)]) + duration > gap_ends[at(gap)]:
                    gap += 1
                start = max(start, gap_starts[at(gap)])
                last_gaps[at(machine)] = occupy(gap_starts, gap_ends, gap, last, start, start + duration, False)
            end = start + duration
            for edge in range(successor_offsets[at(op)], successor_offsets[at(op + 1)]):
                after = at(successors[at(edge)])
                if ready[after] == _PLACED:
                    return INVALID
                moving = transport[at(machine), at(machines[at(chosen[after])])] if len(transport) else 0
                ready[after] = max(ready[after], end + moving)
            makespan = max(makespan, end)
            if want_times:
                results[op], results[count + op] = start, end
        if not want_times:
            results[first // count] = makespan
    return makespan
