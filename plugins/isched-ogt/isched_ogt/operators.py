"""The operators of ISA-RDNOGT. The chromosome is `order` read from its end: it starts at the root.

Each crossover picks a set of operations, which then take the order that the other parent gives them. On flexible
machines, which the paper does not have, the mutations also redraw the modes that they touch.
"""

import numpy as np

from isched_core.plugin import (
    ALL_FEATURES,
    Context,
    Flags,
    Individual,
    Ints,
    RandomState,
    cross_operations,
    cross_positions,
    kernel,
    operator,
    random_below,
    random_modes,
    random_order,
    shift_operation,
    subtree,
)
from isched_ogt.genealogy import child_counts, random_parent

# The roulette's weights, in whole tickets. With none, a leaf would always come last and most orders could not be made.
_TICKETS_PER_CHILD = 2
_LEAF_TICKETS = 1


@operator("individual")
def multi_child(context: Context) -> Individual:
    """From the root down, a roulette over the operations whose parent is placed, by their number of children."""
    tickets = np.maximum(_TICKETS_PER_CHILD * child_counts(context.problem), _LEAF_TICKETS)
    order = random_order(context, tickets, reverse=True)
    return Individual(order, random_modes(context) if "flexible" in context.problem.features else None)


@kernel(checked=True)
def _recode(child_offsets: Ints, children: Ints, order: Ints, top: int, state: RandomState) -> Flags:
    """Run the encoding's roulette on one subtree, refill its positions with the result, and return its members."""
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


@operator("mate", supports=ALL_FEATURES - {"non-tree"})
def descendants(context: Context, first: Individual, second: Individual) -> tuple[Individual, Individual]:
    """Refills the positions of a random operation's descendants in the other parent's order."""
    cross_operations(first, second, subtree(context.problem, random_parent(context)))
    return first, second


@operator("mate")
def ancestors(context: Context, first: Individual, second: Individual) -> tuple[Individual, Individual]:
    """Starts the chromosome with the ancestors of a few random operations, in the other parent's order."""
    arrays = context.problem.arrays
    members = _random_ancestors(arrays.order, arrays.successor_offsets, arrays.successors, context.rng.state)
    one, other = first.order, second.order
    first.order = np.concatenate([one[~members[one]], other[members[other]]])
    second.order = np.concatenate([other[~members[other]], one[members[one]]])
    return first, second


@operator("mate")
def position(context: Context, first: Individual, second: Individual) -> tuple[Individual, Individual]:
    """Keeps the chromosome up to a random position, and sorts the rest into the other parent's order."""
    count = len(first.order)
    marked = np.zeros(count, np.bool_)
    # The end of the chromosome is the start of the forward order.
    marked[: 2 + int(context.rng.random() * (count - 2))] = True
    cross_positions(first, second, marked)
    return first, second


@kernel
def _random_ancestors(children_first: Ints, parent_offsets: Ints, parents: Ints, state: RandomState) -> Flags:
    """The ancestors of two different operations, and of one more for as long as a coin shows heads."""
    count = len(children_first)
    picked, members = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    picks = 0
    while picks < count and (picks < 2 or random_below(state, 2)):
        op = random_below(state, count)
        while picked[op]:
            op = random_below(state, count)
        picked[op] = True
        picks += 1
    for op in children_first:
        if picked[op] or members[op]:
            for edge in range(parent_offsets[op], parent_offsets[op + 1]):
                members[parents[edge]] = True
    return members


@operator("mutate")
def movable_range(context: Context, individual: Individual) -> tuple[Individual]:
    """Moves one operation to another place between its parent and its nearest child."""
    op = shift_operation(context, individual)
    if op >= 0 and "flexible" in context.problem.features:
        individual.modes[op] = random_modes(context)[op]
    return (individual,)


@operator("mutate", supports=ALL_FEATURES - {"non-tree"})
def subtree_recoding(context: Context, individual: Individual) -> tuple[Individual]:
    """Encodes a random operation's descendants afresh, within the positions that they hold."""
    arrays, top = context.problem.arrays, random_parent(context)
    members = _recode(arrays.predecessor_offsets, arrays.predecessors, individual.order, top, context.rng.state)
    if "flexible" in context.problem.features:
        np.copyto(individual.modes, random_modes(context), where=members)
    return (individual,)
