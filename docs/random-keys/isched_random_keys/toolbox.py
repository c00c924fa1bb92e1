"""Every list of keys is a valid genome, so DEAP's stock operators need no repair."""

from deap import tools

from isched_core.plugin import Context, GeneticSolver, ToolboxSpec, operator, tournament
from isched_random_keys.genome import Keys, RandomKeys


@operator("mate", representation=RandomKeys)
def uniform(context: Context, first: Keys, second: Keys) -> tuple[Keys, Keys]:
    """DEAP's cxUniform."""
    tools.cxUniform(first, second, indpb=0.5)
    return first, second


@operator("mutate", representation=RandomKeys)
def gaussian(context: Context, individual: Keys) -> tuple[Keys]:
    """DEAP's mutGaussian, on about four keys."""
    tools.mutGaussian(individual, mu=0, sigma=0.3, indpb=4 / len(individual))
    return (individual,)


TOOLBOX = ToolboxSpec(
    summary="Random keys with DEAP's real-valued operators",
    operators=[tournament, uniform, gaussian],
    decoder="random-keys",
    population=50,
    mutation_rate=0.5,
    stall=50,
)


class RandomKeySolver(GeneticSolver):
    toolbox = TOOLBOX
