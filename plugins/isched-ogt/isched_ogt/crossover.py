"""The three crossovers. Each picks a set of operations, which then take the order that the other parent gives them."""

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
    subtree,
)
from isched_ogt.genealogy import random_parent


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
    _lead_with(first.order, second.order, members)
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


@kernel(checked=True)
def _lead_with(first: Ints, second: Ints, members: Flags) -> None:
    """Rebuild both forward orders as their own other operations, then the members as the other parent has them."""
    first_members, second_members = np.empty(len(first), np.int64), np.empty(len(second), np.int64)
    size = _take_out(first, members, first_members)
    _take_out(second, members, second_members)
    start = len(first) - size
    for rank in range(size):
        first[start + rank], second[start + rank] = second_members[rank], first_members[rank]


@kernel(checked=True)
def _take_out(order: Ints, members: Flags, taken: Ints) -> int:
    """Move the members into `taken`, close the gaps that they leave, and return how many they are."""
    size = 0
    for place in range(len(order)):
        op = order[place]
        if members[op]:
            taken[size] = op
            size += 1
        else:
            order[place - size] = op
    return size
