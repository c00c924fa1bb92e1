"""How all three genetic algorithms vary the choice of machines."""

import numpy as np

from isched_core.plugin import Context, Individual, Ints, cross_modes


def exchange_machines(context: Context, first: Individual, second: Individual, operations: Ints) -> None:
    """Exchange the modes of these operations."""
    if "flexible" in context.problem.features:
        members = np.zeros(len(first), np.bool_)
        members[operations] = True
        cross_modes(first, second, members)


def change_machine(context: Context, individual: Individual, op: int) -> None:
    """Give the operation another of its modes, if it has one."""
    choices = len(context.problem.operations[op].modes)
    if choices > 1:
        individual.modes[op] = (individual.modes[op] + context.rng.randrange(1, choices)) % choices
