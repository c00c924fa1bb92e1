"""The shifting-bottleneck procedure of `isa-hga`, on any precedence graph.

It sees durations, releases, waits and transport. Breaks and changeovers are left to the toolbox's decoder.
"""

import heapq
from collections.abc import Iterator

import numpy as np

from isched_baselines.machines import mode_sites
from isched_core import InputError, Problem
from isched_core.plugin import Arrays, Context, Individual, Ints, kernel, lag, operator

_NOBODY = -1


@operator("improve")
def shifting_bottleneck(context: Context, individual: Individual, machines: int = 10) -> tuple[Individual]:
    """Frees up to `machines` random machines and sequences them anew, the bottleneck first. Keeps only a gain."""
    if machines < 1:
        raise InputError(f"the shifting bottleneck needs 1 or more machines to free, not {machines}")
    context.fitness_of(individual)
    graph = DisjunctiveGraph(context.problem, individual.modes, context.decoder.timing(individual).starts)
    if not graph.sequences:
        return (individual,)
    count = context.rng.randint(1, min(machines, len(graph.sequences)))
    for _ in graph.resequence(context.rng.sample(list(graph.sequences), count)):
        # A pass over the graph costs about as much as a decoding, and one evaluation must be left for the result.
        if context.evaluations_left < 2:
            return (individual,)
        context.count(1)
    rebuilt = Individual(graph.order(), individual.modes)
    if (values := context.evaluate(rebuilt)) < individual.fitness.values:
        individual.order, individual.fitness.values = rebuilt.order, values
    return (individual,)


class DisjunctiveGraph:
    """The precedence graph of a schedule, with an arc between neighbours on each machine that is not free."""

    def __init__(self, problem: Problem, modes: Ints, starts: Ints) -> None:
        arrays = self._arrays = problem.arrays
        chosen = self._chosen = arrays.mode_offsets[:-1] + modes
        self._durations = arrays.durations[chosen]
        self._lags = _lags(arrays, problem.delays.waits, mode_sites(problem)[chosen])
        by_mode = np.full(len(arrays.durations), _NOBODY)
        by_mode[chosen] = np.where(self._durations > 0, np.arange(len(problem)), _NOBODY)
        #: By slot: the operation that holds it, and the next one on its machine.
        self._holders = np.repeat(by_mode, np.diff(arrays.machine_offsets))
        self._following = np.full(len(self._holders), _NOBODY)

        slots = np.flatnonzero(self._holders != _NOBODY)
        slots = slots[np.lexsort((starts[self._holders[slots]], arrays.machines[slots]))]
        queues = np.split(slots, np.flatnonzero(np.diff(arrays.machines[slots])) + 1)
        #: By machine, its slots in order. A machine with one operation has nothing to decide, and is left out.
        self.sequences = {int(arrays.machines[queue[0]]): queue for queue in queues if len(queue) > 1}
        for machine, sequence in self.sequences.items():
            self._fix(machine, sequence)

    def resequence(self, machines: list[int]) -> Iterator[None]:
        """Free the machines, and fix them again one by one. Yields before each pass, so that the caller can stop."""
        free, fixed = sorted(machines), list[int]()
        for machine in free:
            self._free(machine)
        while free:
            yield
            _, heads, tails = self._paths()
            best = {machine: self._best_sequence(machine, heads, tails) for machine in free}
            bottleneck = max(free, key=lambda machine: best[machine][0])
            self._fix(bottleneck, best[bottleneck][1])
            free.remove(bottleneck)
            for machine in fixed:
                yield
                self._free(machine)
                _, heads, tails = self._paths()
                length, sequence = self._best_sequence(machine, heads, tails)
                present = self.sequences[machine]
                self._fix(machine, sequence if length < self._length(present, heads, tails) else present)
            fixed.append(bottleneck)

    def order(self) -> Ints:
        """The operations by their earliest starts."""
        order, heads, _ = self._paths()
        return order[np.argsort(heads[order], kind="stable")]

    def _free(self, machine: int) -> None:
        self._following[self.sequences[machine]] = _NOBODY

    def _fix(self, machine: int, sequence: Ints) -> None:
        self.sequences[machine] = sequence
        self._following[sequence[:-1]] = self._holders[sequence[1:]]

    def _paths(self) -> tuple[Ints, Ints, Ints]:
        return _paths(self._arrays, self._chosen, self._durations, self._lags, self._following)

    def _length(self, sequence: Ints, heads: Ints, tails: Ints) -> int:
        return _length(self._holders[sequence], heads, self._durations, tails)

    def _best_sequence(self, machine: int, heads: Ints, tails: Ints) -> tuple[int, Ints]:
        """The better of Schrage's rule and its mirror image, which can leave the machine idle for urgent work.

        Neither closes a cycle: along a path the heads rise and the tails fall.
        """
        slots = np.sort(self.sequences[machine])
        ops = self._holders[slots]
        heads_of, durations, tails_of = heads[ops], self._durations[ops], tails[ops]
        both = slots[_schrage(heads_of, durations, tails_of)], slots[_schrage(tails_of, durations, heads_of)[::-1]]
        return min(((self._length(each, heads, tails), each) for each in both), key=lambda pair: pair[0])


