"""ISA-RDNOGT as a toolbox and as a solver."""

from isched_core.plugin import ALL_FEATURES, GeneticSolver, ToolboxSpec, tournament
from isched_ogt.crossover import ancestors, descendants, position
from isched_ogt.encoding import multi_child
from isched_ogt.mutation import movable_range, subtree_recoding

TOOLBOX = ToolboxSpec(
    summary="ISA-RDNOGT: a reverse genetic algorithm on the operation genealogy table, for machines with transport",
    source="doi:10.3233/JIFS-241796",
    supports=ALL_FEATURES - {"non-tree"},
    operators=[multi_child, tournament, descendants, ancestors, position, movable_range, subtree_recoding],
    decoder="gap-reverse",
    population="4n",
    crossover_rate=0.7,
    mutation_rate=0.4,
    stall=200,
)


class IsaRdnogt(GeneticSolver):
    toolbox = TOOLBOX
