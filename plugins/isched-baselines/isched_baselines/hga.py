"""`isa-hga`: a genetic algorithm that repairs its children, improved by the shifting-bottleneck procedure."""

import numpy as np

from isched_baselines.bottleneck import shifting_bottleneck
from isched_baselines.machines import change_machine
from isched_core import Problem
from isched_core.plugin import (
    ALL_FEATURES,
    Context,
    Flags,
    GeneticSolver,
    Individual,
    Ints,
    ToolboxSpec,
    cross_modes,
    operator,
    priority_order,
    random_modes,
    tournament,
)

_FEATURES = ALL_FEATURES | {"wait", "changeovers"}


def repair(problem: Problem, genes: Ints) -> Ints:
    """A feasible order from any permutation: a gene that stands too early waits until its predecessors are placed."""
    positions = np.empty(len(genes))
    positions[genes] = np.arange(len(genes))
    return priority_order(problem, positions)


@operator("individual")
def repaired_shuffle(context: Context) -> Individual:
    """A random permutation, repaired; machines at random."""
    genes = list(range(len(context.problem)))
    context.rng.shuffle(genes)
    return Individual(repair(context.problem, np.array(genes)), random_modes(context))


@operator("mate")
def repaired_order(context: Context, first: Individual, second: Individual) -> tuple[Individual, Individual]:
    """Keeps a random segment in place, fills the rest in the other parent's order, and repairs the children."""
    start, last = sorted(context.rng.randrange(len(first)) for _ in range(2))
    (one, moved), (other, _) = (
        _fill_around(own.order, donor.order, start, last + 1) for own, donor in ((first, second), (second, first))
    )
    first.order, second.order = repair(context.problem, one), repair(context.problem, other)
    cross_modes(first, second, moved)
    return first, second


@operator("mutate")
def repaired_swap(context: Context, individual: Individual) -> tuple[Individual]:
    """Swaps any two genes, repairs the order, and gives a random operation another machine."""
    if len(individual) > 1:
        places = context.rng.sample(range(len(individual)), 2)
        individual.order[places] = individual.order[places[::-1]]
        individual.order = repair(context.problem, individual.order)
    change_machine(context, individual, context.rng.randrange(len(individual)))
    return (individual,)


def _fill_around(own: Ints, donor: Ints, start: int, stop: int) -> tuple[Ints, Flags]:
    """The child, and by operation whether it came from the donor."""
    moved = np.ones(len(own), np.bool_)
    moved[own[start:stop]] = False
    rest = donor[moved[donor]]
    return np.concatenate([rest[:start], own[start:stop], rest[start:]]), moved


TOOLBOX = ToolboxSpec(
    summary="A genetic algorithm that repairs infeasible children, with a shifting-bottleneck procedure",
    source="probably Shi, Zhao, Meng, Int. J. Prod. Res. 58, 2604-2625, 2020",
    reconstruction=(
        "That the ISA-PCT paper means this source by ISA-HGA is our identification. Only the use of a "
        "shifting-bottleneck procedure and of repair come from that paper's account. The form of the procedure, its "
        "use as the local search, the repair, the other operators, the decoder and every setting are ours."
    ),
    operators=[repaired_shuffle, tournament, repaired_order, repaired_swap, shifting_bottleneck],
    supports=_FEATURES,
    population=100,
    crossover_rate=0.8,
    mutation_rate=0.1,
    stall=50,
)


class IsaHga(GeneticSolver):
    toolbox = TOOLBOX
    supports = _FEATURES
