"""The two mutations. On flexible machines, which the paper does not have, they also redraw the modes they touch."""

import numpy as np

from isched_core.plugin import ALL_FEATURES, Context, Individual, operator, random_modes, shift_operation
from isched_ogt.encoding import recode
from isched_ogt.genealogy import random_parent


@operator("mutate")
def movable_range(context: Context, individual: Individual) -> tuple[Individual]:
    """Moves one operation to another place between its parent and its nearest child."""
    op = shift_operation(context, individual)
    if op >= 0 and "flexible" in context.problem.features:
        individual.modes[op] = random_modes(context)[op]
    return (individual,)


@operator("mutate", supports=ALL_FEATURES - {"non-tree"})
def subtree_recoding(context: Context, individual: Individual) -> tuple[Individual]:
    """Encodes a random operation's descendants afresh, within the positions that they hold."""
    members = recode(context, individual, random_parent(context))
    if "flexible" in context.problem.features:
        np.copyto(individual.modes, random_modes(context), where=members)
    return (individual,)
