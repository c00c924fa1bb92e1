"""The operators of ISA-DROS.

The chromosome is a double chain: `order`, read from its end, is the operation chain, and `modes` is the machine chain.
Each mutation interleaves unrelated groups of operations anew, and draws their machines again.

The paper's crossovers have four children: two with crossed operation chains, then two with crossed machine chains.
DEAP expects two children, so each has a second version that crosses both chains of the parents themselves.
"""

import numpy as np

from isched_core.plugin import (
    ALL_FEATURES,
    Context,
    Flags,
    Individual,
    Ints,
    RandomState,
    critical_operations,
    cross_modes,
    cross_operations,
    cross_positions,
    kernel,
    operator,
    random_below,
    random_modes,
    random_order,
    scramble_positions,
    subtree,
)


@operator("individual")
def root_set(context: Context) -> Individual:
    """From the root down, a uniform pick from the current roots; machines by a roulette that favours short times."""
    return Individual(random_order(context, reverse=True), random_modes(context, favour_short=True))


def _redraw_machines(context: Context, individual: Individual, operations: Ints) -> None:
    """Spin the encoding's machine roulette again for these operations."""
    if "flexible" in context.problem.features:
        individual.modes[operations] = random_modes(context, favour_short=True)[operations]


@operator("breed")
def row_vector_four(context: Context, first: Individual, second: Individual) -> list[Individual]:
    """Four children, which take the other parent's order or its machines where a random 0-1 vector has a 1."""
    marked = _row_vector(len(first.order), context.rng.state)
    children = _four_copies(first, second)
    cross_positions(children[0], children[1], marked)
    _cross_machines_at(children[2], children[3], marked)
    return children


@operator("breed", supports=ALL_FEATURES - {"non-tree"})
def subtree_four(context: Context, first: Individual, second: Individual) -> list[Individual]:
    """Four children, which take the other parent's order or its machines for the operations of a random subtree."""
    members = subtree(context.problem, int(context.rng.random() * len(first.order)))
    children = _four_copies(first, second)
    cross_operations(children[0], children[1], members)
    cross_modes(children[2], children[3], members)
    return children


@operator("mate")
def row_vector_pair(context: Context, first: Individual, second: Individual) -> tuple[Individual, Individual]:
    """Two children, which take the other parent's order and its machines where a random 0-1 vector has a 1."""
    marked = _row_vector(len(first.order), context.rng.state)
    _cross_machines_at(first, second, marked)
    cross_positions(first, second, marked)
    return first, second


@operator("mate", supports=ALL_FEATURES - {"non-tree"})
def subtree_pair(context: Context, first: Individual, second: Individual) -> tuple[Individual, Individual]:
    """Two children, which take the other parent's order and its machines for the operations of a random subtree."""
    members = subtree(context.problem, int(context.rng.random() * len(first.order)))
    cross_operations(first, second, members)
    cross_modes(first, second, members)
    return first, second


def _four_copies(first: Individual, second: Individual) -> list[Individual]:
    return [first.copy(), second.copy(), first.copy(), second.copy()]


@kernel
def _row_vector(length: int, state: RandomState) -> Flags:
    vector = np.empty(length, np.bool_)
    for position in range(length):
        vector[position] = random_below(state, 2)
    return vector


def _cross_machines_at(first: Individual, second: Individual, marked: Flags) -> None:
    """Unlike `cross_modes`, this is no exchange: the parents have different operations at the marked positions."""
    one, other = first.order[marked], second.order[marked]
    first.modes[one], second.modes[other] = second.modes[one], first.modes[other]


@operator("mutate", supports=ALL_FEATURES - {"non-tree"})
def sibling_chaos(context: Context, individual: Individual) -> tuple[Individual]:
    """Interleaves the subtrees of a random operation and its siblings anew, within the positions that they hold."""
    is_member = _sibling_subtrees(context)[individual.order]
    positions = np.flatnonzero(is_member)
    # Side by side, the subtrees are the connected components of one segment: the paper's stacks.
    gathered = Individual(np.concatenate([individual.order[positions], individual.order[~is_member]]))
    scramble_positions(context, gathered, 0, len(positions))
    moved = individual.order[positions] = gathered.order[: len(positions)]
    _redraw_machines(context, individual, moved)
    return (individual,)


@operator("mutate")
def row_vector_mutation(context: Context, individual: Individual) -> tuple[Individual]:
    """Splits the operation chain after a random position into unrelated queues, and merges them at random."""
    # The end of the paper's chain is the start of the forward order.
    stop = 1 + int(context.rng.random() * (len(individual.order) - 1))
    scramble_positions(context, individual, 0, stop, reverse=True)
    _redraw_machines(context, individual, individual.order[:stop])
    return (individual,)


def _sibling_subtrees(context: Context) -> Flags:
    """All that is below the parent of a random operation. The roots of several products count as siblings."""
    problem, arrays = context.problem, context.problem.arrays
    op = int(context.rng.random() * len(problem))
    if arrays.successor_offsets[op] == arrays.successor_offsets[op + 1]:
        return np.ones(len(problem), np.bool_)
    parent = int(arrays.successors[arrays.successor_offsets[op]])
    members = subtree(problem, parent)
    members[parent] = False
    return members


@operator("improve")
def critical_machines(context: Context, individual: Individual) -> tuple[Individual]:
    """Tries every other machine for each critical operation, from the root down, and keeps the changes that improve."""
    best = context.fitness_of(individual)
    problem = context.problem
    if "flexible" not in problem.features:
        return (individual,)
    critical = critical_operations(problem, context.decoder.timing(individual))
    chain = individual.order[::-1]
    for op in chain[critical[chain]].tolist():
        original = int(individual.modes[op])
        for mode in range(len(problem.operations[op].modes)):
            if mode != original:
                trial = individual.copy()
                trial.modes[op] = mode
                if (values := context.evaluate(trial)) < best:
                    individual.modes = trial.modes
                    best = individual.fitness.values = values
    return (individual,)
