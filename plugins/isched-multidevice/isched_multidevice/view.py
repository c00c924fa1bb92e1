"""A problem with time running forwards or backwards. The paper schedules from the root to the leaves."""

from typing import NamedTuple

import numpy as np

from isched_core import Problem
from isched_core.plugin import (
    NO_DUE,
    AppendDecoder,
    GapDecoder,
    Individual,
    Ints,
    ReverseAppendDecoder,
    ReverseGapDecoder,
    Timing,
    priority_order,
)


class PrecedenceGraph(NamedTuple):
    """What the kernels read, in the direction of a view. Most are the fields of `Arrays` with these names."""

    predecessor_offsets: Ints
    predecessors: Ints
    waits: Ints  # by edge, that is by place in `predecessors`
    transport: Ints  # between sites; empty if there is none
    sites: Ints  # by mode: its first machine, or -1 if it has none
    mode_offsets: Ints
    durations: Ints
    machine_offsets: Ints
    machines: Ints


def is_root_first(problem: Problem) -> bool:
    """Whether the problem is a reversed product already: it branches and never joins."""
    return "non-tree" in problem.features and bool(np.diff(problem.arrays.predecessor_offsets).max() <= 1)


def has_dates(problem: Problem) -> bool:
    """Changeovers count, since a machine's first one starts at time 0."""
    return bool(problem.features & {"release", "breaks", "changeovers"} or (problem.arrays.dues != NO_DUE).any())


class View:
    """Orders and times here are in the view's direction, unless they are called real."""

    def __init__(self, problem: Problem, backwards: bool) -> None:
        self.problem, self.backwards = problem, backwards
        arrays = problem.arrays
        self.topological_order = self._turned(arrays.order)
        waits, firsts = problem.delays.waits, arrays.machine_offsets[:-1]
        self.graph = PrecedenceGraph(
            arrays.successor_offsets if backwards else arrays.predecessor_offsets,
            arrays.successors if backwards else arrays.predecessors,
            np.repeat(waits, np.diff(arrays.successor_offsets)) if backwards else waits[arrays.predecessors],
            (arrays.transport.T if backwards else arrays.transport).copy(),
            np.where(np.diff(arrays.machine_offsets) > 0, np.append(arrays.machines, -1)[firsts], -1),
            arrays.mode_offsets,
            arrays.durations,
            arrays.machine_offsets,
            arrays.machines,
        )
        self._appending = (ReverseAppendDecoder if backwards else AppendDecoder)(problem)

    def order_by_start(self, starts: Ints) -> Ints:
        """A feasible schedule's order. Ties keep precedence, which matters for durations of 0."""
        return self.topological_order[np.argsort(starts[self.topological_order], kind="stable")]

    def order_by_priority(self, priorities: Ints) -> Ints:
        """Always the ready operation with the lowest value."""
        return self._turned(priority_order(self.problem, priorities, reverse=self.backwards))

    def appended(self, order: Ints, modes: Ints) -> Timing:
        """The real timing in which every machine keeps this order."""
        return self._appending.timing(Individual(self._turned(order), modes))

    def packed(self, order: Ints, modes: Ints) -> Timing:
        """The real timing in which each operation in turn takes its earliest gap."""
        decoder = (ReverseGapDecoder if self.backwards else GapDecoder)(self.problem)
        return decoder.timing(Individual(self._turned(order), modes))

    def mirrored(self, timing: Timing) -> Timing:
        """A real timing as the view sees it, or the other way round."""
        if not self.backwards:
            return timing
        makespan = timing.ends.max()
        return Timing(makespan - timing.ends, makespan - timing.starts, timing.modes)

    def _turned(self, order: Ints) -> Ints:
        return (order[::-1] if self.backwards else order).copy()
