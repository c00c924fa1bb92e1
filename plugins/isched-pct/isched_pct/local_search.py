"""The local search on the critical operations."""

import numpy as np

from isched_core.plugin import (
    Context,
    Individual,
    Ints,
    OrderRepresentation,
    RandomState,
    critical_operations,
    kernel,
    operator,
    random_below,
)


@operator("improve")
def critical_move(context: Context, individual: Individual) -> tuple[Individual]:
    """Tries each critical operation ahead of one that precedes it on its machine, and keeps the moves that improve."""
    best = context.fitness_of(individual)
    arrays, schedule = context.problem.arrays, context.decoder.decode(individual)
    critical = critical_operations(context.problem, schedule.timing())
    # Gap insertion lets a late gene run early. Sorted by time, the genes show each machine's true sequence.
    trial = OrderRepresentation().encode(context, schedule)
    order = trial.order
    for op in order[critical[order]].tolist():
        trial.order = _moved_ahead(
            arrays.predecessor_offsets, arrays.predecessors, arrays.mode_offsets, arrays.machine_offsets,
            arrays.machines, order, trial.modes, op, context.rng.state,
        )  # fmt: skip
        if len(trial.order) and (values := context.evaluate(trial)) < best:
            order = individual.order = trial.order
            best = individual.fitness.values = values
        elif not context.evaluations_left:
            break
    return (individual,)


@kernel(checked=True)
def _moved_ahead(
    predecessor_offsets: Ints,
    predecessors: Ints,
    mode_offsets: Ints,
    machine_offsets: Ints,
    machines: Ints,
    order: Ints,
    modes: Ints,
    op: int,
    state: RandomState,
) -> Ints:
    """A copy of the order with `op` just before a random machine predecessor that it may pass; empty if it has none."""
    origin = 0
    while order[origin] != op:
        origin += 1
    blocks = np.zeros(len(order), np.bool_)
    for edge in range(predecessor_offsets[op], predecessor_offsets[op + 1]):
        blocks[predecessors[edge]] = True

    mode = mode_offsets[op] + modes[op]
    target, rivals = origin, 0
    for position in range(origin - 1, -1, -1):
        other = order[position]
        if blocks[other]:
            break
        if _share_a_machine(machine_offsets, machines, mode, mode_offsets[other] + modes[other]):
            rivals += 1
            if random_below(state, rivals) == 0:
                target = position
    if not rivals:
        return np.empty(0, np.int64)

    moved = np.empty(len(order), np.int64)
    for position in range(len(order)):
        moved[position] = order[position - 1] if target < position <= origin else order[position]
    moved[target] = op
    return moved


@kernel(inline=True)
def _share_a_machine(machine_offsets: Ints, machines: Ints, mode: int, other_mode: int) -> bool:
    shared = False
    for slot in range(machine_offsets[mode], machine_offsets[mode + 1]):
        for other_slot in range(machine_offsets[other_mode], machine_offsets[other_mode + 1]):
            shared |= machines[slot] == machines[other_slot]
    return shared
