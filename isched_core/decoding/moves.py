"""A move on the order of a forest, for searches that are compiled themselves."""

import numpy as np

from isched_core.jit import kernel
from isched_core.model.flat import Ints


@kernel
def move_with_relatives(order: Ints, successors: Ints, origin: int, target: int) -> None:
    """Move one member of a forest to another position, and take along whatever must stay on its side. This is a kernel.

    Args:
        order: A topological order, which is changed and stays one.
        successors: By member, its one successor, or -1.
        origin: The member's position.
        target: It passes all up to and including this position, but for its predecessors and successors.
    """
    step = 1 if target > origin else -1
    moving, is_moving = np.empty(abs(target - origin) + 1, np.int64), np.zeros(len(order) + 1, np.bool_)
    moving[0], is_moving[order[origin]] = order[origin], True
    count, free = 1, origin
    for position in range(origin + step, target + step, step):
        member = order[position]
        if member == successors[moving[count - 1]] if step > 0 else is_moving[successors[member]]:
            moving[count], is_moving[member] = member, True
            count += 1
        else:
            order[free] = member
            free += step
    for each in range(count):
        order[free + step * each] = moving[each]
