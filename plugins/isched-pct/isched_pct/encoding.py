"""The chromosome, and the gene strings that crossover and mutation cut from it."""

from isched_core.plugin import Context, Individual, operator, random_modes, random_order


@operator("individual")
def schedulable_set(context: Context) -> Individual:
    """A uniform pick from the operations whose predecessors are all placed, until none is left."""
    return Individual(random_order(context), random_modes(context) if "flexible" in context.problem.features else None)


def gene_string(context: Context, count: int) -> tuple[int, int]:
    """The start and stop of a random slice of two genes or more, but not all `count` unless there is no other."""
    if count < 3:
        return 0, count
    chance = context.rng.random
    while True:
        one, other = int(chance() * count), int(chance() * count)
        if 0 < abs(one - other) < count - 1:
            return (one, other + 1) if one < other else (other, one + 1)
