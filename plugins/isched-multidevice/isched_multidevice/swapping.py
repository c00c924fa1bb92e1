"""Finds the operations that are adjacent on a machine, and swaps two of them in an order."""

from collections.abc import Iterator

import numpy as np

from isched_core.plugin import Ints, kernel
from isched_multidevice.view import PrecedenceGraph

_STAYS_AHEAD, _GOES_AHEAD, _WAITS = 0, 1, 2


def adjacent_pairs(graph: PrecedenceGraph, order: Ints, modes: Ints) -> Iterator[tuple[int, int, int]]:
    """(machine, position, later position) in `order`, machine by machine. A pair that shares several comes once.

    `modes` are indices into `graph.durations`.
    """
    used = modes[order]
    widths = np.where(graph.durations[used] > 0, np.diff(graph.machine_offsets)[used], 0)
    positions = np.repeat(np.arange(len(order)), widths)
    slots = np.arange(len(positions)) + (graph.machine_offsets[used] - np.cumsum(widths) + widths)[positions]
    by_machine = np.argsort(graph.machines[slots], kind="stable")
    machines, positions = graph.machines[slots[by_machine]], positions[by_machine]
    seen = set()
    for index in np.flatnonzero(machines[:-1] == machines[1:]):
        pair = int(positions[index]), int(positions[index + 1])
        if pair not in seen:
            seen.add(pair)
            yield int(machines[index]), *pair


def swapped(
    graph: PrecedenceGraph, order: Ints, modes: Ints, first: int, second: int, machine_count: int
) -> Ints | None:
    """The order with the operation at `second` ahead of the one at `first`, or None if they are not parallel.

    An operation moves on all of its machines at once, so this one rule covers the paper's four situations.
    """
    between = order[first : second + 1]
    roles = _roles(graph, between, modes, machine_count)
    if roles[0] != _WAITS:
        return None
    waits = roles == _WAITS
    return np.concatenate((order[:first], between[~waits], between[waits], order[second + 1 :]))


@kernel
def _roles(graph: PrecedenceGraph, between: Ints, modes: Ints, machine_count: int) -> Ints:
    """The last operation goes ahead with its ancestors. The first waits, with all else that it holds up."""
    offsets, predecessors, _waits, _transport, _sites, _mode_offsets, durations, machine_offsets, machines = graph
    role_of = np.full(len(modes), _STAYS_AHEAD, np.int8)
    role_of[between[-1]] = _GOES_AHEAD
    for op in between[::-1]:
        if role_of[op] == _GOES_AHEAD:
            for edge in range(offsets[op], offsets[op + 1]):
                role_of[predecessors[edge]] = _GOES_AHEAD

    roles, blocked = np.empty(len(between), np.int64), np.zeros(machine_count, np.bool_)
    for index, op in enumerate(between):
        if role_of[op] != _GOES_AHEAD:
            first_slot = machine_offsets[modes[op]]
            slot_stop = machine_offsets[modes[op] + 1] if durations[modes[op]] else first_slot
            waits = index == 0
            for edge in range(offsets[op], offsets[op + 1]):
                waits |= role_of[predecessors[edge]] == _WAITS
            for slot in range(first_slot, slot_stop):
                waits |= blocked[machines[slot]]
            if waits:
                role_of[op] = _WAITS
                for slot in range(first_slot, slot_stop):
                    blocked[machines[slot]] = True
        roles[index] = role_of[op]
    return roles
