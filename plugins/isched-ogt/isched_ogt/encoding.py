"""The chromosome is `order` read from its end: it starts at the root."""

import numpy as np

from isched_core.plugin import (
    Context,
    Flags,
    Individual,
    Ints,
    RandomState,
    kernel,
    operator,
    random_below,
    random_modes,
    random_order,
)
from isched_ogt.genealogy import child_counts

# The roulette's weights, in whole tickets. With none, a leaf would always come last and most orders could not be made.
_TICKETS_PER_CHILD = 2
_LEAF_TICKETS = 1


@operator("individual")
def multi_child(context: Context) -> Individual:
    """From the root down, a roulette over the operations whose parent is placed, by their number of children."""
    tickets = np.maximum(_TICKETS_PER_CHILD * child_counts(context.problem), _LEAF_TICKETS)
    order = random_order(context, tickets, reverse=True)
    return Individual(order, random_modes(context) if "flexible" in context.problem.features else None)


def recode(context: Context, individual: Individual, top: int) -> Flags:
    """Run the same roulette on one subtree, refill its positions with the result, and return its members."""
    arrays = context.problem.arrays
    return _recode(arrays.predecessor_offsets, arrays.predecessors, individual.order, top, context.rng.state)


@kernel(checked=True)
def _recode(child_offsets: Ints, children: Ints, order: Ints, top: int, state: RandomState) -> Flags:
    count = len(child_offsets) - 1
    placed, genes = np.zeros(count, np.bool_), np.empty(count, np.int64)
    urn = np.empty(_TICKETS_PER_CHILD * len(children) + _LEAF_TICKETS * count, np.int64)
    urn[0], tickets, length = top, 1, 0
    while tickets:
        pick = random_below(state, tickets)
        tickets -= 1
        op, urn[pick] = urn[pick], urn[tickets]
        if placed[op]:  # a winner's other tickets stay in the urn, and are thrown away as they come up
            continue
        placed[op], genes[length] = True, op
        length += 1
        for edge in range(child_offsets[op], child_offsets[op + 1]):
            child = children[edge]
            for _ in range(max(_TICKETS_PER_CHILD * (child_offsets[child + 1] - child_offsets[child]), _LEAF_TICKETS)):
                urn[tickets] = child
                tickets += 1
    for position in range(len(order)):
        if placed[order[position]]:
            length -= 1
            order[position] = genes[length]
    return placed
