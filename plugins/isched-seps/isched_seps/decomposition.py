"""Takes the virtual root off a product, which leaves its root subtrees."""

from dataclasses import replace

import numpy as np

from isched_core import Problem
from isched_core.plugin import Arrays, Ints, kernel

#: The label of the operations that are in no subtree.
VIRTUAL_ROOT = -1


@kernel
def subtree_labels(arrays: Arrays) -> Ints:
    """For each operation, the index of the last operation of its root subtree, or VIRTUAL_ROOT.

    Several products hang from an imaginary common root, so each of them is one subtree.
    """
    order, predecessor_offsets, predecessors = arrays.order, arrays.predecessor_offsets, arrays.predecessors
    labels = np.arange(len(order))
    if len(arrays.successors) == len(order) - 1:  # in a single product, all but one have a successor
        labels[order[-1]] = VIRTUAL_ROOT
    for op in order[::-1]:
        children = predecessors[predecessor_offsets[op] : predecessor_offsets[op + 1]]
        # The virtual root ends at its first fork, where each child starts a subtree under its own label.
        if labels[op] != VIRTUAL_ROOT or len(children) == 1:
            for child in children:
                labels[child] = labels[op]
    return labels


def split(labels: Ints, order: Ints) -> list[Ints]:
    """The operations of each subtree, in the given order. The subtrees come in the order of their labels."""
    inside = order[labels[order] != VIRTUAL_ROOT]
    inside = inside[np.argsort(labels[inside], kind="stable")]
    return np.split(inside, np.flatnonzero(np.diff(labels[inside])) + 1) if len(inside) else []


def alone(problem: Problem, members: Ints, machine_index: dict[str, int]) -> Problem:
    """One subtree in a shop of its own, without breaks or changeovers. Operation k of the result is `members[k]`."""
    operations = [problem.operations[op] for op in members.tolist()]
    if operations[-1].wait:  # the top operation has lost the successor that would wait
        operations[-1] = replace(operations[-1], wait=0)
    if problem.transport is None:
        return Problem(operations)
    # Only the machines in use, so that a small subtree does not pay for the whole transport matrix.
    machines = list({machine: 0 for op in operations for mode in op.modes for machine in mode.machines})
    used = [machine_index[machine] for machine in machines]
    transport = [[problem.transport[origin][destination] for destination in used] for origin in used]
    return Problem(operations, machines=machines, transport=transport or None)
