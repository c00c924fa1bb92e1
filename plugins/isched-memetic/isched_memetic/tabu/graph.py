"""The disjunctive graph that the tabu search works on, as arrays of records.

Each operation has a node in `heads`, whose arcs lead to what comes before it, and one in `tails`, whose arcs lead to
what comes after. Kernels that take them as `near` and `far` therefore work in both directions of time. A node's arcs
start with one for each machine that the operation can hold at once, followed by at least one precedence arc. The
operation after the last, at time 0, stands for "none": the lag of an arc to it is a release, or a deadline's margin.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from isched_core.plugin import NO_DUE, Arrays, Delays, Ints, Limits, kernel, work_on_parts
from isched_memetic.records import Record, Records, record, signed, table, unsigned

Indices: TypeAlias = NDArray[np.uint32]

#: The same as what `lag` takes for work that holds none.
NO_MACHINE = -1
FOREVER = 2**62
TABU_CELLS = 1 << 14

# `time` is the longest path up to and including the operation; `span` is its duration plus any wait for a break.
_NODE = record(i8="time span", u4="first stop")
# Loops stop at a node's `last` arc: given a count, the compiler would unroll them, which slows loops this short.
_ARC = record(i8="lag", u4="op", i2="machine last")
# What is seldom needed of an arc. `twin` is the same arc from its other end. `delay` is its wait, or its changeover in
# working time. `family` is its own operation's column in the changeover table among heads, and its row among tails.
_LINK = record(i8="delay", u4="twin family")
# No break touches the operation's machines between `free_from` and `free_until`.
# `site` is its first machine, `slots` the most machines it can hold, `paused` the time it waits out breaks.
_TASK = record(
    i8="duration paused free_from free_until mark", i4="position mode first_mode mode_stop", i2="slots site pausable"
)
_MODE = record(i8="duration charge tabu_until", i4="first stop")
# A machine's stretch of `queues`, which lists its operations in order, and its neighbours outside the window.
_LINE = record(i8="first stop before after first_row")
# An operation that can end a critical path, its arc to "none", and the lateness that the search allows it.
_FINAL = record(i8="op arc due", f8="weight allowance")
# An operation after the window, and its arc back into it.
_EXIT = record(i8="op arc")
# On a critical path: the machine shared with the step before.
_STEP = record(i8="op machine span")
# An operation of a block, seen in the direction of a move: its longest paths `behind` and `ahead`, those that `enter`
# and `leave` it off the machine, and its `inlet` and `outlet` in the changeover table.
_MEMBER = record(i8="span behind ahead enter leave inlet outlet")
# `op` takes `mode` and passes `anchor` on `machine`, in a `direction` (1 is later, -1 earlier). It leads a run
# of `length` operations.
_MOVE = record(f8="score", i8="estimate op mode anchor machine direction length")
# `clock` counts moves, and `idle` those since the best `tardiness` and `makespan`. Ties go to the least `work`, which
# follows the sum of the modes' charges. A longest path ends at `last` or `leaves` the window there, and none has been
# shorter than `shortest`. The window is `order[low:high]`; its heads are out of date from `stale_from` on, and its
# tails up to `stale_to`. `TabuSearch` sets the rest.
_STATUS = record(
    i8="clock idle stuck last leaves shortest makespan least_makespan horizon tenure"
    " low high stale_from stale_to listed work best_work",
    f8="tardiness least_tardiness noise mode_change_cost deadline_step deadline_lead exit_weight exit_allowance",
)
# By operation, except that `order` is by position.
_BEST = record(i8="start end", i4="mode order")


class Graph(NamedTuple):
    """One thread's working memory."""

    heads: Records
    tails: Records
    arcs: Records
    links: Records  # by arc
    tasks: Records
    modes: Records
    machines: Ints  # by slot
    transport: Ints
    lines: Records
    queues: Indices
    finals: Records
    exits: Records
    order: Indices
    spare: Indices
    path: Records
    tabu: Ints
    move: Records
    status: Records
    best: Records


class Changeovers(NamedTuple):
    rows: Ints  # by slot
    columns: Ints
    times: Ints
    block: Records


@kernel(inner=True)
def arc_on(node: Record, arcs: Records, machine: int) -> int:
    """The index of a node's arc on a machine that it holds."""
    index = signed(node.first)
    while arcs[unsigned(index)].machine != machine:
        index += 1
    return index


@kernel(inner=True)
def uses_machine(node: Record, arcs: Records, machine: int) -> bool:
    index = signed(node.first)
    while arcs[unsigned(index)].machine != machine and arcs[unsigned(index)].machine != NO_MACHINE:
        index += 1
    return bool(arcs[unsigned(index)].machine == machine)


@kernel(inner=True)
def family_on(nodes: Records, arcs: Records, links: Records, op: int, machine: int, of_none: int) -> int:
    """An operation's row or column in a machine's changeover table."""
    return of_none if op == len(nodes) - 1 else signed(links[unsigned(arc_on(nodes[op], arcs, machine))].family)


@kernel(inner=True)
def record_for_move(graph: Graph) -> Record:
    """Where to write a move that beats `graph.move[0]`: over that one, unless there is room to list all after it."""
    status = graph.status[0]
    status.listed = min(status.listed + 1, len(graph.move) - 1)
    return graph.move[unsigned(status.listed)]


