"""Two more ways to read the stock genome: into the tightest idle period, and as priorities for idle machines."""

from typing import NamedTuple, NoReturn, TypeAlias

import numpy as np

from isched_baselines.machines import NOWHERE, at_first_machine, mode_sites
from isched_core import Problem
from isched_core.plugin import AppendDecoder, Decoder, Individual, Ints, OrderRepresentation, Timing, kernel, lag

_FOREVER = 2**62
_INVALID = -1
_FEATURES = frozenset({"flexible", "transport", "non-tree", "release", "tardiness", "wait", "changeovers"})
_NO_TIMES = np.empty((2, 0), np.int64)
#: The rows and columns by mode, the first rows by machine, and the times.
_Changeovers: TypeAlias = tuple[Ints, Ints, Ints, Ints]


class _Tables(NamedTuple):
    """What the kernels read. Most are the fields of `Arrays` and `Delays` with these names."""

    successor_offsets: Ints
    successors: Ints
    mode_offsets: Ints
    durations: Ints
    sites: Ints  # by mode
    transport: Ints
    waits: Ints
    releases: Ints
    bottoms: Ints  # by machine, where its stretch of a shared scratch array begins


class _SingleMachineDecoder(Decoder):
    """What both need. Each mode holds one machine at most, which is its site."""

    representation = OrderRepresentation

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        arrays = problem.arrays
        room = np.bincount(arrays.machines, minlength=len(problem.machines)) + 1
        self._tables = _Tables(
            arrays.successor_offsets,
            arrays.successors,
            arrays.mode_offsets,
            arrays.durations,
            mode_sites(problem),
            arrays.transport,
            problem.delays.waits,
            arrays.releases,
            np.append(0, np.cumsum(room)),
        )

    def _refuse(self, individual: Individual) -> NoReturn:
        AppendDecoder(self.problem).makespan(individual)  # raises, and names the fault
        raise AssertionError("a valid genome was refused")


class BestFitDecoder(_SingleMachineDecoder):
    """Puts each operation into the shortest idle period that can take it, or else after its machine's last one.

    The periods are chosen without changeovers, which then push the operations back in the order found.
    """

    supports = _FEATURES

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._appending = AppendDecoder(problem) if "changeovers" in problem.features else None

    def timing(self, individual: Individual) -> Timing:
        if not len(_ranks(*self._tables[:3], individual.order, individual.modes)):
            self._refuse(individual)
        starts, ends = _best_fit(self._tables, individual.order, individual.modes)
        if self._appending is None:
            return Timing(starts, ends, individual.modes)
        by_start = individual.order[np.argsort(starts[individual.order], kind="stable")]
        return self._appending.timing(Individual(by_start, individual.modes))


class MachineIdleDecoder(_SingleMachineDecoder):
    """Whenever a machine is idle, starts the waiting operation that stands first in the order."""

    supports = _FEATURES

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._changeovers: _Changeovers | None = None
        if "changeovers" in problem.features:
            _, _, rows, columns, first_rows, times = problem.delays
            by_mode = at_first_machine(problem, rows, 0), at_first_machine(problem, columns, 0)
            self._changeovers = (*by_mode, first_rows, times)

    def timing(self, individual: Individual) -> Timing:
        times = np.empty((2, len(self.problem)), np.int64)
        if _simulate(self._tables, self._changeovers, individual.order, individual.modes, times) == _INVALID:
            self._refuse(individual)
        return Timing(times[0], times[1], individual.modes)

    def makespan(self, individual: Individual) -> int:
        makespan = _simulate(self._tables, self._changeovers, individual.order, individual.modes, _NO_TIMES)
        return self._refuse(individual) if makespan == _INVALID else makespan


@kernel
def _ranks(successor_offsets: Ints, successors: Ints, mode_offsets: Ints, order: Ints, modes: Ints) -> Ints:
    """Each operation's position; empty unless the order is topological and the modes exist."""
    count = len(mode_offsets) - 1
    ranks = np.full(count, -1, np.int64)
    if len(order) != count or len(modes) != count:
        return ranks[:0]
    for position in range(count):
        op = order[position]
        if not 0 <= op < count or ranks[op] >= 0 or not 0 <= modes[op] < mode_offsets[op + 1] - mode_offsets[op]:
            return ranks[:0]
        ranks[op] = position
        for edge in range(successor_offsets[op], successor_offsets[op + 1]):
            if ranks[successors[edge]] >= 0:
                return ranks[:0]
    return ranks


@kernel
def _best_fit(tables: _Tables, order: Ints, modes: Ints) -> tuple[Ints, Ints]:
    successor_offsets, successors, mode_offsets, durations, sites, transport, waits, releases, bottoms = tables
    starts, ends = releases.copy(), np.empty(len(order), np.int64)
    # Each machine's idle periods in order of time; the last one never closes.
    opens, closes, lasts = np.zeros(bottoms[-1], np.int64), np.empty(bottoms[-1], np.int64), bottoms.copy()
    for machine in range(len(bottoms) - 1):
        closes[bottoms[machine]] = _FOREVER
    for op in order:
        mode = mode_offsets[op] + modes[op]
        machine, duration = sites[mode], durations[mode]
        if duration and machine != NOWHERE:
            best = gap = last = lasts[machine]
            shortest = _FOREVER
            while gap >= bottoms[machine] and closes[gap] >= starts[op] + duration:
                if duration <= closes[gap] - opens[gap] <= shortest:
                    best, shortest = gap, closes[gap] - opens[gap]
                gap -= 1
            start = starts[op] = max(starts[op], opens[best])
            if start == opens[best]:
                opens[best] = start + duration
            else:
                for gap in range(last, best - 1, -1):
                    opens[gap + 1], closes[gap + 1] = opens[gap], closes[gap]
                closes[best], opens[best + 1], lasts[machine] = start, start + duration, last + 1
        ends[op] = starts[op] + duration
        for edge in range(successor_offsets[op], successor_offsets[op + 1]):
            after = successors[edge]
            target = sites[mode_offsets[after] + modes[after]]
            starts[after] = max(starts[after], ends[op] + lag(waits[op], transport, machine, target))
    return starts, ends


