"""Time rules and shared capacity as flat arrays. Unlike `Arrays` and `Delays`, this record is free to grow."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from isched_core.model.encoded.arrays import Arrays, shortest_durations, sites_of
from isched_core.model.flat import Flags, Ints, frozen, offsets_of, owners
from isched_core.model.modes import blocks_of, has_extras, modes_on, phases_of, spelled_out
from isched_core.model.operation import Operation
from isched_core.model.time.capacity import Capacity
from isched_core.model.time.working_time import NEVER
from isched_core.model.units import Number, thousandths

NO_PIN = -1


class Limits(NamedTuple):
    """Times are in ticks and amounts in thousandths. Arcs are numbered as in `Arrays.predecessors`.

    Mode `m` has the phases `2 * m`, its setup, and `2 * m + 1`, its run. Either may have no work.
    """

    max_waits: Ints  # by arc; NEVER where there is none
    transfers: Ints  # by arc
    deadlines: Ints  # by operation; NEVER where there is none
    pins: Ints  # by operation, its start or NO_PIN
    sizes: Ints  # by operation: the room that it takes in a batch machine
    families: Ints  # by operation: a number that work shares if it may share a load
    bundles: Ints  # by operation: a number that work shares if longest waits tie it together
    pinned: Ints  # the operations with a pinned start, the longest first, so that it opens its load
    allowed: Flags  # by mode: whether the pin permits it
    holds: Ints  # by mode: the capacity of its batch machine, or 0
    works: Ints  # by phase
    calendar_offsets: Ints  # by phase
    calendars: Ints  # the machines and levels that must be open
    demand_offsets: Ints  # by phase
    resources: Ints  # by demand
    amounts: Ints  # by demand
    level_offsets: Ints  # by resource
    levels: Ints  # the amounts that it has at one time or another, rising
    first_level: int  # the calendar of `levels[0]`


def features_of(limits: Limits | None) -> frozenset[str]:
    if limits is None:
        return frozenset()
    present = {
        "max-wait": (limits.max_waits != NEVER).any(),
        "deadlines": (limits.deadlines != NEVER).any() or (limits.pins != NO_PIN).any() or not limits.allowed.all(),
        "transfers": (limits.transfers > 1).any(),
        "resources": limits.amounts.size,
        "batches": limits.holds.any(),
    }
    return frozenset(feature for feature, has in present.items() if has)


def _has_time_rule(op: Operation) -> bool:
    return op.max_wait is not None or op.deadline is not None or op.pin is not None


def limited_times(operations: Sequence[Operation]) -> Ints:
    """In thousandths, the times of these rules, which a tick must divide."""
    times: list[int] = []
    splitting = {op.id: op.transfers for op in operations if op.transfers > 1}
    for op in operations:
        if _has_time_rule(op):
            times += (thousandths(time) for time in (op.max_wait, op.deadline, op.pin and op.pin.start) if time)
    for op in operations if splitting else {id(op.modes): op for op in operations}.values():
        crews = blocks_of(op.modes)
        counts = {splitting.get(id, 1) for id in (op.id, *op.predecessors)} - {1} if splitting else ()
        if counts or not crews:
            lengths: list[tuple[Number, Number]] = [(0, time) for _, time in crews]
            lengths = lengths or [(mode.setup, mode.duration) for mode in op.modes if counts or mode.setup]
            for setup, duration in lengths:
                run = thousandths(duration) - thousandths(setup)
                times += [thousandths(setup), *(1 if run % count else run // count for count in counts)]
    return np.array(times, np.int64)


def limits_of_operations(
    operations: Sequence[Operation],
    arrays: Arrays,
    tick: int,
    machines: Sequence[str],
    capacities: Mapping[str, Capacity],
    batch_machines: Mapping[str, Number],
) -> Limits | None:
    if not (capacities or batch_machines) and all(not _has_time_rule(op) and op.transfers == 1 for op in operations):
        return None

    def ticks(times: Iterable[Number | None], absent: int) -> Ints:
        return np.array([absent if time is None else thousandths(time) // tick for time in times], np.int64)

    codes: dict[str | None, int] = {}
    batch_capacities = np.array([*(thousandths(batch_machines.get(machine, 0)) for machine in machines), 0], np.int64)
    level_offsets = offsets_of(len(capacity.levels) for capacity in capacities.values())
    max_waits = ticks((op.max_wait for op in operations), NEVER)[arrays.predecessors]
    pins = ticks((op.pin.start if op.pin else None for op in operations), NO_PIN)
    fields = (
        max_waits,
        np.array([op.transfers for op in operations], np.int64)[arrays.predecessors],
        ticks((op.deadline for op in operations), NEVER),
        pins,
        np.array([thousandths(op.size) for op in operations], np.int64),
        np.array([codes.setdefault(op.family, len(codes)) for op in operations], np.int64),
        _bundles(arrays, max_waits != NEVER),
        _pinned(arrays, pins),
        _allowed(operations, arrays),
        batch_capacities[sites_of(arrays)] * (arrays.durations > 0),
        *_phases(operations, arrays, tick, capacities, len(machines) + level_offsets),
        level_offsets,
        np.array([level for capacity in capacities.values() for level in capacity.levels], np.int64),
    )
    limits = Limits._make((*map(frozen, fields), len(machines)))
    return limits if features_of(limits) else None


def with_pins(limits: Limits, arrays: Arrays, pins: Ints) -> Limits:
    return limits._replace(pins=frozen(pins), pinned=frozen(_pinned(arrays, pins)))


def _pinned(arrays: Arrays, pins: Ints) -> Ints:
    pinned = np.flatnonzero(pins != NO_PIN)
    return pinned[np.lexsort((arrays.pausable[pinned], -shortest_durations(arrays)[pinned]))]


def _bundles(arrays: Arrays, tied: Flags) -> Ints:
    """A longest wait is an arc backwards, so what it ties together is a strongly connected component."""
    bundles = np.arange(len(arrays.order))
    if not tied.any():
        return bundles
    arcs = np.column_stack([arrays.predecessors, owners(arrays.predecessor_offsets)])
    # If each waiting operation has one successor, no other path leads round its arc, and it simply joins that one.
    if (np.diff(arrays.successor_offsets)[arcs[tied, 0]] == 1).all():
        after = dict(arcs[tied].tolist())
        for op in (op for op in arrays.order[::-1].tolist() if op in after):
            bundles[op] = bundles[after[op]]
        lowest = np.arange(len(bundles))
        np.minimum.at(lowest, bundles, np.arange(len(bundles)))
        return lowest[bundles]
    import networkx

    graph: networkx.DiGraph[int] = networkx.DiGraph([*arcs.tolist(), *arcs[tied, ::-1].tolist()])
    for members in networkx.strongly_connected_components(graph):
        bundles[list(members)] = min(members)
    return bundles


def _allowed(operations: Sequence[Operation], arrays: Arrays) -> Flags:
    allowed = np.ones(len(arrays.durations), np.bool_)
    for position, op in enumerate(operations):
        if op.pin and op.pin.machines is not None:
            own = allowed[arrays.mode_offsets[position] : arrays.mode_offsets[position + 1]]
            own[:] = False
            own[modes_on(op.modes, op.pin.machines)] = True
    return allowed


def _phases(
    operations: Sequence[Operation], arrays: Arrays, tick: int, capacities: Mapping[str, Capacity], first_levels: Ints
) -> tuple[Ints, ...]:
    """The fields from `works` to `amounts`."""
    works = np.column_stack([np.zeros_like(arrays.durations), arrays.durations]).reshape(-1)
    numbers = {name: number for number, name in enumerate(capacities)}
    demands = []
    for first, op in zip(arrays.mode_offsets.tolist(), operations, strict=False):
        for mode, each in enumerate(spelled_out(op.modes), first):
            for phase, (length, amounts) in enumerate(phases_of(each) if has_extras(each) else (), 2 * mode):
                works[phase] = thousandths(length) // tick
                for name, amount in amounts.items():
                    demands.append((phase, numbers[name], amount, capacities[name].level_of(amount) or 0))
    phases, resources, needs, levels = np.array(demands, np.int64).reshape(-1, 4).T
    slot_modes = owners(arrays.machine_offsets)
    users = np.concatenate([2 * slot_modes, 2 * slot_modes + 1, phases])
    calendars = np.concatenate([arrays.machines, arrays.machines, first_levels[resources] + levels])
    calendar_offsets, demand_offsets = (offsets_of(np.bincount(each, minlength=len(works))) for each in (users, phases))
    return works, calendar_offsets, calendars[np.argsort(users, kind="stable")], demand_offsets, resources, needs


def reverse_limits(limits: Limits, arrays: Arrays) -> Limits:
    """For `reverse_arrays`: each run comes before its setup. Deadlines and pinned starts have no mirror, and go."""
    arcs = reversed_arcs(arrays)
    calendar_offsets, calendars = _swapped(limits.calendar_offsets)
    demand_offsets, demands = _swapped(limits.demand_offsets)
    changed = {
        "max_waits": limits.max_waits[arcs],
        "transfers": limits.transfers[arcs],
        "deadlines": np.full_like(limits.deadlines, NEVER),
        "pins": np.full_like(limits.pins, NO_PIN),
        "pinned": limits.pinned[:0],
        "works": limits.works[np.arange(len(limits.works)) ^ 1],
        "calendar_offsets": calendar_offsets,
        "calendars": limits.calendars[calendars],
        "demand_offsets": demand_offsets,
        "resources": limits.resources[demands],
        "amounts": limits.amounts[demands],
    }
    return Limits(**{**limits._asdict(), **{name: frozen(values) for name, values in changed.items()}})


def reversed_arcs(arrays: Arrays) -> Ints:
    """For each place in `successors`, the place in `predecessors` of an arc from the same operation."""
    any_arc = np.zeros(len(arrays.order), np.int64)
    any_arc[arrays.predecessors] = np.arange(len(arrays.predecessors))
    return any_arc[owners(arrays.successor_offsets)]


def _swapped(offsets: Ints) -> tuple[Ints, Ints]:
    """Lists by phase, with each mode's two exchanged: the new offsets, and where each item comes from."""
    return offsets_of(np.diff(offsets)[np.arange(len(offsets) - 1) ^ 1]), np.argsort(owners(offsets) ^ 1, kind="stable")
