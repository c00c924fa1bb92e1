"""ISA-DROS as a toolbox and as a solver."""

from isched_core.plugin import ALL_FEATURES, GeneticSolver, ToolboxSpec, tournament
from isched_dros.crossover import row_vector_four, row_vector_pair, subtree_four, subtree_pair
from isched_dros.encoding import root_set
from isched_dros.local_search import critical_machines
from isched_dros.mutation import row_vector_mutation, sibling_chaos

TOOLBOX = ToolboxSpec(
    summary="ISA-DROS: a reverse genetic algorithm for flexible machines with transport, with four-child crossovers",
    source="Wang, Xie, Gao, Electronics 12(3) 526, 2023, doi:10.3390/electronics12030526",
    supports=ALL_FEATURES - {"non-tree"},
    operators=[
        root_set,
        tournament,
        row_vector_four,
        subtree_four,
        row_vector_pair,
        subtree_pair,
        sibling_chaos,
        row_vector_mutation,
        critical_machines,
    ],
    decoder="gap-reverse",
    population="4n",
    crossover_rate=0.9,
    mutation_rate=0.3,
    stall=30,
)


class IsaDros(GeneticSolver):
    toolbox = TOOLBOX
