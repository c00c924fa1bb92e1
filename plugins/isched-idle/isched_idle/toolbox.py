"""The toolbox and solver `idle`."""

import numpy as np

from isched_core import Schedule
from isched_core.plugin import (
    Context,
    GapDecoder,
    GeneticSolver,
    Individual,
    Run,
    ToolboxSpec,
    cross_modes,
    cross_positions,
    dispatch_all,
    misses,
    operator,
    priority_order,
    shift_operation,
    tournament,
)
from isched_idle.genome import IdleRepresentation, floors_of
from isched_idle.moves import hasten, retime


@operator("mate", representation=IdleRepresentation)
def period(context: Context, first: Individual, second: Individual) -> tuple[Individual, Individual]:
    """Exchanges the order, modes and times of the operations in a random stretch of the first parent."""
    start, stop = sorted(context.rng.randrange(len(first)) for _ in range(2))
    positions, members = np.zeros((2, len(first)), np.bool_)
    positions[start : stop + 1] = members[first.order[start : stop + 1]] = True
    cross_positions(first, second, positions)
    cross_modes(first, second, members)
    one, other = floors_of(first), floors_of(second)
    one[members], other[members] = other[members], one[members]
    return first, second


@operator("mutate", representation=IdleRepresentation)
def wait(context: Context, individual: Individual) -> tuple[Individual]:
    """Moves an operation in time: alone, with what comes before or after it, or with those that it touches."""
    retime(context, individual, context.decoder.timing(individual))
    return (individual,)


@operator("mutate")
def reorder(context: Context, individual: Individual) -> tuple[Individual]:
    """Moves one operation between its predecessors and successors, and redraws the mode of a random operation."""
    shift_operation(context, individual)
    op = context.rng.randrange(len(individual))
    individual.modes[op] = context.rng.randrange(len(context.problem.operations[op].modes))
    return (individual,)


@operator("improve", representation=IdleRepresentation)
def descend(context: Context, individual: Individual, tries: int = 100) -> tuple[Individual]:
    """Tries so many moves in time or in the order, and keeps each that does no harm. Missed rules come first."""
    values, timing = context.fitness_of(individual), context.decoder.timing(individual)
    for _ in range(min(tries, context.evaluations_left)):
        trial = individual.copy()
        late = np.flatnonzero(misses(context.problem, timing)).tolist()
        if late and context.rng.random() < 0.5:
            hasten(context, trial, timing, context.rng.choice(late))
        elif context.rng.random() < (0.75 if late else 0.25):
            reorder(context, trial)
        else:
            retime(context, trial, timing)
            if context.rng.random() < 0.5:  # work that is moved past other work gives way to it
                wanted = np.where(floors_of(trial) != floors_of(individual), floors_of(trial), timing.starts)
                trial.order = priority_order(context.problem, wanted.astype(np.float64))
        if (found := context.evaluate(trial)) <= values:
            individual.order, individual.modes, floors_of(individual)[:] = trial.order, trial.modes, floors_of(trial)
            values, timing = found, context.decoder.timing(trial)
            individual.fitness.values = values
    return (individual,)


TOOLBOX = ToolboxSpec(
    summary="A genetic algorithm that may leave machines idle, for objectives that reward waiting",
    operators=[tournament, period, wait, reorder, descend],
    decoder="idle",
    population=20,
    mutation_rate=0.6,
    improved=3,
    elite=2,
)


class Idle(GeneticSolver):
    toolbox = TOOLBOX
    supports = GapDecoder.supports
    takes_any_objective = takes_constraints = leaves_idle_time = True

    def solve(self, run: Run) -> None:
        """The best dispatch schedule joins the first population."""
        for timing in dispatch_all(run.problem, run.objective):
            run.offer(Schedule.from_timing(run.problem, timing))
            if run.done:
                break
        super().solve(run)