@kernel
def _lags(arrays: Arrays, waits: Ints, sites: Ints) -> Ints:
    """By edge to a successor. `sites` are by operation."""
    lags = np.empty(len(arrays.successors), np.int64)
    for op in range(len(sites)):
        for edge in range(arrays.successor_offsets[op], arrays.successor_offsets[op + 1]):
            lags[edge] = lag(waits[op], arrays.transport, sites[op], sites[arrays.successors[edge]])
    return lags


@kernel
def _paths(arrays: Arrays, chosen: Ints, durations: Ints, lags: Ints, following: Ints) -> tuple[Ints, Ints, Ints]:
    """A topological order, the longest path before each operation (its head), and that after it (its tail)."""
    count, successors = len(chosen), arrays.successors
    edges, slots = arrays.successor_offsets, arrays.machine_offsets
    order, waiting = np.empty(count, np.int64), np.empty(count, np.int64)
    heads, tails = np.empty(count, np.int64), np.zeros(count, np.int64)
    for op in range(count):
        waiting[op] = arrays.predecessor_offsets[op + 1] - arrays.predecessor_offsets[op]
        heads[op] = arrays.releases[op]
    for after in following:
        if after != _NOBODY:
            waiting[after] += 1
    reached = 0
    for op in range(count):
        if not waiting[op]:
            order[reached] = op
            reached += 1
    for position in range(count):
        assert position < reached, "the machines' sequences form a cycle"
        op = order[position]
        end = heads[op] + durations[op]
        for edge in range(edges[op], edges[op + 1]):
            reached = _reach(successors[edge], end + lags[edge], heads, waiting, order, reached)
        for slot in range(slots[chosen[op]], slots[chosen[op] + 1]):
            if following[slot] != _NOBODY:
                reached = _reach(following[slot], end, heads, waiting, order, reached)
    for op in order[::-1]:
        for edge in range(edges[op], edges[op + 1]):
            tails[op] = max(tails[op], lags[edge] + durations[successors[edge]] + tails[successors[edge]])
        for slot in range(slots[chosen[op]], slots[chosen[op] + 1]):
            if following[slot] != _NOBODY:
                tails[op] = max(tails[op], durations[following[slot]] + tails[following[slot]])
    return order, heads, tails


@kernel(inline=True)
def _reach(op: int, time: int, heads: Ints, waiting: Ints, order: Ints, reached: int) -> int:
    heads[op] = max(heads[op], time)
    waiting[op] -= 1
    if waiting[op]:
        return reached
    order[reached] = op
    return reached + 1


@kernel
def _length(ops: Ints, heads: Ints, durations: Ints, tails: Ints) -> int:
    """The longest path through a machine that runs these operations in order."""
    now = longest = 0
    for op in ops:
        now = max(now, heads[op]) + durations[op]
        longest = max(longest, now + tails[op])
    return longest


@kernel
def _schrage(heads: Ints, durations: Ints, tails: Ints) -> Ints:
    """Whenever the machine is idle, it starts the operation with the longest tail among those that have arrived."""
    coming = [(heads[op], op) for op in range(len(heads))]
    heapq.heapify(coming)
    arrived, sequence, now = coming[:0], np.empty(len(heads), np.int64), 0
    for position in range(len(heads)):
        if not arrived:
            now = max(now, coming[0][0])
        while coming and coming[0][0] <= now:
            op = heapq.heappop(coming)[1]
            heapq.heappush(arrived, (-tails[op], op))
        sequence[position] = heapq.heappop(arrived)[1]
        now += durations[sequence[position]]
    return sequence
