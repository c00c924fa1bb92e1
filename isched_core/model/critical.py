"""The operations that hold the makespan where it is.

A *tight* arc leads from one operation to another that could not start sooner because of it. An operation is *anchored*
if a chain of such arcs reaches it from a release, a pin or the beginning of time.
"""

import numpy as np

from isched_core.jit import kernel
from isched_core.model.calendars import calendar_with_levels
from isched_core.model.encoded.arrays import Arrays, Delays, sites_of
from isched_core.model.encoded.lags import lag
from isched_core.model.encoded.limits import NO_PIN, Limits
from isched_core.model.encoded.phases import done_at, span_of, start_to_reach
from isched_core.model.encoded.transfers import start_with_transfer_batches, takes_parts
from isched_core.model.flat import Flags, Ints
from isched_core.model.problem import Problem, limits_of
from isched_core.model.schedule import Timing
from isched_core.model.time.working_time import NEVER, worked_until, working_span


def critical_operations(problem: Problem, timing: Timing) -> Flags:
    """By operation, whether it lies on an unbroken chain of work, delays and breaks that ends at the makespan.

    A chain passes from an operation to its successor, to the next on its machine, to the others of its load, to work
    that waited for its resource, and back to a predecessor that was put off to keep a longest wait.

    Args:
        problem: The problem.
        timing: A schedule of the problem, in ticks.

    Returns:
        A flag for each operation.
    """
    arrays, limits, (starts, ends, _) = problem.arrays, limits_of(problem), timing
    calendar, modes = calendar_with_levels(problem), arrays.mode_offsets[:-1] + timing.modes
    by_start = arrays.order[np.argsort(starts[arrays.order], kind="stable")]
    arcs, anchored = _tight_arcs(arrays, problem.delays, limits, calendar, by_start, starts, ends, modes)
    if limits is not None:
        anchored |= limits.pins != NO_PIN
        # Ends and starts also meet by chance, so these rules are blamed only where nothing else explains a start.
        unexplained = ~anchored
        unexplained[arcs[:, 1]] = False
        more = (
            _arcs_of_resources(arrays, limits, calendar, starts, ends, modes, unexplained),
            _arcs_of_longest_waits(arrays, limits, calendar, starts, modes, unexplained),
            _arcs_of_loads(sites_of(arrays)[modes], starts, limits.holds[modes] > 0),
        )
        arcs = np.concatenate([arcs, *more])
        arcs = arcs[np.argsort(starts[arcs[:, 1]], kind="stable")]
    return _on_chains(arcs, anchored, ends)


def arrivals(problem: Problem, timing: Timing) -> Ints:
    """For each place in `Arrays.predecessors`, the earliest start in ticks that this predecessor allows."""
    arrays, calendar = problem.arrays, calendar_with_levels(problem)
    modes = arrays.mode_offsets[:-1] + timing.modes
    return _arrivals(arrays, problem.delays, limits_of(problem), calendar, timing.starts, timing.ends, modes)


@kernel(checked=True)
def _arrivals(
    arrays: Arrays, delays: Delays, limits: Limits | None, calendar: Ints, starts: Ints, ends: Ints, modes: Ints
) -> Ints:
    sites = np.full(len(starts), -1, np.int64)
    for op in range(len(starts)):
        if arrays.machine_offsets[modes[op]] < arrays.machine_offsets[modes[op] + 1]:
            sites[op] = arrays.machines[arrays.machine_offsets[modes[op]]]
    times = np.empty(len(arrays.predecessors), np.int64)
    for op in range(len(starts)):
        for arc in range(arrays.predecessor_offsets[op], arrays.predecessor_offsets[op + 1]):
            before = arrays.predecessors[arc]
            least_lag = lag(delays.waits[before], arrays.transport, sites[before], sites[op])
            times[arc] = ends[before] + least_lag
            if limits is not None and limits.transfers[arc] > 1 and takes_parts(limits, modes[op], False):
                placed, wanted, parts = (
                    (before, modes[before], starts[before]),
                    (op, modes[op], 0),
                    limits.transfers[arc],
                )
                times[arc] = start_with_transfer_batches(
                    arrays, limits, calendar, placed, wanted, parts, least_lag, False
                )
    return times


@kernel(checked=True)
def _tight_arcs(
    arrays: Arrays,
    delays: Delays,
    limits: Limits | None,
    calendar: Ints,
    by_start: Ints,
    starts: Ints,
    ends: Ints,
    modes: Ints,
) -> tuple[Ints, Flags]:
    """The tight arcs of precedences and machines, by start; and which operations are anchored by themselves."""
    arcs, count = np.empty((len(arrays.predecessors) + len(arrays.machines), 2), np.int64), 0
    arrived = _arrivals(arrays, delays, limits, calendar, starts, ends, modes)
    last_on_machine = np.full(len(arrays.break_offsets) - 1, -1, np.int64)
    rows = delays.first_rows.copy()
    anchored = np.zeros(len(starts), np.bool_)
    for op in by_start:
        mode = modes[op]
        for arc in range(arrays.predecessor_offsets[op], arrays.predecessor_offsets[op + 1]):
            if _holds_up(arrays, limits, calendar, op, mode, arrived[arc], starts[op]):
                arcs[count, 0], arcs[count, 1] = arrays.predecessors[arc], op
                count += 1
        first_slot, slot_stop = arrays.machine_offsets[mode], arrays.machine_offsets[mode + 1]
        for slot in range(first_slot, slot_stop if ends[op] > starts[op] else first_slot):
            machine = arrays.machines[slot]
            before, last_on_machine[machine] = last_on_machine[machine], op
            ready = ends[before] if before >= 0 else 0
            if len(rows):
                changeover = delays.changeover_times[rows[machine] + delays.changeover_columns[slot]]
                ready, rows[machine] = worked_until(calendar, machine, ready, changeover), delays.changeover_rows[slot]
            if _holds_up(arrays, limits, calendar, op, mode, ready, starts[op]):
                anchored[op] |= before < 0
                arcs[count, 0], arcs[count, 1] = before, op
                count += before >= 0
        anchored[op] |= _holds_up(arrays, limits, calendar, op, mode, arrays.releases[op], starts[op])
    return arcs[:count], anchored


