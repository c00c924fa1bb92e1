"""A problem as flat read-only arrays, for kernels."""

from typing import NamedTuple

import numpy as np

from isched_core.model.flat import NOTHING, Flags, Floats, Ints, frozen

#: The due date of an operation that has none: later than any end, and safe to add a time to.
NO_DUE = 2**62


class Arrays(NamedTuple):
    """Operations, modes and machines by index, and times in ticks.

    Lists of lists are stored flat: the predecessors of `op` are
    `predecessors[predecessor_offsets[op]:predecessor_offsets[op + 1]]`, and likewise for the other offsets.
    """

    order: Ints  # a topological order
    predecessor_offsets: Ints
    predecessors: Ints
    successor_offsets: Ints
    successors: Ints
    mode_offsets: Ints  # by operation; its k-th mode is mode `mode_offsets[op] + k`
    durations: Ints  # by mode
    machine_offsets: Ints  # by mode; a mode may have no machine
    machines: Ints  # a place in this array is a slot
    transport: Ints  # [from, to]; empty if the problem has no transport
    releases: Ints
    dues: Ints  # NO_DUE where there is none
    weights: Floats
    pausable: Flags
    break_offsets: Ints  # by machine; its breaks are sorted and do not touch; shifts are listed to a far horizon
    break_starts: Ints
    break_ends: Ints


class Delays(NamedTuple):
    """What else keeps operations apart, in ticks.

    Between two neighbours on a machine, held by their slots `a` and `b`, the changeover takes
    `changeover_times[changeover_rows[a] + changeover_columns[b]]`. Before the first, the row is `first_rows[machine]`.
    Row 0 and column 0 give no time. Without changeovers those four arrays are empty.
    """

    waits: Ints  # by operation
    calendar: Ints  # for `next_break` and the like; it never runs out, and is empty without breaks
    changeover_rows: Ints
    changeover_columns: Ints
    first_rows: Ints
    changeover_times: Ints


def sites_of(arrays: Arrays) -> Ints:
    """By mode, the machine at which the workpiece sits, or -1."""
    firsts = arrays.machine_offsets[:-1]
    return np.where(np.diff(arrays.machine_offsets) > 0, np.append(arrays.machines, -1)[firsts], -1)


def shortest_durations(arrays: Arrays) -> Ints:
    return np.minimum.reduceat(arrays.durations, arrays.mode_offsets[:-1])


def reverse_arrays(arrays: Arrays) -> Arrays:
    """Precedence and transport turned round, without releases and breaks, which have no mirror without a horizon."""
    return arrays._replace(
        order=frozen(arrays.order[::-1]),
        predecessor_offsets=arrays.successor_offsets,
        predecessors=arrays.successors,
        successor_offsets=arrays.predecessor_offsets,
        successors=arrays.predecessors,
        transport=frozen(arrays.transport.T),
        releases=frozen(np.zeros_like(arrays.releases)),
        break_offsets=frozen(np.zeros_like(arrays.break_offsets)),
        break_starts=NOTHING,
        break_ends=NOTHING,
    )
