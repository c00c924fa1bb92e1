"""The two mutations. Each interleaves unrelated groups of operations anew, and draws their machines again."""

import numpy as np

from isched_core.plugin import ALL_FEATURES, Context, Individual, Ints, kernel, operator, scramble_positions
from isched_dros.encoding import redraw_machines


@operator("mutate", supports=ALL_FEATURES - {"non-tree"})
def sibling_chaos(context: Context, individual: Individual) -> tuple[Individual]:
    """Interleaves the subtrees of a random operation and its siblings anew, within the positions that they hold."""
    arrays, op = context.problem.arrays, int(context.rng.random() * len(individual.order))
    # Side by side, the subtrees are the connected components of one segment: the paper's stacks.
    gathered = Individual(individual.order)
    positions = _gather_sibling_subtrees(arrays.successor_offsets, arrays.successors, gathered.order, op)
    scramble_positions(context, gathered, 0, len(positions))
    moved = individual.order[positions] = gathered.order[: len(positions)]
    redraw_machines(context, individual, moved)
    return (individual,)


@operator("mutate")
def row_vector_mutation(context: Context, individual: Individual) -> tuple[Individual]:
    """Splits the operation chain after a random position into unrelated queues, and merges them at random."""
    # The end of the paper's chain is the start of the forward order.
    stop = 1 + int(context.rng.random() * (len(individual.order) - 1))
    scramble_positions(context, individual, 0, stop, reverse=True)
    redraw_machines(context, individual, individual.order[:stop])
    return (individual,)


@kernel(checked=True)
def _gather_sibling_subtrees(parent_offsets: Ints, parents: Ints, order: Ints, op: int) -> Ints:
    """Swap everything below the parent of `op` to the start of `order`, and return the positions that it had."""
    count = len(order)
    within = np.zeros(count + 1, np.bool_)
    top = _parent(parent_offsets, parents, op)
    within[top] = True
    for position in range(count - 1, -1, -1):
        within[order[position]] |= within[_parent(parent_offsets, parents, order[position])]
    positions, size = np.empty(count, np.int64), 0
    for position in range(count):
        if within[order[position]] and order[position] != top:
            order[size], order[position] = order[position], order[size]
            positions[size] = position
            size += 1
    return positions[:size]


@kernel(inline=True)
def _parent(parent_offsets: Ints, parents: Ints, op: int) -> int:
    """The roots of several products count as siblings: they share a parent one past the last operation."""
    return int(parents[parent_offsets[op]]) if parent_offsets[op] < parent_offsets[op + 1] else len(parent_offsets) - 1
