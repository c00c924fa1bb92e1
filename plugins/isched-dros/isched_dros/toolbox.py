"""ISA-DROS as a toolbox and as a solver."""

from isched_core.plugin import ALL_FEATURES, GeneticSolver, ToolboxSpec, tournament
from isched_dros import operators

TOOLBOX = ToolboxSpec(
    summary="ISA-DROS: a reverse genetic algorithm for flexible machines with transport, with four-child crossovers",
    source="Wang, Xie, Gao, Electronics 12(3) 526, 2023, doi:10.3390/electronics12030526",
    supports=ALL_FEATURES - {"non-tree"},
    operators=[
        operators.root_set,
        tournament,
        operators.row_vector_four,
        operators.subtree_four,
        operators.row_vector_pair,
        operators.subtree_pair,
        operators.sibling_chaos,
        operators.row_vector_mutation,
        operators.critical_machines,
    ],
    decoder="gap-reverse",
    population="4n",
    crossover_rate=0.9,
    mutation_rate=0.3,
    stall=30,
)


class IsaDros(GeneticSolver):
    toolbox = TOOLBOX
