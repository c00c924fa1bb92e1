"""`isa-std`: the tree is cut into strings of operations, which are scheduled one after another."""

import numpy as np

from isched_baselines.paths import to_roots
from isched_core import Problem, Schedule
from isched_core.plugin import Arrays, GapDecoder, Individual, Ints, Run, Solver, kernel, priority_order


class IsaStd(Solver):
    summary = "Subtree decomposition: cuts the tree into strings of operations and schedules them one by one"
    source = "Xie, Zhou, Yang, J. Mech. Eng. 58(13), 228-239, 2022, doi:10.3901/JME.2022.13.228"
    reconstruction = (
        "Built from the abstract. Where the strings end (at assemblies), their order (the longest path to the end "
        "first), the adjustment of a conflict (the later string takes the earliest idle period that fits), and the "
        "handling of everything but a plain tree are our choice."
    )
    supports = frozenset({"multi-device", "transport", "non-tree", "release", "breaks", "wait", "changeovers"})

    def solve(self, run: Run) -> Schedule:
        run.count()
        return GapDecoder(run.problem).decode(Individual(string_order(run.problem)))


def string_order(problem: Problem) -> Ints:
    """Whole strings; of those whose predecessors are all placed, the one with the longest path to the end."""
    lengths = to_roots(problem, problem.arrays.durations + problem.delays.waits)
    # Ranks never tie, so two strings of equal length are not interleaved.
    ranks = np.argsort(np.argsort(-lengths, kind="stable"))
    return priority_order(problem, ranks[string_starts(problem.arrays)])


@kernel
def string_starts(arrays: Arrays) -> Ints:
    """For each operation, the first one of its string: a chain that nothing joins or leaves on the way."""
    starts = np.arange(len(arrays.order))
    for op in arrays.order:
        if arrays.predecessor_offsets[op + 1] - arrays.predecessor_offsets[op] == 1:
            before = arrays.predecessors[arrays.predecessor_offsets[op]]
            if arrays.successor_offsets[before + 1] - arrays.successor_offsets[before] == 1:
                starts[op] = starts[before]
    return starts
