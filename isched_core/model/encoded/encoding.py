"""From names and the user's units to indices and ticks."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from isched_core.errors import InputError, quoted, suggestion
from isched_core.model.changeovers import ChangeoverTable
from isched_core.model.encoded.arrays import NO_DUE, Arrays, Delays
from isched_core.model.encoded.limits import Limits, features_of, limited_times, limits_of_operations
from isched_core.model.flat import NOTHING, Ints, frozen, offsets_of, owners
from isched_core.model.modes import Crew, blocks_of
from isched_core.model.operation import Operation
from isched_core.model.time.calendar import Calendar
from isched_core.model.time.capacity import Capacity
from isched_core.model.time.hours import Hours
from isched_core.model.units import Number

# For kernels that read `Arrays.break_starts` and not the calendar. A plan beyond them fails the checker.
_MOST_LISTED_BREAKS = 1_000_000


class Equipment(NamedTuple):
    """All of a problem but its operations."""

    machines: Sequence[str]
    transport: Sequence[Sequence[Number]]
    hours: Mapping[str, Hours]
    changeovers: Sequence[ChangeoverTable]
    #: The least open time that any mode has in a week of shifts, in thousandths.
    least_weekly_hours: int
    capacities: Mapping[str, Capacity]
    batch_machines: Mapping[str, Number]


class Encoding(NamedTuple):
    arrays: Arrays
    delays: Delays
    calendar: Calendar
    scale: int
    limits: Limits | None
    #: The machines' hours, and then those of each level of each resource.
    full_calendar: Calendar

    def features(self) -> frozenset[str]:
        """The core's own features that the problem has."""
        arrays, machine_counts = self.arrays, np.diff(self.arrays.machine_offsets)
        present = {
            "flexible": len(arrays.durations) > len(arrays.order),
            "multi-device": machine_counts.max() > 1,
            "transport": arrays.transport.size > 0,
            "non-tree": np.diff(arrays.successor_offsets).max() > 1,
            "release": arrays.releases.any(),
            "breaks": self.calendar.has_breaks,
            "wait": self.delays.waits.any() or machine_counts.min() == 0,
            "changeovers": self.delays.changeover_times.size > 0,
        }
        return frozenset(feature for feature, has in present.items() if has) | features_of(self.limits)


