"""Both crossovers sort gene strings of one parent into the order that they have in the other."""

import numpy as np

from isched_core.plugin import Context, Flags, Individual, RandomState, cross_positions, kernel, operator, random_unit
from isched_pct.encoding import gene_string


@operator("mate")
def two_point(context: Context, first: Individual, second: Individual) -> tuple[Individual, Individual]:
    """Sorts one random gene string into the other parent's order."""
    count = len(first.order)
    start, stop = gene_string(context, count)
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