def _side(
    slots: Ints, offsets: Ints, neighbours: Ints, lags: Ints, bounded: NDArray[np.bool_], base: int
) -> tuple[Records, Records]:
    """The nodes and arcs of one direction. A `bounded` operation's last arc leads to "none"."""
    count, degrees = len(slots), np.diff(offsets)
    sizes = slots + degrees + bounded
    firsts = np.cumsum(sizes) - sizes
    arcs = table(_ARC, int(sizes.sum()), op=count, machine=NO_MACHINE)
    precedences = np.repeat(firsts + slots - offsets[:-1], degrees) + np.arange(len(neighbours))
    arcs["op"][precedences], arcs["lag"][precedences] = neighbours, lags
    arcs["last"][firsts + sizes - 1] = True
    nodes = table(_NODE, count + 1, first=np.append(base + firsts, 0), stop=np.append(base + firsts + sizes, 0))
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


def _lags(arrays: Arrays, waits: Ints, limits: Limits | None, sources: Ints, targets: Ints) -> Ints:
    """A lot that moves on in parts lets its successor overlap it, by all but one part of the shorter of the two.

    That is exact with no breaks and no choice of modes; otherwise it is no more than placing allows.
    """
    if limits is None:
        return waits[sources]
    parts, firsts = np.ones(len(waits), np.int64), arrays.mode_offsets[:-1]
    parts[arrays.predecessors] = limits.transfers
    setups, runs = (np.minimum.reduceat(works, firsts) for works in limits.works.reshape(-1, 2).T)
    parts = np.where((runs[targets] > 0) & (np.maximum.reduceat(limits.holds, firsts)[targets] == 0), parts[sources], 1)
    unmade, begun = (work_on_parts(runs[each], parts - 1, parts) for each in (sources, targets))
    lags: Ints = waits[sources] - np.minimum(unmade, setups[targets] + begun)
    return lags


def _nodes_and_arcs(
    arrays: Arrays, waits: Ints, limits: Limits | None, slots: Ints, closing: NDArray[np.bool_]
) -> tuple[Records, ...]:
    each, ins, outs = np.arange(len(slots)), np.diff(arrays.predecessor_offsets), np.diff(arrays.successor_offsets)
    opening = (ins == 0) | (arrays.releases > 0)
    lags_in = _lags(arrays, waits, limits, arrays.predecessors, np.repeat(each, ins))
    lags_out = _lags(arrays, waits, limits, np.repeat(each, outs), arrays.successors)
    heads, arcs_in = _side(slots, arrays.predecessor_offsets, arrays.predecessors, lags_in, opening, 0)
    tails, arcs_out = _side(slots, arrays.successor_offsets, arrays.successors, lags_out, closing, len(arcs_in))
    arcs_in["lag"][heads["stop"][:-1][opening] - 1] = arrays.releases[opening]
    return heads, tails, np.concatenate([arcs_in, arcs_out], dtype=_ARC)


def build_graph(arrays: Arrays, delays: Delays, with_dues: bool, limits: Limits | None = None) -> Graph:
    """A graph without a schedule in it. Of the limits it knows the transfers."""
    count, machine_count = len(arrays.order), len(arrays.break_offsets) - 1
    slots = np.maximum(np.maximum.reduceat(np.diff(arrays.machine_offsets), arrays.mode_offsets[:-1]), 1)
    dues = arrays.dues if with_dues else np.full(count, NO_DUE)
    closing = (np.diff(arrays.successor_offsets) == 0) | (dues != NO_DUE)
    heads, tails, arcs = _nodes_and_arcs(arrays, delays.waits, limits, slots, closing)
    finals = np.flatnonzero(closing)
    room = np.bincount(arrays.machines, minlength=machine_count)
    return Graph(
        heads=heads,
        tails=tails,
        arcs=arcs,
        links=table(_LINK, len(arcs), twin=_twins(heads, tails, arcs), delay=arcs["lag"]),
        tasks=table(
            _TASK, count, first_mode=arrays.mode_offsets[:-1], mode_stop=arrays.mode_offsets[1:], slots=slots,
            pausable=arrays.pausable,
        ),
        modes=table(
            _MODE, len(arrays.durations), duration=arrays.durations, first=arrays.machine_offsets[:-1],
            stop=arrays.machine_offsets[1:],
        ),
        machines=arrays.machines,
        transport=arrays.transport,
        lines=table(
            _LINE, machine_count, first=np.cumsum(room) - room,
            first_row=delays.first_rows if len(delays.first_rows) else 0,
        ),
        queues=np.zeros(len(arrays.machines), np.uint32),
        finals=table(
            _FINAL, len(finals), op=finals, arc=tails["stop"][finals] - 1, due=dues[finals],
            weight=np.rint(arrays.weights[finals] * 1000) * (dues[finals] != NO_DUE),
        ),
        exits=table(_EXIT, 0),
        order=np.zeros(count, np.uint32),
        spare=np.zeros(count, np.uint32),
        path=table(_STEP, count + 1),
        tabu=np.zeros(TABU_CELLS, np.int64),
        move=table(_MOVE, 1),
        status=table(_STATUS, 1),
        best=table(_BEST, count),
    )  # fmt: skip


def build_changeovers(delays: Delays) -> Changeovers | None:
    if not len(delays.changeover_times):
        return None
    block = table(_MEMBER, len(delays.waits) + 2)
    return Changeovers(delays.changeover_rows, delays.changeover_columns, delays.changeover_times, block)
