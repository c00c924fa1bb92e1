"""A machine's timeline: a sorted run of idle gaps, from `first_gaps[machine]` to `last_gaps[machine]`.

The last gap never ends. These helpers take plain arrays, because numba counts references to every array of a
tuple that is passed on. Indices are cast with `at`, because numba spends a branch on every index that could be
negative.
"""

from numpy import uint64 as at

from isched_core.jit import kernel
from isched_core.model.flat import Ints

#: What a placing kernel returns for a genome that is not a topological order with modes that exist.
INVALID = -1
_FOREVER = 2**62


@kernel(inline=True)
def clear_timelines(first_gaps: Ints, last_gaps: Ints, gap_starts: Ints, gap_ends: Ints) -> None:
    for machine in range(len(last_gaps)):
        last_gaps[machine] = first_gaps[machine]
        gap_starts[first_gaps[machine]], gap_ends[first_gaps[machine]] = 0, _FOREVER


@kernel
def gap_ending_after(gap_ends: Ints, first: int, last: int, time: int) -> int:
    size = last - first + 1
    while size > 1:
        half = size >> 1
        first += half if gap_ends[at(first + half - 1)] <= time else 0
        size -= half
    return first


@kernel(inline=True)
def occupy(gap_starts: Ints, gap_ends: Ints, gap: int, last: int, start: int, end: int, keep: bool) -> int:
    """Take [start, end) out of a gap, and return the index of the timeline's new last gap.

    With `keep`, a gap stays on either side even if it has no length.
    """
    room_before, room_after = keep or gap_starts[at(gap)] < start, keep or end < gap_ends[at(gap)]
    if room_before and room_after:
        for later in range(last, gap - 1, -1):
            gap_starts[at(later + 1)], gap_ends[at(later + 1)] = gap_starts[at(later)], gap_ends[at(later)]
        gap_ends[at(gap)], gap_starts[at(gap + 1)] = start, end
        return last + 1
    if room_after:
        gap_starts[at(gap)] = end
    elif room_before:
        gap_ends[at(gap)] = start
    else:
        for later in range(gap, last):
            gap_starts[at(later)], gap_ends[at(later)] = gap_starts[at(later + 1)], gap_ends[at(later + 1)]
        last -= 1
    return last


@kernel(inline=True)
def vacate(gap_starts: Ints, gap_ends: Ints, gap: int, last: int) -> int:
    """Undo `occupy` with `keep`: join the gap with the next."""
    gap_ends[at(gap)] = gap_ends[at(gap + 1)]
    for later in range(gap + 1, last):
        gap_starts[at(later)], gap_ends[at(later)] = gap_starts[at(later + 1)], gap_ends[at(later + 1)]
    return last - 1
