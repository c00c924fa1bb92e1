"""`isa-ormt`: a genetic algorithm that stays feasible by asking which operations are related.

The relationship matrix is never built: the lists of predecessors and successors are its non-zero entries.
"""

import numpy as np

from isched_baselines.machines import change_machine
from isched_core.plugin import (
    ALL_FEATURES,
    Context,
    GeneticSolver,
    Individual,
    Ints,
    RandomState,
    ToolboxSpec,
    cross_modes,
    cross_positions,
    kernel,
    operator,
    random_below,
    random_modes,
    random_order,
    roulette,
)

_FEATURES = ALL_FEATURES | {"wait", "changeovers"}


@operator("individual")
def matrix_order(context: Context) -> Individual:
    """Picks again and again from the operations with no unplaced predecessor; machines at random."""
    return Individual(random_order(context), random_modes(context))


@operator("mate")
def one_point(context: Context, first: Individual, second: Individual) -> tuple[Individual, Individual]:
    """Keeps the genes before a random cut, sorts the rest into the other parent's order and exchanges its machines."""
    cut = 1 + int(context.rng.random() * (len(first) - 1))
    marked = np.zeros(len(first), np.bool_)
    marked[cut:] = True
    cross_positions(first, second, marked)
    if "flexible" in context.problem.features:
        members = np.zeros(len(first), np.bool_)
        members[first.order[cut:]] = True
        cross_modes(first, second, members)
    return first, second


@operator("mutate")
def unrelated_swap(context: Context, individual: Individual) -> tuple[Individual]:
    """Swaps two operations that are related to nothing they pass, and gives a random operation another machine."""
    arrays = context.problem.arrays
    _swap(arrays.predecessor_offsets, arrays.predecessors, individual.order, context.rng.state)
    change_machine(context, individual, context.rng.randrange(len(individual)))
    return (individual,)


@kernel(checked=True)
def _swap(predecessor_offsets: Ints, predecessors: Ints, order: Ints, state: RandomState) -> None:
    count = len(order)
    # By position: where the gene's last predecessor and first successor stand.
    positions, floors, ceilings = np.zeros(count, np.int64), np.empty(count, np.int64), np.empty(count, np.int64)
    for position in range(count):
        op = order[position]
        positions[op], floors[position], ceilings[position] = position, -1, count
        for edge in range(predecessor_offsets[op], predecessor_offsets[op + 1]):
            before = positions[predecessors[edge]]
            floors[position], ceilings[before] = max(floors[position], before), min(ceilings[before], position)

    # A gene has a later partner exactly when its right-hand neighbour is not its successor.
    left = seen = 0
    for position in range(count - 1):
        if ceilings[position] > position + 1:
            seen += 1
            left = left if random_below(state, seen) else position
    if not seen:
        return
    right = seen = 0
    for position in range(left + 1, ceilings[left]):
        if floors[position] < left:
            seen += 1
            right = right if random_below(state, seen) else position
    order[left], order[right] = order[right], order[left]


TOOLBOX = ToolboxSpec(
    summary="A genetic algorithm kept feasible by the operation relationship matrix",
    source="Lei, Guo, Song, Int. J. Prod. Res. 56, 5437-5456, 2018",
    reconstruction=(
        "That every chromosome stays feasible without repair, and the four settings, come from other papers' "
        "accounts. The crossover, the mutation, the selection, the decoder and the choice of machines are ours."
    ),
    operators=[matrix_order, roulette, one_point, unrelated_swap],
    supports=_FEATURES,
    population=100,
    crossover_rate=0.8,
    mutation_rate=0.05,
    stall=50,
)


class IsaOrmt(GeneticSolver):
    toolbox = TOOLBOX
    supports = _FEATURES
