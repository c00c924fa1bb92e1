"""The encoding, crossovers and mutations of ISA-PCT.

The paper's machines are fixed; where there is a choice, what a mutation moves draws its mode again.
"""

import numpy as np

from isched_core.plugin import (
    Context,
    Flags,
    Individual,
    RandomState,
    cross_positions,
    kernel,
    operator,
    random_modes,
    random_order,
    random_unit,
    scramble_positions,
    shift_operation,
)


@operator("individual")
def schedulable_set(context: Context) -> Individual:
    """A uniform pick from the operations whose predecessors are all placed, until none is left."""
    return Individual(random_order(context), random_modes(context) if "flexible" in context.problem.features else None)


def _gene_string(context: Context, count: int) -> tuple[int, int]:
    """The start and stop of a random slice of two genes or more, but not all `count` unless there is no other."""
    if count < 3:
        return 0, count
    chance = context.rng.random
    while True:
        one, other = int(chance() * count), int(chance() * count)
        if 0 < abs(one - other) < count - 1:
            return (one, other + 1) if one < other else (other, one + 1)


@operator("mate")
def two_point(context: Context, first: Individual, second: Individual) -> tuple[Individual, Individual]:
    """Sorts one random gene string into the other parent's order."""
    count = len(first.order)
    start, stop = _gene_string(context, count)
    marked = np.zeros(count, np.bool_)
    marked[start:stop] = True
    cross_positions(first, second, marked)
    return first, second


@operator("mate")
def multi_point(context: Context, first: Individual, second: Individual) -> tuple[Individual, Individual]:
    """Marks each position on a coin toss, and sorts each unbroken run of marks into the other parent's order."""
    cross_positions(first, second, _toss_coins(len(first.order), context.rng.state))
    return first, second


@kernel
def _toss_coins(count: int, state: RandomState) -> Flags:
    heads = np.empty(count, np.bool_)
    for toss in range(count):
        heads[toss] = random_unit(state) < 0.5
    return heads


@operator("mutate")
def insertion(context: Context, individual: Individual) -> tuple[Individual]:
    """Moves one operation to another place between its nearest predecessor and its nearest successor."""
    moved = shift_operation(context, individual)
    if moved >= 0 and "flexible" in context.problem.features:
        individual.modes[moved] = random_modes(context)[moved]
    return (individual,)


@operator("mutate")
def scramble(context: Context, individual: Individual) -> tuple[Individual]:
    """Splits a random gene string into stacks with no precedence between them, and pops them in a random order."""
    start, stop = _gene_string(context, len(individual.order))
    scramble_positions(context, individual, start, stop)
    if "flexible" in context.problem.features:
        moved = individual.order[start:stop]
        individual.modes[moved] = random_modes(context)[moved]
    return (individual,)
