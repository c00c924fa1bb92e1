"""The shapes of random products: trees, and long routes around a planted optimum."""

import random
from bisect import bisect_left
from collections.abc import Sequence

from isched_core.model.modes import Mode
from isched_core.model.operation import Operation

SHAPES = ("flat", "tall", "complex", "subtrees", "bom", "recursive", "even-subtrees", "two-subtrees")
# In a planted product, a successor is one of this many that start soonest after the end.
_NEAREST = 3


def tree(rng: random.Random, size: int, shape: str) -> list[int]:
    """Each operation's successor. The root is 0, and every operation comes after its successor."""
    if shape == "recursive":
        return [-1, *(rng.randrange(op) for op in range(1, size))]
    if shape in ("even-subtrees", "two-subtrees"):
        tops, most_predecessors = (2, 2) if shape == "two-subtrees" else (rng.randint(2, 5), 5)
        return _even_subtrees(rng, size, tops, most_predecessors)
    grow = {"complex": _layered, "subtrees": _root_subtrees}.get(shape)
    return grow(rng, size) if grow else _assemblies(rng, size, shape)


def _even_subtrees(rng: random.Random, size: int, tops: int, most_predecessors: int) -> list[int]:
    """Subtrees under the root that grow in turn, and so are of one size."""
    successors, vacancies = [-1], [[0] for _ in range(tops)]
    for op in range(1, size):
        own = vacancies[op % tops]
        successors.append(own.pop(rng.randrange(len(own))))
        own += [op] * most_predecessors
    return successors


def split(rng: random.Random, total: int, parts: int) -> list[int]:
    """`total` as a sum of positive numbers of roughly one size."""
    sizes = [1] * parts
    for part in rng.choices(range(parts), [rng.uniform(0.5, 1.5) for _ in sizes], k=total - parts):
        sizes[part] += 1
    return sizes


def _layered(rng: random.Random, size: int) -> list[int]:
    """From 2 to n/2 layers, as in the papers, with each operation's successor in the layer above."""
    successors, above = [-1], [0]
    layers_below_root = rng.randint(2, max(2, size // 2)) - 1
    for width in split(rng, size - 1, layers_below_root) if size > 1 else []:
        layer = list(range(len(successors), len(successors) + width))
        successors += [rng.choice(above) for _ in layer]
        above = layer
    return successors


def _root_subtrees(rng: random.Random, size: int) -> list[int]:
    """From 2 to 5 subtrees under the root, in which no operation has more than 5 predecessors."""
    tops = min(rng.randint(2, 5), size - 1)
    successors = [-1] + [0] * tops
    vacancies = list(range(1, tops + 1)) * 5
    while len(successors) < size:
        successors.append(vacancies.pop(rng.randrange(len(vacancies))))
        vacancies += [len(successors) - 1] * 5
    return successors


def _assemblies(rng: random.Random, size: int, shape: str) -> list[int]:
    """Components, each a chain of operations, that feed the first operation of an assembly's chain."""
    successors, assemblies = [-1], [0]
    while len(successors) < size:
        last = rng.choice(assemblies) if shape == "bom" else assemblies[-1]
        for _ in range(min(rng.randint(3, 15) if shape == "bom" else rng.randint(1, 5), size - len(successors))):
            successors.append(last)
            last = len(successors) - 1
        if rng.random() < {"flat": 0.0, "tall": 0.4, "bom": 0.25}[shape]:
            assemblies.append(last)
    return successors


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
