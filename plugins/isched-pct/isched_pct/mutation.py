"""The two mutations. The paper's machines are fixed; where there is a choice, what is moved draws its mode again."""

from isched_core.plugin import Context, Individual, operator, random_modes, scramble_positions, shift_operation
from isched_pct.encoding import gene_string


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
    start, stop = gene_string(context, len(individual.order))
    scramble_positions(context, individual, start, stop)
    if "flexible" in context.problem.features:
        moved = individual.order[start:stop]
        individual.modes[moved] = random_modes(context)[moved]
    return (individual,)
