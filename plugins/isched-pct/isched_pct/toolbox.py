"""ISA-PCT as a toolbox and as a solver."""

from isched_core.plugin import GeneticSolver, ToolboxSpec, roulette
from isched_pct.crossover import multi_point, two_point
from isched_pct.encoding import schedulable_set
from isched_pct.local_search import critical_move
from isched_pct.mutation import insertion, scramble

TOOLBOX = ToolboxSpec(
    summary="ISA-PCT: a genetic algorithm on the priority constraint table, with a critical-operation search",
    source="doi:10.1177/1687814020985206",
    operators=[schedulable_set, roulette, two_point, multi_point, insertion, scramble, critical_move],
    decoder="gap",
    population="4n",
    crossover_rate=0.6,
    mutation_rate=0.4,
    stall=40,
)


class IsaPct(GeneticSolver):
    toolbox = TOOLBOX
