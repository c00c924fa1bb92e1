"""The row-vector and subtree crossovers.

The paper's versions have four children: two with crossed operation chains, then two with crossed machine chains.
DEAP expects two children, so each has a second version that crosses both chains of the parents themselves.
"""

import numpy as np

from isched_core.plugin import (
    ALL_FEATURES,
    Context,
    Flags,
    Individual,
    Ints,
    RandomState,
    cross_modes,
    cross_operations,
    cross_positions,
    kernel,
    operator,
    random_below,
    subtree,
)


@operator("breed")
def row_vector_four(context: Context, first: Individual, second: Individual) -> list[Individual]:
    """Four children, which take the other parent's order or its machines where a random 0-1 vector has a 1."""
    marked = _row_vector(len(first.order), context.rng.state)
    children = _four_copies(first, second)
    cross_positions(children[0], children[1], marked)
    _cross_machines_at(first.order, children[2].modes, second.order, children[3].modes, marked)
    return children


@operator("breed", supports=ALL_FEATURES - {"non-tree"})
def subtree_four(context: Context, first: Individual, second: Individual) -> list[Individual]:
    """Four children, which take the other parent's order or its machines for the operations of a random subtree."""
    members = subtree(context.problem, int(context.rng.random() * len(first.order)))
    children = _four_copies(first, second)
    cross_operations(children[0], children[1], members)
    cross_modes(children[2], children[3], members)
    return children


@operator("mate")
def row_vector_pair(context: Context, first: Individual, second: Individual) -> tuple[Individual, Individual]:
    """Two children, which take the other parent's order and its machines where a random 0-1 vector has a 1."""
    marked = _row_vector(len(first.order), context.rng.state)
    _cross_machines_at(first.order, first.modes, second.order, second.modes, marked)
    cross_positions(first, second, marked)
    return first, second


@operator("mate", supports=ALL_FEATURES - {"non-tree"})
def subtree_pair(context: Context, first: Individual, second: Individual) -> tuple[Individual, Individual]:
    """Two children, which take the other parent's order and its machines for the operations of a random subtree."""
    members = subtree(context.problem, int(context.rng.random() * len(first.order)))
    cross_operations(first, second, members)
    cross_modes(first, second, members)
    return first, second


def _four_copies(first: Individual, second: Individual) -> list[Individual]:
    return [first.copy(), second.copy(), first.copy(), second.copy()]


@kernel
def _row_vector(length: int, state: RandomState) -> Flags:
    vector = np.empty(length, np.bool_)
    for position in range(length):
        vector[position] = random_below(state, 2)
    return vector


@kernel(checked=True)
def _cross_machines_at(
    first_order: Ints, first_modes: Ints, second_order: Ints, second_modes: Ints, marked: Flags
) -> None:
    """Unlike `cross_modes`, this is no exchange: the parents have different operations at the marked positions."""
    first_before, second_before = first_modes.copy(), second_modes.copy()
    for position in range(len(marked)):
        if marked[position]:
            first_modes[first_order[position]] = second_before[first_order[position]]
            second_modes[second_order[position]] = first_before[second_order[position]]
