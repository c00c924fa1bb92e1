"""Gap insertion that holds one pair of operations in order, which the core's decoders cannot be asked to do."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from isched_core.plugin import Ints, Timing, kernel, lag
from isched_multidevice.view import PrecedenceGraph, View

_FOR_EVER = 2**62
# Operations placed between two looks at the clock.
_SLICE = 1000


class _IdlePeriods(NamedTuple):
    """A machine is idle from `opens[k]` to `closes[k]`, for k from its `firsts` to its `lasts`, in rising order."""

    firsts: Ints
    lasts: Ints
    opens: Ints
    closes: Ints


def fill_gaps(
    view: View, order: Ints, modes: Ints, leader: int, follower: int, out_of_time: Callable[[], bool]
) -> Timing | None:
    """Each operation in turn takes its earliest gap, but `follower` waits for `leader`.

    Breaks and changeovers are not seen. None if time runs out.
    """
    graph = view.graph
    room = np.bincount(graph.machines, minlength=len(view.problem.machines)) + 1
    firsts = np.cumsum(room) - room
    idle = _IdlePeriods(firsts, firsts.copy(), np.zeros(room.sum(), np.int64), np.full(room.sum(), _FOR_EVER))
    used, ends = modes + graph.mode_offsets[:-1], np.empty_like(order)
    for position in range(0, len(order), _SLICE):
        if position and out_of_time():
            return None
        _fill(
            graph, idle, order[position : position + _SLICE], used, view.problem.arrays.releases, leader, follower, ends
        )
    return Timing(ends - graph.durations[used], ends, modes)


@kernel
def _fill(
    graph: PrecedenceGraph,
    idle: _IdlePeriods,
    order: Ints,
    modes: Ints,
    releases: Ints,
    leader: int,
    follower: int,
    ends: Ints,
) -> None:
    offsets, predecessors, waits, transport, sites, _, durations, machine_offsets, machines = graph
    firsts, lasts, opens, closes = idle
    for op in order:
        first_slot, duration = machine_offsets[modes[op]], durations[modes[op]]
        width = machine_offsets[modes[op] + 1] - first_slot if duration else 0
        start = max(releases[op], ends[leader] if op == follower else 0)
        for edge in range(offsets[op], offsets[op + 1]):
            before = predecessors[edge]
            start = max(start, ends[before] + lag(waits[edge], transport, sites[modes[before]], sites[modes[op]]))
        # Go round the machines until all of them in a row accept the same start.
        turn = agreed = 0
        while agreed < width:
            machine = machines[first_slot + turn % width]
            period = _fitting_period(opens, closes, firsts[machine], lasts[machine], start, duration)
            agreed = agreed + 1 if opens[period] <= start else 1
            start = max(start, opens[period])
            turn += 1
        for slot in range(first_slot, first_slot + width):
            machine = machines[slot]
            period = _fitting_period(opens, closes, firsts[machine], lasts[machine], start, duration)
            lasts[machine] += _cut(opens, closes, period, lasts[machine], start, start + duration)
        ends[op] = start + duration


@kernel
def _fitting_period(opens: Ints, closes: Ints, period: int, last: int, start: int, duration: int) -> int:
    """The first idle period that has room from `start` on. The last one never closes."""
    while period < last:
        middle = (period + last) // 2
        if closes[middle] < start + duration:
            period = middle + 1
        else:
            last = middle
    while closes[period] - opens[period] < duration:
        period += 1
    return period


@kernel
def _cut(opens: Ints, closes: Ints, period: int, last: int, start: int, end: int) -> int:
    """Take [start, end) out of an idle period, and return how many periods that adds."""
    if opens[period] == start:
        opens[period] = end
        return 0
    for later in range(last, period - 1, -1):
        opens[later + 1], closes[later + 1] = opens[later], closes[later]
    closes[period], opens[period + 1] = start, end
    return 1
