"""Products with a planted optimum: long routes with little slack on machines that are never idle."""

import random
from bisect import bisect_left
from collections.abc import Sequence

from isched_core.model.modes import Mode
from isched_core.model.operation import Operation

# A successor is one of this many that start soonest after the end.
_NEAREST = 3


def planted(rng: random.Random, count: int, machines: Sequence[str], mean_duration: int) -> list[Operation]:
    """Cuts each machine's time up to one horizon into operations, and chains them in a way that this plan allows.

    The horizon is every machine's load, so it is both the optimum and the lower bound.
    """
    machines = machines[:count]
    horizon = -(-count // len(machines)) * max(1, mean_duration)
    pieces = []
    for position, machine in enumerate(machines):
        cuts = sorted(rng.sample(range(1, horizon), len(range(position, count, len(machines))) - 1))
        pieces += [(start, end, machine) for start, end in zip([0, *cuts], [*cuts, horizon], strict=True)]
    pieces.sort()
    # The order of ids must not give the plan away.
    ids = [f"O{number}" for number in rng.sample(range(1, count + 1), count)]
    predecessors: dict[int, tuple[str, ...]] = {}
    for op in rng.sample(range(count), count):
        first = bisect_left(pieces, (pieces[op][1],))
        soon = range(first, min(count, first + 4 * len(machines)))
        vacant = [later for later in soon if later not in predecessors and pieces[later][2] != pieces[op][2]]
        if vacant:
            predecessors[rng.choice(vacant[:_NEAREST])] = (ids[op],)
    operations = [
        Operation(ids[op], (Mode((machine,), end - start),), predecessors.get(op, ()))
        for op, (start, end, machine) in enumerate(pieces)
    ]
    return sorted(operations, key=lambda op: int(op.id[1:]))