@kernel
def _simulate(tables: _Tables, changeovers: _Changeovers | None, order: Ints, modes: Ints, timing: Ints) -> int:
    """Returns the makespan, and fills `timing` (starts, ends) if it has room.

    Event `op` is that operation's arrival, and event `count + machine` is that machine's turn to choose.
    Ties go to the lower number, so a machine sees everything that arrives at the moment of its turn.
    """
    successor_offsets, successors, mode_offsets, durations, sites, transport, waits, releases, bottoms = tables
    count, machine_count = len(order), len(bottoms) - 1
    ranks = _ranks(successor_offsets, successors, mode_offsets, order, modes)
    if not len(ranks):
        return _INVALID
    times, events = np.zeros(count + machine_count, np.int64), np.empty(count + machine_count, np.int64)
    waiting, fresh = np.zeros(count, np.int64), np.empty(count, np.int64)
    queues, queued = np.empty(bottoms[-1], np.int64), np.zeros(machine_count, np.int64)
    if changeovers is not None:
        rows, columns, first_rows, changeover_times = changeovers
        last_rows, last_ends = first_rows.copy(), np.zeros(machine_count, np.int64)
    for after in successors:
        waiting[after] += 1
    # `fresh` holds the operations whose arrival time has just become known.
    pending = makespan = fresh_count = 0
    for position in range(count - 1, -1, -1):
        op = fresh[fresh_count] = order[position]
        times[op] = releases[op]
        fresh_count += waiting[op] == 0

    while pending or fresh_count:
        if fresh_count:
            fresh_count -= 1
            op = fresh[fresh_count]
            mode = mode_offsets[op] + modes[op]
            # What arrives by the machine's next turn can join its queue now, which saves an event.
            if durations[mode] and sites[mode] != NOWHERE and times[op] > times[count + sites[mode]]:
                pending = _push(events, 0, pending, times, op)
                continue
        else:
            op = events[0]
            pending = _pop(events, 0, pending, times)
        now = times[op]
        if op < count:
            mode = mode_offsets[op] + modes[op]
            machine, duration = sites[mode], durations[mode]
            if duration and machine != NOWHERE:
                # A machine has a turn pending exactly when its queue is not empty.
                if not queued[machine]:
                    times[count + machine] = max(times[count + machine], now)
                    pending = _push(events, 0, pending, times, count + machine)
                queued[machine] = _push(queues, bottoms[machine], queued[machine], ranks, op)
                continue
        else:
            machine = op - count
            op = queues[bottoms[machine]]
            queued[machine] = _pop(queues, bottoms[machine], queued[machine], ranks)
            mode = mode_offsets[op] + modes[op]
            duration = durations[mode]
            if changeovers is not None:
                now = max(now, last_ends[machine] + changeover_times[last_rows[machine] + columns[mode]])
                last_rows[machine], last_ends[machine] = rows[mode], now + duration
            times[count + machine] = now + duration
            if queued[machine]:
                pending = _push(events, 0, pending, times, count + machine)
        if timing.size:
            timing[0, op], timing[1, op] = now, now + duration
        makespan = max(makespan, now + duration)
        for edge in range(successor_offsets[op], successor_offsets[op + 1]):
            after = successors[edge]
            target = sites[mode_offsets[after] + modes[after]]
            times[after] = max(times[after], now + duration + lag(waits[op], transport, machine, target))
            waiting[after] -= 1
            if not waiting[after]:
                fresh[fresh_count] = after
                fresh_count += 1
    return makespan


@kernel
def _push(heap: Ints, base: int, size: int, keys: Ints, item: int) -> int:
    """Add to the heap in `heap[base:base + size]`, ordered by key and then by item, and return its new size."""
    hole = size
    while hole:
        parent = heap[base + ((hole - 1) >> 1)]
        if keys[parent] < keys[item] + (parent < item):
            break
        heap[base + hole] = parent
        hole = (hole - 1) >> 1
    heap[base + hole] = item
    return size + 1


@kernel
def _pop(heap: Ints, base: int, size: int, keys: Ints) -> int:
    """Drop the heap's first item, and return its new size."""
    size -= 1
    # Sink the hole to a leaf, then let the last item rise from there.
    hole, child = 0, 1
    while child < size:
        left, right = heap[base + child], heap[base + child + 1]
        child += (child + 1 < size) & (keys[right] < keys[left] + (right < left))
        heap[base + hole] = heap[base + child]
        hole, child = child, 2 * child + 1
    _push(heap, base, hole, keys, heap[base + size])
    return size
