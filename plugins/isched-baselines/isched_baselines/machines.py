"""How all three mutations vary the choice of machines."""

from isched_core.plugin import Context, Individual


def change_machine(context: Context, individual: Individual, op: int) -> None:
    """Give the operation another of its modes, if it has one."""
    choices = len(context.problem.operations[op].modes)
    if choices > 1:
        individual.modes[op] = (individual.modes[op] + context.rng.randrange(1, choices)) % choices
