"""`csa-vcldc`: a genetic algorithm whose chromosome is partitioned by component level."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from isched_baselines.machines import change_machine
from isched_baselines.paths import to_roots
from isched_core import Problem
from isched_core.plugin import (
    ALL_FEATURES,
    Context,
    Flags,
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
    scramble_positions,
)

_FEATURES = ALL_FEATURES | {"wait", "changeovers"}


class Partitions(NamedTuple):
    """The deepest level is partition 0, and partition p fills the positions from `offsets[p]` to `offsets[p + 1]`."""

    by_operation: Ints
    offsets: Ints


_known: WeakKeyDictionary[Context, Partitions] = WeakKeyDictionary()


def component_levels(problem: Problem) -> Ints:
    """For each operation, the most assemblies (operations with several predecessors) on a path after it."""
    assemblies = (np.diff(problem.arrays.predecessor_offsets) > 1).astype(np.int64)
    return to_roots(problem, assemblies).astype(np.int64) - assemblies


def _partitions(context: Context) -> Partitions:
    partitions = _known.get(context)
    if partitions is None:
        levels = component_levels(context.problem)
        numbers = levels.max() - levels
        partitions = _known[context] = Partitions(numbers, np.append(0, np.cumsum(np.bincount(numbers))))
    return partitions


@operator("individual")
def level_partition(context: Context) -> Individual:
    """The deepest component level first, each level in a random feasible order; machines at random."""
    individual = Individual(random_order(context), random_modes(context))
    _sort_by_partition(context, individual)
    return individual


@operator("mate")
def level_segments(context: Context, first: Individual, second: Individual) -> tuple[Individual, Individual]:
    """Sorts a random segment of every partition into the other parent's order, and exchanges its machines."""
    # A parent from another toolbox is not partitioned yet.
    _sort_by_partition(context, first)
    _sort_by_partition(context, second)
    marked, members = _pick_segments(_partitions(context).offsets, first.order, context.rng.state)
    cross_positions(first, second, marked)
    if "flexible" in context.problem.features:
        cross_modes(first, second, members)
    return first, second


@operator("mutate")
def level_scramble(context: Context, individual: Individual) -> tuple[Individual]:
    """Gives a random operation another machine, and interleaves the components of its partition anew."""
    by_operation, offsets = _partitions(context)
    _sort_by_partition(context, individual)
    op = context.rng.randrange(len(individual))
    number = by_operation[op]
    scramble_positions(context, individual, int(offsets[number]), int(offsets[number + 1]))
    change_machine(context, individual, op)
    return (individual,)


def _sort_by_partition(context: Context, individual: Individual) -> None:
    """Stable, and no predecessor is in a later partition, so a feasible order stays feasible."""
    individual.order = individual.order[_partitions(context).by_operation[individual.order].argsort(kind="stable")]


@kernel(checked=True)
def _pick_segments(offsets: Ints, first: Ints, state: RandomState) -> tuple[Flags, Flags]:
    """A segment of each partition, flagged by position and by the first parent's operations."""
    marked, members = np.zeros(len(first), np.bool_), np.zeros(len(first), np.bool_)
    for number in range(len(offsets) - 1):
        size = offsets[number + 1] - offsets[number]
        one, other = random_below(state, size), random_below(state, size)
        for position in range(offsets[number] + min(one, other), offsets[number] + max(one, other) + 1):
            marked[position] = members[first[position]] = True
    return marked, members


TOOLBOX = ToolboxSpec(
    summary="A genetic algorithm that keeps each operation inside its component level",
    source="Zhao, Han, Wang, Comput. Integr. Manuf. Syst. 21, 2435-2445, 2015",
    reconstruction=(
        "The partition by level and the four settings come from other papers' accounts. The definition of a level, "
        "the crossover, the mutation, the selection, the decoder and the choice of machines are ours."
    ),
    operators=[level_partition, roulette, level_segments, level_scramble],
    supports=_FEATURES,
    population=100,
    crossover_rate=0.8,
    mutation_rate=0.05,
    stall=50,
)


class CsaVcldc(GeneticSolver):
    toolbox = TOOLBOX
    supports = _FEATURES