@kernel(checked=True)
def _arcs_of_resources(
    arrays: Arrays, limits: Limits, calendar: Ints, starts: Ints, ends: Ints, modes: Ints, unexplained: Flags
) -> Ints:
    """To work that starts, or goes on after its setup, just as another gives back a resource that it needs."""
    # Each demand is two events, each a row of time, whether it takes or gives back, operation, phase and resource.
    events, count = np.empty((2 * len(limits.resources), 5), np.int64), 0
    for op in range(len(starts)):
        setup_end = done_at(limits, calendar, modes[op], starts[op], arrays.pausable[op], limits.works[2 * modes[op]])
        for phase, begin, end in ((2 * modes[op], starts[op], setup_end), (2 * modes[op] + 1, setup_end, ends[op])):
            for resource in limits.resources[limits.demand_offsets[phase] : limits.demand_offsets[phase + 1]]:
                events[count], events[count + 1] = (end, 0, op, phase, resource), (begin, 1, op, phase, resource)
                count += 2
    arcs, found = np.empty((count, 2), np.int64), 0
    last = np.full((len(limits.level_offsets), 2), -1, np.int64)
    for event in np.argsort(2 * events[:count, 0] + events[:count, 1]):
        time, takes, op, phase, resource = events[event]
        giver, given_at = last[resource]
        if not takes:
            last[resource] = op, time
        elif giver >= 0 and giver != op and unexplained[op]:
            head = limits.works[phase - 1] if phase % 2 else 0
            ready = start_to_reach(limits, calendar, modes[op], 0, arrays.pausable[op], head, given_at)
            if _holds_up(arrays, limits, calendar, op, modes[op], ready, starts[op]):
                arcs[found] = giver, op
                found += 1
    return arcs[:found]


@kernel(checked=True)
def _arcs_of_longest_waits(
    arrays: Arrays, limits: Limits, calendar: Ints, starts: Ints, modes: Ints, unexplained: Flags
) -> Ints:
    """Backwards, to a predecessor that would end too soon if it started any earlier."""
    arcs, count = np.empty((len(arrays.predecessors), 2), np.int64), 0
    for op in range(len(starts)):
        for arc in range(arrays.predecessor_offsets[op], arrays.predecessor_offsets[op + 1]):
            before = arrays.predecessors[arc]
            if limits.max_waits[arc] != NEVER and unexplained[before]:
                mode, end = modes[before], starts[op] - limits.max_waits[arc]
                work, pausable = arrays.durations[mode], arrays.pausable[before]
                ready = start_to_reach(limits, calendar, mode, 0, pausable, work - 1, end - 1) if work else end
                if _holds_up(arrays, limits, calendar, before, mode, ready, starts[before]):
                    arcs[count] = op, before
                    count += 1
    return arcs[:count]


def _arcs_of_loads(sites: Ints, starts: Ints, in_batch: Flags) -> Ints:
    """Both ways between the members of a load, since each holds all the others."""
    members = np.flatnonzero(in_batch)
    members = members[np.lexsort((starts[members], sites[members]))]
    together = (np.diff(sites[members]) == 0) & (np.diff(starts[members]) == 0)
    pairs = np.column_stack([members[:-1], members[1:]])[together]
    return np.concatenate([pairs, pairs[:, ::-1]])


@kernel(checked=True)
def _on_chains(arcs: Ints, anchored: Flags, ends: Ints) -> Flags:
    critical: Flags = ends == ends.max()
    last = critical.copy()
    spreading = True
    while spreading:  # one round does it all, unless some arcs point back in time
        spreading = False
        for arc in range(len(arcs)):
            if anchored[arcs[arc, 0]] and not anchored[arcs[arc, 1]]:
                anchored[arcs[arc, 1]] = spreading = True
            if critical[arcs[-1 - arc, 1]] and not critical[arcs[-1 - arc, 0]]:
                critical[arcs[-1 - arc, 0]] = spreading = True
    # A schedule with deliberate waiting may have no chain from the start; the chain into its end is then the answer.
    return critical & anchored if (last & anchored).any() else critical


@kernel(inner=True)
def _holds_up(
    arrays: Arrays, limits: Limits | None, calendar: Ints, op: int, mode: int, ready: int, start: int
) -> bool:
    """Whether work that is ready at `ready` cannot start before `start`, if need be because of a break."""
    if ready == start:
        return True
    if limits is not None:
        return span_of(limits, calendar, mode, ready, arrays.pausable[op])[0] == start
    first_slot, slot_stop = arrays.machine_offsets[mode], arrays.machine_offsets[mode + 1]
    needed = min(1, arrays.durations[mode]) if arrays.pausable[op] else arrays.durations[mode]
    return working_span(calendar, arrays.machines, first_slot, slot_stop, ready, needed, False)[0] == start
