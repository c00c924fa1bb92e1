"""MISATPS: each operation in turn takes the time point at which the partial schedule ends soonest.

A trial is not built to be measured. The partial schedule is as early as its machine orders allow, so a trial's total
time is the old one, or the new operation's end plus the longest path from an operation that it pushes back.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from isched_core import Problem
from isched_core.plugin import Ints, Timing, kernel, lag
from isched_multidevice.chains import chain_order
from isched_multidevice.view import PrecedenceGraph, View, is_root_first

_NONE = -1
_NEVER = 2**62
# Operations visited between two looks at the clock: some milliseconds of work.
_SLICE = 100_000


class _Partial(NamedTuple):
    """The schedule so far. A slot is an index into `PrecedenceGraph.machines`: one machine of one mode."""

    order: Ints  # the placed operations, in an order that agrees with precedence and with every machine; then the rest
    modes: Ints  # by operation, as an index into `PrecedenceGraph.durations`
    ends: Ints  # by operation
    tails: Ints  # by operation: the longest path from its start, along precedences and machines
    first_slots: Ints  # by machine: where its queue starts
    next_slots: Ints  # by slot: the next in its machine's queue
    owners: Ints  # by slot: the operation


def misatps(problem: Problem, out_of_time: Callable[[], bool], looks_ahead: bool = False) -> Timing:
    """If time runs out, the operations that are left go into the earliest gaps, longest path first.

    If it `looks_ahead`, a trial lasts at least until the longest path after its operation can have ended.
    """
    view = View(problem, backwards=not is_root_first(problem))
    graph, count = view.graph, len(problem)
    mode_owners = np.repeat(np.arange(count), np.diff(graph.mode_offsets))
    fastest = np.lexsort((graph.durations, mode_owners))[graph.mode_offsets[:-1]]
    order, path_lengths = chain_order(view, graph.durations[fastest])
    partial = _Partial(
        order=order,
        modes=fastest,
        ends=np.zeros(count, np.int64),
        tails=np.zeros(count, np.int64),
        first_slots=np.full(len(problem.machines), _NONE),
        next_slots=np.full(len(graph.machines), _NONE),
        owners=np.repeat(mode_owners, np.diff(graph.machine_offsets)),
    )
    to_come = (path_lengths - graph.durations[fastest]) * looks_ahead
    placed = 0
    while placed < count and not out_of_time():
        stop = min(count, placed + 1 + _SLICE // (placed + 300))
        _place(graph, partial, to_come, placed, stop)
        placed = stop

    modes = partial.modes - graph.mode_offsets[:-1]
    if placed == count:
        return view.appended(order, modes)
    priorities = partial.ends - graph.durations[partial.modes]
    priorities[order[placed:]] = (partial.ends.max() + path_lengths.max() - path_lengths)[order[placed:]]
    return view.packed(view.order_by_priority(priorities), modes)


@kernel
def _place(graph: PrecedenceGraph, partial: _Partial, to_come: Ints, placed: int, stop: int) -> None:
    total = partial.ends.max()
    for position in range(placed, stop):
        op = partial.order[position]
        best_total = best_end = _NEVER
        for mode in range(graph.mode_offsets[op], graph.mode_offsets[op + 1]):
            trial_total, start = _best_time_point(graph, partial, op, mode, total, to_come[op])
            end = start + graph.durations[mode]
            if trial_total < best_total or (trial_total == best_total and end < best_end):
                best_total, best_end, partial.modes[op] = trial_total, end, mode
        _insert(partial.order, partial.ends, position, best_end - graph.durations[partial.modes[op]])
        total = _push_back(graph, partial, position + 1)
        _measure_tails(graph, partial, position + 1)


@kernel
def _best_time_point(
    graph: PrecedenceGraph, partial: _Partial, op: int, mode: int, total: int, to_come: int
) -> tuple[int, int]:
    """The least total time and the earliest start that gives it.

    The time points are the moment when the operation is ready and every later end on one of its machines.
    """
    offsets, predecessors, waits, transport, sites, _, durations, machine_offsets, machines = graph
    _order, modes, ends, tails, first_slots, next_slots, owners = partial
    held = machines[machine_offsets[mode] : machine_offsets[mode + 1]]
    time = 0
    for edge in range(offsets[op], offsets[op + 1]):
        before = predecessors[edge]
        time = max(time, ends[before] + lag(waits[edge], transport, sites[modes[before]], sites[mode]))
    if durations[mode] == 0:
        return max(total, time + to_come), time

    queues = np.empty(len(held), np.int64)
    for index in range(len(held)):
        queues[index] = first_slots[held[index]]
    best_total, best_time = _NEVER, time
    while time != _NEVER and best_total > max(total, time + durations[mode] + to_come):
        pushed_tail, next_time = 0, _NEVER
        for index in range(len(held)):
            while queues[index] != _NONE and ends[owners[queues[index]]] <= time:
                queues[index] = next_slots[queues[index]]
            if queues[index] != _NONE:
                pushed = owners[queues[index]]
                pushed_tail, next_time = max(pushed_tail, tails[pushed]), min(next_time, ends[pushed])
        trial_total = max(total, time + durations[mode] + max(pushed_tail, to_come))
        if trial_total < best_total:
            best_total, best_time = trial_total, time
        time = next_time
    return best_total, best_time


@kernel
def _insert(order: Ints, ends: Ints, position: int, start: int) -> None:
    """Put the operation at `position` after those that have ended by `start` and before the other placed ones."""
    op, later = order[position], np.empty(position, np.int64)
    finished = 0
    for index in range(position):
        other = order[index]
        if ends[other] <= start:
            order[finished] = other
            finished += 1
        else:
            later[index - finished] = other
    order[finished] = op
    for index in range(position - finished):
        order[finished + 1 + index] = later[index]


@kernel
def _push_back(graph: PrecedenceGraph, partial: _Partial, placed: int) -> int:
    """Give every placed operation its earliest end in the new order, and return the total time."""
    offsets, predecessors, waits, transport, sites, _, durations, machine_offsets, machines = graph
    modes, ends = partial.modes, partial.ends
    free_from, total = np.zeros(len(partial.first_slots), np.int64), 0
    for op in partial.order[:placed]:
        first, stop, duration = machine_offsets[modes[op]], machine_offsets[modes[op] + 1], durations[modes[op]]
        start = 0
        for edge in range(offsets[op], offsets[op + 1]):
            before = predecessors[edge]
            start = max(start, ends[before] + lag(waits[edge], transport, sites[modes[before]], sites[modes[op]]))
        if duration:
            for slot in range(first, stop):
                start = max(start, free_from[machines[slot]])
            for slot in range(first, stop):
                free_from[machines[slot]] = start + duration
        ends[op] = start + duration
        total = max(total, ends[op])
    return total


@kernel
def _measure_tails(graph: PrecedenceGraph, partial: _Partial, placed: int) -> None:
    """Renew the tails and the machines' queues, from the last placed operation to the first."""
    offsets, predecessors, waits, transport, sites, _, durations, machine_offsets, machines = graph
    order, modes, _ends, tails, first_slots, next_slots, owners = partial
    for machine in range(len(first_slots)):
        first_slots[machine] = _NONE
    for op in order[:placed]:
        tails[op] = 0
    for position in range(placed - 1, -1, -1):
        op = order[position]
        first, stop, duration = machine_offsets[modes[op]], machine_offsets[modes[op] + 1], durations[modes[op]]
        if duration:
            for slot in range(first, stop):
                following = next_slots[slot] = first_slots[machines[slot]]
                first_slots[machines[slot]] = slot
                if following != _NONE:
                    tails[op] = max(tails[op], tails[owners[following]])
        tails[op] += duration
        for edge in range(offsets[op], offsets[op + 1]):
            before = predecessors[edge]
            delay = lag(waits[edge], transport, sites[modes[before]], sites[modes[op]])
            tails[before] = max(tails[before], delay + tails[op])
