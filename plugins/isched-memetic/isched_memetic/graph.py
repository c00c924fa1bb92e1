"""The disjunctive graph that the tabu search works on, as arrays of records.

Each operation has a node in `heads`, whose arcs lead to what comes before it, and one in `tails`, whose arcs lead to
what comes after. Kernels that take them as `near` and `far` therefore work in both directions of time. A node's arcs
start with one for each machine that the operation can hold at once, followed by at least one precedence arc. The
operation after the last, at time 0, stands for "none": the lag of an arc to it is a release, or a deadline's margin.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from isched_core.plugin import NO_DUE, Arrays, Floats, Ints

Records: TypeAlias = NDArray[Any]
Record: TypeAlias = Any
#: Unsigned, which spares the kernels a test for negative indices.
Indices: TypeAlias = NDArray[np.uint32]

NO_MACHINE = -1
FOREVER = 2**62
TABU_CELLS = 1 << 14


def _record(**names_by_type: str) -> np.dtype[Any]:
    return np.dtype([(name, kind) for kind, names in names_by_type.items() for name in names.split()], align=True)


# `time` is the longest path up to and including the operation; `span` is its duration plus any wait for a break.
_NODE = _record(i8="time span", u4="first stop")
# Loops stop at a node's `last` arc: given a count, the compiler would unroll them, which slows loops this short.
_ARC = _record(i8="lag", u4="op", i2="machine last")
# No break touches the operation's machines between `free_from` and `free_until`.
# `site` is its first machine, `slots` the most machines it can hold, `paused` the time it waits out breaks.
_TASK = _record(i8="position mark mode first_mode mode_stop slots site duration pausable paused free_from free_until")
_MODE = _record(i8="duration first stop tabu_until", f8="charge")
# A machine's stretch of `queues`, which lists its operations in order, and of `breaks`.
_LINE = _record(i8="first stop first_break break_stop")
_BREAK = _record(i8="start end")
# An operation that can end a critical path, its arc to "none", and the lateness that the search allows it.
_FINAL = _record(i8="op arc due", f8="weight allowance")
# On a critical path: the machine shared with the step before.
_STEP = _record(i8="op machine span")
# `op` takes `mode` and passes `anchor` on `machine`, in the direction `way` (1 is later, -1 earlier).
_MOVE = _record(f8="score", i8="op mode anchor machine way")
# `clock` counts moves, and `idle` those since the best `tardiness` and `makespan`. A longest path ends at `last`, and
# none has been shorter than `shortest`. `TabuSearch` sets the rest.
_STATUS = _record(
    i8="clock idle stuck last shortest makespan least_makespan horizon tenure tenure_spread",
    f8="tardiness least_tardiness noise pace ambition",
)


class Graph(NamedTuple):
    """One thread's working memory. It shares no array, as threads would contend for the reference counts."""

    heads: Records
    tails: Records
    arcs: Records
    tasks: Records
    modes: Records
    machines: Ints
    transport: Ints
    lines: Records
    queues: Indices
    breaks: Records
    finals: Records
    order: Indices
    twins: Ints  # by precedence arc: the same arc, seen from its other end
    spare: Indices
    path: Records
    tabu: Ints
    move: Records
    status: Records
    best: Ints  # the starts, ends and modes of the best schedule


def _table(kind: np.dtype[Any], size: int, **columns: Any) -> Records:
    table = np.zeros(size, kind)
    for name, values in columns.items():
        table[name] = values
    return table


def _side(
    slots: Ints, offsets: Ints, neighbours: Ints, bounded: NDArray[np.bool_], base: int
) -> tuple[Records, Records]:
    """The nodes and arcs of one direction. A `bounded` operation's last arc leads to "none"."""
    count, degrees = len(slots), np.diff(offsets)
    sizes = slots + degrees + bounded
    firsts = np.cumsum(sizes) - sizes
    arcs = _table(_ARC, int(sizes.sum()), op=count, machine=NO_MACHINE)
    arcs["op"][np.repeat(firsts + slots - offsets[:-1], degrees) + np.arange(len(neighbours))] = neighbours
    arcs["last"][firsts + sizes - 1] = True
    nodes = _table(_NODE, count + 1, first=np.append(base + firsts, 0), stop=np.append(base + firsts + sizes, 0))
    return nodes, arcs


def _twins(heads: Records, tails: Records, arcs: Records) -> Ints:
    count = len(heads) - 1
    owners = np.concatenate([np.repeat(np.arange(count + 1), side["stop"] - side["first"]) for side in (heads, tails)])
    real = np.flatnonzero(arcs["op"] != count)
    ends = owners[real], arcs["op"][real]
    pairs = real[np.argsort(np.minimum(*ends) * count + np.maximum(*ends), kind="stable")].reshape(-1, 2)
    twins = np.zeros(len(arcs), np.int64)
    twins[pairs] = pairs[:, ::-1]
    return twins


def build_graph(arrays: Arrays, with_dues: bool, charges: Floats) -> Graph:
    """A graph without a schedule in it. `charges` says, by mode, how much it takes of the shop's capacity."""
    count, machine_count = len(arrays.order), len(arrays.break_offsets) - 1
    slots = np.maximum.reduceat(np.diff(arrays.machine_offsets), arrays.mode_offsets[:-1])
    dues = arrays.dues if with_dues else np.full(count, NO_DUE)
    opening = (np.diff(arrays.predecessor_offsets) == 0) | (arrays.releases > 0)
    closing = (np.diff(arrays.successor_offsets) == 0) | (dues != NO_DUE)
    heads, arcs_in = _side(slots, arrays.predecessor_offsets, arrays.predecessors, opening, 0)
    tails, arcs_out = _side(slots, arrays.successor_offsets, arrays.successors, closing, len(arcs_in))
    arcs_in["lag"][heads["stop"][:-1][opening] - 1] = arrays.releases[opening]
    arcs = np.concatenate([arcs_in, arcs_out], dtype=_ARC)
    finals = np.flatnonzero(closing)
    room = np.bincount(arrays.machines, minlength=machine_count)
    return Graph(
        heads,
        tails,
        arcs,
        _table(
            _TASK, count, first_mode=arrays.mode_offsets[:-1], mode_stop=arrays.mode_offsets[1:], slots=slots,
            pausable=arrays.pausable,
        ),
        _table(
            _MODE, len(charges), duration=arrays.durations, first=arrays.machine_offsets[:-1],
            stop=arrays.machine_offsets[1:], charge=charges,
        ),
        arrays.machines.copy(),
        arrays.transport.view(),
        _table(
            _LINE, machine_count, first=np.cumsum(room) - room, first_break=arrays.break_offsets[:-1],
            break_stop=arrays.break_offsets[1:],
        ),
        np.zeros(len(arrays.machines), np.uint32),
        _table(_BREAK, len(arrays.break_starts), start=arrays.break_starts, end=arrays.break_ends),
        _table(
            _FINAL, len(finals), op=finals, arc=tails["stop"][finals] - 1, due=dues[finals],
            weight=np.rint(arrays.weights[finals] * 1000) * (dues[finals] != NO_DUE),
        ),
        np.zeros(count, np.uint32),
        _twins(heads, tails, arcs),
        np.zeros(count, np.uint32),
        _table(_STEP, count + 1),
        np.zeros(TABU_CELLS, np.int64),
        _table(_MOVE, 1),
        _table(_STATUS, 1),
        np.zeros((3, count), np.int64),
    )  # fmt: skip