def encode(operations: Sequence[Operation], index: Mapping[str, int], equipment: Equipment) -> Encoding:
    graph = _precedence_arrays(operations, index)
    machine_index = {machine: position for position, machine in enumerate(equipment.machines)}
    durations, machine_offsets, machines = _modes(operations, machine_index)
    mode_offsets = offsets_of(len(op.modes) for op in operations)
    users = owners(mode_offsets)[owners(machine_offsets)] if equipment.changeovers else NOTHING
    rows, columns, first_rows, changes = _changeovers(operations, users, machines, machine_index, equipment.changeovers)
    times = [
        durations,
        _thousandths(equipment.transport).reshape(len(equipment.transport), len(equipment.transport)),
        _thousandths([op.release for op in operations]),
        _thousandths([op.due or 0 for op in operations]),
        _thousandths([op.wait for op in operations]),
        changes,
    ]
    all_hours = [
        *equipment.hours.values(),
        *(hours for capacity in equipment.capacities.values() for hours in capacity.hours),
    ]
    edges = [np.array(hours.closed, np.int64) for hours in {id(hours): hours for hours in all_hours}.values()]
    edges.append(limited_times(operations))
    tick = next(size for size in (1000, 100, 10, 1) if not any((values % size).any() for values in (*times, *edges)))
    durations, moves, releases, dues, waits, changes = (values // tick for values in times)
    dues[[op.due is None for op in operations]] = NO_DUE

    calendar, horizon = Calendar(list(equipment.hours.values()), tick), 0
    if calendar.week:
        # One operation after another, each waiting a week for its changeover and a week for its shift.
        work = np.maximum.reduceat(durations, mode_offsets[:-1]) + changes.max(initial=0)
        weeks = work.sum(dtype=np.float64) * tick / max(equipment.least_weekly_hours, 1) + 2 * len(operations)
        idle = waits.sum(dtype=np.float64) + int(moves.max(initial=0)) * len(operations)
        horizon = int(calendar.settled + releases.max() + weeks * calendar.week + idle)
    arrays = Arrays(
        *graph,
        mode_offsets,
        durations,
        machine_offsets,
        machines,
        moves if moves.any() else np.zeros((0, 0), np.int64),
        releases,
        dues,
        np.array([op.weight for op in operations], np.float64),
        np.array([op.pausable for op in operations], np.bool_),
        *calendar.listed(horizon, _MOST_LISTED_BREAKS),
    )
    delays = Delays(waits, calendar.packed, rows, columns, first_rows, changes)
    arrays, delays = Arrays(*map(frozen, arrays)), Delays(*map(frozen, delays))
    limits = limits_of_operations(
        operations, arrays, tick, equipment.machines, equipment.capacities, equipment.batch_machines
    )
    full_calendar = Calendar(all_hours, tick) if equipment.capacities else calendar
    return Encoding(arrays, delays, calendar, 1000 // tick, limits, full_calendar)


def _thousandths(values: Sequence[Any]) -> Ints:
    return np.rint(np.array(values, np.float64) * 1000).astype(np.int64)


def _modes(operations: Sequence[Operation], index: Mapping[str, int]) -> tuple[Ints, Ints, Ints]:
    """By mode, the durations in thousandths and the offsets into the machines; then the machines."""
    durations: list[Number] = []
    sizes: list[int] = []
    repeats: list[int] = []
    pieces: list[Any] = [[]]
    crews: dict[Crew, Ints] = {}
    for op in operations:
        if blocks := blocks_of(op.modes):
            for crew, duration in blocks:
                if crew not in crews:
                    members = [machine for team in crew.teams for machine in team]
                    crews[crew] = np.array(_indices_of(op, members, index, "machine"), np.int64)
                durations.append(duration)
                sizes.append(len(crew.groups))
                repeats.append(len(crew.teams))
                pieces += crews[crew], []
        else:
            for mode in op.modes:
                durations.append(mode.duration)
                sizes.append(len(mode.machines))
                pieces[-1] += _indices_of(op, mode.machines, index, "machine")
            repeats += [1] * len(op.modes)
    machines = np.concatenate([np.asarray(piece, np.int64) for piece in pieces])
    return np.repeat(_thousandths(durations), repeats), offsets_of(np.repeat(sizes, repeats)), machines


def _changeovers(
    operations: Sequence[Operation],
    users: Ints,
    machines: Ints,
    machine_index: Mapping[str, int],
    tables: Sequence[ChangeoverTable],
) -> tuple[Ints, Ints, Ints, Ints]:
    """The last four fields of `Delays`, with the times in thousandths. `users` is each slot's operation."""
    if not any(any(table.initial) or any(map(any, table.times)) for table in tables):
        return NOTHING, NOTHING, NOTHING, NOTHING
    codes: dict[str | None, int] = {}
    families = np.array([codes.setdefault(op.family, len(codes)) for op in operations], np.int64)
    times = [np.zeros(max(len(table.families) for table in tables) + 1, np.int64)]
    table_of = np.full(len(machine_index), len(tables))
    first_rows, widths = np.zeros((2, len(tables) + 1), np.int64)
    places = np.zeros((len(tables) + 1, len(codes)), np.int32)
    filled = len(times[0])
    for number, table in enumerate(tables):
        table_of[[machine_index[machine] for machine in table.machines]] = number
        for place, family in enumerate(table.families, 1):
            if family in codes:
                places[number, codes[family]] = place
        times.append(_thousandths([(0, *row) for row in (table.initial, *table.times)]).reshape(-1))
        first_rows[number], widths[number] = filled, len(table.families) + 1
        filled += len(times[-1])
    slot_tables = table_of[machines]
    columns = places[slot_tables, families[users]].astype(np.int64)
    rows = np.where(columns > 0, first_rows[slot_tables] + columns * widths[slot_tables], 0)
    return rows, columns, first_rows[table_of], np.concatenate(times)


def _precedence_arrays(
    operations: Sequence[Operation], index: Mapping[str, int]
) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    """A topological order, then predecessors and successors, each with offsets. Raises for an unknown id or a cycle."""
    predecessors = [_indices_of(op, op.predecessors, index, "predecessor") for op in operations]
    successors: list[list[int]] = [[] for _ in operations]
    for position, before in enumerate(predecessors):
        for predecessor in before:
            successors[predecessor].append(position)
    for op, after in zip(operations, successors, strict=True):
        if op.wait and not after:
            raise InputError(f"operation {quoted(op.id)} has a wait of {op.wait}, but no successor to wait for it")
    order = np.array(_topological_order(operations, predecessors, successors), np.int64)
    return order, *_flat(predecessors), *_flat(successors)


def _indices_of(operation: Operation, names: Sequence[str], index: Mapping[str, int], what: str) -> list[int]:
    try:
        return [index[name] for name in names]
    except KeyError as error:
        name = error.args[0]
        message = f"operation {quoted(operation.id)}: unknown {what} {quoted(name)}{suggestion(name, index)}"
        raise InputError(message) from None


def _flat(lists: list[list[int]]) -> tuple[Ints, Ints]:
    return offsets_of(map(len, lists)), np.array([item for items in lists for item in items], np.int64)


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
