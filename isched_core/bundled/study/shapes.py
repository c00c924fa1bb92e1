"""Random trees, as each operation's successor. The root is 0, and every operation comes after its successor."""

import random

SHAPES = ("flat", "tall", "complex", "subtrees", "bom", "recursive", "even-subtrees", "two-subtrees")


def tree(rng: random.Random, size: int, shape: str) -> list[int]:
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
