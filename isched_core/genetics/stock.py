"""The `ga` toolbox: general operators that work on every problem."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from isched_core.decoding.justify import Justifier
from isched_core.genetics.context import Context
from isched_core.genetics.decoders import OrderRepresentation
from isched_core.genetics.genome import Individual
from isched_core.genetics.sampling import random_modes, random_order
from isched_core.genetics.selection import roulette, tournament
from isched_core.genetics.spec import ToolboxSpec, operator
from isched_core.genetics.variation import cross_modes, cross_positions, shift_operation
from isched_core.model.schedule import Schedule

_justifier = lru_cache(maxsize=2)(Justifier)


@operator("individual")
def random_topological(context: Context) -> Individual:
    """A uniform pick from the ready operations at each step; shorter modes are likelier."""
    return Individual(random_order(context), random_modes(context, favour_short=True))


@operator("mate")
def segment(context: Context, first: Individual, second: Individual) -> Sequence[Individual]:
    """Sorts a random segment into the other parent's order, and exchanges the modes of its operations."""
    count = len(first.order)
    start, stop = sorted((context.rng.randrange(count), context.rng.randrange(count)))
    marked = np.zeros(count, np.bool_)
    marked[start : stop + 1] = True
    cross_positions(first, second, marked)
    if "flexible" in context.problem.features:
        members = np.zeros(count, np.bool_)
        members[first.order[start : stop + 1]] = True
        cross_modes(first, second, members)
    return first, second


@operator("mutate")
def shift(context: Context, individual: Individual) -> tuple[Individual]:
    """Moves one operation between its predecessors and successors, and redraws the mode of a random operation."""
    shift_operation(context, individual)
    if "flexible" in context.problem.features:
        op = context.rng.randrange(len(individual.order))
        individual.modes[op] = context.rng.randrange(len(context.problem.operations[op].modes))
    return (individual,)


@operator("improve")
def forward_backward(context: Context, individual: Individual) -> tuple[Individual]:
    """Shifts the whole schedule late and early again, for as long as that improves it."""
    justifier = _justifier(context.problem, context.objective)
    values = context.fitness_of(individual)
    while context.evaluations_left >= 3:
        context.count(2)
        timing = justifier.late(context.decoder.timing(individual))
        if getattr(context.decoder, "reverse", False):
            timing = justifier.early(timing)
        candidate = individual.copy()  # with any further genes
        candidate.order = OrderRepresentation().encode(context, Schedule.from_timing(context.problem, timing)).order
        candidate.modes = timing.modes
        before, values = values, context.evaluate(candidate)
        if values <= before:
            individual.order, individual.modes, individual.fitness.values = candidate.order, candidate.modes, values
        if values >= before:
            break
    return (individual,)


GA = ToolboxSpec(
    summary="A general genetic algorithm with forward-backward improvement",
    operators=[random_topological, tournament, segment, shift, forward_backward],
    extras=[roulette],
    population=60,
    crossover_rate=0.8,
    mutation_rate=0.6,
    improved=12,
    elite=2,
)
