"""The double chain: `order`, read from its end, is the operation chain, and `modes` is the machine chain."""

from isched_core.plugin import Context, Individual, Ints, operator, random_modes, random_order


@operator("individual")
def root_set(context: Context) -> Individual:
    """From the root down, a uniform pick from the current roots; machines by a roulette that favours short times."""
    return Individual(random_order(context, reverse=True), random_modes(context, favour_short=True))


def redraw_machines(context: Context, individual: Individual, operations: Ints) -> None:
    """Spin the encoding's machine roulette again for these operations."""
    if "flexible" in context.problem.features:
        individual.modes[operations] = random_modes(context, favour_short=True)[operations]
