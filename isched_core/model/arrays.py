"""A problem as flat read-only arrays, for kernels."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from isched_core.errors import InputError, shown, suggestion
from isched_core.model.operation import Operation
from isched_core.model.units import Number

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]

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
    machine_offsets: Ints  # by mode
    machines: Ints
    transport: Ints  # [from, to]; empty if the problem has no transport
    releases: Ints
    dues: Ints  # NO_DUE where there is none
    weights: Floats
    pausable: Flags
    break_offsets: Ints  # by machine; its breaks are sorted and do not touch
    break_starts: Ints
    break_ends: Ints


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """A read-only, contiguous array. Kernels are compiled anew for any other kind."""
    array = np.ascontiguousarray(array)
    array.flags.writeable = False
    return array


def offsets_of(lengths: Iterable[int]) -> Ints:
    return np.cumsum([0, *lengths], dtype=np.int64)


def owners(offsets: Ints) -> Ints:
    """For each item of a flat list of lists, the index of its list."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def shortest_durations(arrays: Arrays) -> Ints:
    return np.minimum.reduceat(arrays.durations, arrays.mode_offsets[:-1])


def reverse_arrays(arrays: Arrays) -> Arrays:
    """Precedence and transport turned round, without releases and breaks, which have no mirror without a horizon."""
    nothing = frozen(np.zeros(0, np.int64))
    return arrays._replace(
        order=frozen(arrays.order[::-1]),
        predecessor_offsets=arrays.successor_offsets,
        predecessors=arrays.successors,
        successor_offsets=arrays.predecessor_offsets,
        successors=arrays.predecessors,
        transport=frozen(arrays.transport.T),
        releases=frozen(np.zeros_like(arrays.releases)),
        break_offsets=frozen(np.zeros_like(arrays.break_offsets)),
        break_starts=nothing,
        break_ends=nothing,
    )


def build_arrays(
    operations: Sequence[Operation],
    index: Mapping[str, int],
    machines: Sequence[str],
    transport: Sequence[Sequence[Number]],
    breaks: Mapping[str, Sequence[tuple[Number, Number]]],
) -> tuple[Arrays, int]:
    """The arrays and their ticks per unit. Raises for an unknown name or a cycle."""
    machine_index = {machine: position for position, machine in enumerate(machines)}
    predecessors = [_indices(op, op.predecessors, index, "predecessor") for op in operations]
    successors: list[list[int]] = [[] for _ in operations]
    for position, before in enumerate(predecessors):
        for predecessor in before:
            successors[predecessor].append(position)
    held = [_indices(op, mode.machines, machine_index, "machine") for op in operations for mode in op.modes]
    pauses = [breaks.get(machine, ()) for machine in machines]

    times = [
        _thousandths([mode.duration for op in operations for mode in op.modes]),
        _thousandths(transport).reshape(len(transport), len(transport)),
        _thousandths([op.release for op in operations]),
        _thousandths([op.due or 0 for op in operations]),
        _thousandths([start for spans in pauses for start, _ in spans]),
        _thousandths([end for spans in pauses for _, end in spans]),
    ]
    tick = next(size for size in (1000, 100, 10, 1) if not any((values % size).any() for values in times))
    durations, moves, releases, dues, break_starts, break_ends = (values // tick for values in times)
    dues[[op.due is None for op in operations]] = NO_DUE

    arrays = Arrays(
        np.array(_topological_order(operations, predecessors, successors), np.int64),
        *_flat(predecessors),
        *_flat(successors),
        offsets_of(len(op.modes) for op in operations),
        durations,
        *_flat(held),
        moves if moves.any() else np.zeros((0, 0), np.int64),
        releases,
        dues,
        np.array([op.weight for op in operations], np.float64),
        np.array([op.pausable for op in operations], np.bool_),
        offsets_of(map(len, pauses)),
        break_starts,
        break_ends,
    )
    return Arrays(*map(frozen, arrays)), 1000 // tick


def _thousandths(values: Sequence[Any]) -> Ints:
    return np.rint(np.array(values, np.float64) * 1000).astype(np.int64)


def _flat(lists: list[list[int]]) -> tuple[Ints, Ints]:
    return offsets_of(map(len, lists)), np.array([item for items in lists for item in items], np.int64)


def _indices(operation: Operation, names: Sequence[str], index: Mapping[str, int], what: str) -> list[int]:
    try:
        return [index[name] for name in names]
    except KeyError as error:
        name = error.args[0]
        message = f"operation {shown(operation.id)}: unknown {what} {shown(name)}{suggestion(name, index)}"
        raise InputError(message) from None


def _topological_order(
    operations: Sequence[Operation], predecessors: list[list[int]], successors: list[list[int]]
) -> list[int]:
    waiting = [len(before) for before in predecessors]
    order = [op for op, count in enumerate(waiting) if count == 0]
    for op in order:
        for successor in successors[op]:
            waiting[successor] -= 1
            if waiting[successor] == 0:
                order.append(successor)
    if len(order) == len(operations):
        return order

    import networkx as nx

    # Every stuck operation waits for another stuck one, so a walk backwards must close a cycle.
    stuck = [op for op, count in enumerate(waiting) if count]
    backwards = nx.DiGraph([(op, next(other for other in predecessors[op] if waiting[other])) for op in stuck])
    cycle = [edge[0] for edge in reversed(nx.find_cycle(backwards, stuck[0]))]
    first = cycle.index(min(cycle))
    names = [operations[op].id for op in cycle[first:] + cycle[: first + 1]]
    if len(names) > 40:
        names[20:-10] = [f"({len(names) - 30:,} more)"]
    raise InputError("the precedences form a cycle: " + " -> ".join(names))
